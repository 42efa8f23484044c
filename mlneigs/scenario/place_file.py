"""A file of places: one a line with an optional weight, or a table with a header and any other columns."""

import re
from collections.abc import Callable, Collection, Container, Mapping
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

from mlneigs.base import fields
from mlneigs.base.csv_files import CsvRow, Sheet, plain_text, read_sheet, split_line
from mlneigs.base.fields import squeezed
from mlneigs.base.files import read_bytes
from mlneigs.base.limits import MAX_DOCUMENT_BYTES
from mlneigs.base.workbooks import table_text

PLACE_HEADINGS = {
    "junction": "junction junctionid node nodeid",
    "lat": "lat latitude latdeg latdegrees latitudedeg latitudedegrees latwgs84 gpslat gpslatitude breite breitengrad "
    "latitud",
    "lon": "lon lng long longitude londeg longdeg londegrees longitudedeg longitudedegrees lonwgs84 gpslon "
    "gpslongitude länge längengrad longitud",
    "lat_min": "latmin latminutes latitudemin latitudeminutes",
    "lon_min": "lonmin longmin lonminutes longitudemin longitudeminutes",
    "lat_sec": "latsec latseconds latitudesec latitudeseconds",
    "lon_sec": "lonsec longsec lonseconds longitudesec longitudeseconds",
    "lat_side": "ns northsouth latns latdir latdirection latitudedirection lathem lathemisphere latref latituderef",
    "lon_side": "ew we eastwest lonew londir longdir londirection longitudedirection lonhem lonhemisphere lonref "
    "longituderef",
    "zone": "utmzone gridzone gzd zone",
    "square": "square gridsquare squareid",
    "easting": "easting utmeasting",
    "northing": "northing utmnorthing",
    "x": "x pointx xcoord xcoordinate",
    "y": "y pointy ycoord ycoordinate",
    "point": "latlon latlng latlong coordinates coords geometry wkt point geopoint mgrs usng utm",
    "street": "street street1 streetname onstreet onstreetname",
    "cross_street": "crossstreet street2 crossstreetname otherstreet",
    "place": "place location position address intersection crossing",
}
"""The columns that can say where something is, for `read_sheet`. `place_in` reads them."""

_HEADINGS = PLACE_HEADINGS | {
    "subject": "crime station post",
    "id": "id",
    "name": "name placename branch branchname bank bankname site sitename premises label title",
    "weight": "weight weights count incidents crimes frequency",
    "lower": "lower",
}
NO_FIX = "0.0,0.0"
"""Where a tracker says that it is when it does not know."""

_SIDES = {"lat": {"n", "s", "north", "south"}, "lon": {"e", "w", "o", "east", "west"}}
_PREFIXES = (
    "unit vehicle car device asset resource gps gnss avl position pos location loc geo coords coordinates geometry "
    "last known latest current properties attributes data fields"
)
_ELSEWHERE = re.compile("dest|home|base|station|incident|call|target|prev|start|^end|origin|^from|^to$|^m(in|ax)$")


class ListedPlace(NamedTuple):
    place: str
    """A junction id, "lat,lon" or "Street & Other street"."""
    weight: float
    what: str
    """What messages call it."""
    name: str = ""
    """What the file calls it."""


def read_places(
    path: str | Path, on_guess: Callable[[str], None] | None = None, *, ids: Container[str] = ()
) -> list[ListedPlace]:
    """Read the places in a file, in order. `ids` are junction ids, which settle a line that could be something else."""
    text = plain_text(table_text(read_bytes(path, MAX_DOCUMENT_BYTES), str(path), _sheet, on_guess))
    with fields.inside(path):
        sheet = _sheet(text)
        if sheet is None or (len(sheet.headings) == 1 and sheet.headings[0] in ids):
            return _listed(text, ids)
        keys = _place_keys(sheet)
        if keys == ["id"] and {*map(squeezed, sheet.headings)} - {"id", *_HEADINGS["weight"].split()} and on_guess:
            on_guess(f'{path}: "id" was read as junction ids. If it numbers the rows, add columns lat and lon.')
        lines = [line for line in sheet.lines if not _is_comment(line, ids)]
        return [
            _entry(sheet, number, row[keys[0]] if len(keys) == 1 else place_in(row) or row.get("subject", ""), row)
            for number, row in Sheet(sheet.header, sheet.columns, lines).rows()
        ]


def _sheet(text: str) -> Sheet | None:
    return place_sheet(text, _HEADINGS, lambda keys: says_where(keys) or "subject" in keys or "id" in keys)


def place_sheet(text: str, headings: Mapping[str, str], is_header: Callable[[Collection[str]], object]) -> Sheet | None:
    """Do as `read_sheet`, for headings that may have a prefix. Hemispheres beside their angles need no heading."""
    known = {name for names in headings.values() for name in names.split()}
    if (sheet := read_sheet(text, headings, is_header, lambda names: _plain_headings(names, known))) is None:
        return None
    columns = dict(sheet.columns)
    for axis in _SIDES.keys() & columns.keys():
        last = max(columns.get(key, 0) for key in (axis, f"{axis}_min", f"{axis}_sec"))
        for at in {last + 1, abs(columns[axis] - 1)} - set(sheet.columns.values()):
            if (letters := {cell.lower() for cell in sheet.cells(at) if cell}) and letters <= _SIDES[axis]:
                columns.setdefault(f"{axis}_side", at)
    return replace(sheet, columns=columns)


def plain_heading(heading: str, known: Container[str], prefixes: Container[str] = ()) -> str:
    """Squeeze a heading. If that makes it `known`, drop a prefix such as "vehicle.position." or a unit in brackets."""
    for text in (heading, re.sub(r"[(\[].*", "", heading)):
        words = _words(text)
        for at, word in enumerate(words):
            if (rest := squeezed("".join(words[at:]))) in known:
                return rest
            if word not in prefixes and word not in _PREFIXES.split():
                break
    return squeezed(heading)


def _plain_headings(headings: list[str], known: Container[str]) -> list[str]:
    """Whatever stands before the only latitude is a prefix too, unless it tells of some other place."""
    exact = [squeezed(heading) for heading in headings]
    before = [words[:-1] for words in map(_words, headings) if words[-1:] in (["lat"], ["latitude"])]
    here = [words for words in before if not any(map(_ELSEWHERE.search, words))]
    plain = (plain_heading(heading, known, here[0] if len(here) == 1 else ()) for heading in headings)
    return [own if name in exact else name for own, name in zip(exact, plain, strict=True)]


def _words(heading: str) -> list[str]:
    return re.findall(r"[^\W_]+", re.sub(r"(?<=[a-z])(?=[A-Z])", " ", heading[:100]).lower())


def says_where(keys: Collection[str]) -> bool:
    """Tell whether these keys of `PLACE_HEADINGS` are enough for a place."""
    choices = (("junction",), ("lat", "lon"), ("x", "y"), ("point",), ("street", "cross_street"), ("place",))
    return any(all(key in keys for key in choice) for choice in (*choices, ("zone", "easting", "northing")))


def place_in(row: dict[str, str]) -> str:
    """Return the place in a row with keys of `PLACE_HEADINGS`, from the most exact columns that are filled in."""
    if row.get("junction"):
        return row["junction"]
    point, text = row.get("point", ""), row.get("place", "")
    across = _coordinates(row["y"], row["x"]) if row.get("x") and row.get("y") else ""
    is_degrees = re.fullmatch(r"-?\d{1,2}(\.\d+)?,-?\d{1,3}(\.\d+)?", across)
    grid = (row.get(key, "") for key in ("zone", "square", "easting", "northing"))
    choices = (
        row.get("lat") and row.get("lon") and _coordinates(_angle(row, "lat"), _angle(row, "lon")),
        is_degrees and across,
        row.get("easting") and _position(" ".join(grid)),
        _position(point) or point,
        row.get("street") and row.get("cross_street") and f"{row['street']} & {row['cross_street']}",
        (text.lower().startswith(("point", "0.0")) and _position(text)) or text,
        across,
    )
    return next((place for place in choices if place and place != NO_FIX), NO_FIX if NO_FIX in choices else "")


def _place_keys(sheet: Sheet) -> list[str]:
    """A sweep's own table names its junctions under `crime`. In a list of incidents, an `id` is the incident's."""
    if {"subject", "lower"} <= sheet.columns.keys():
        return ["subject"]
    if says_where(sheet.columns):
        return list(PLACE_HEADINGS)
    return ["subject" if "subject" in sheet.columns else "id"]


def _listed(text: str, ids: Container[str]) -> list[ListedPlace]:
    """Read a place a line, with an optional weight after it."""
    whole = [line.strip() for line in text.split("\n")]
    first = next((line for line in whole if line and not line.startswith("#")), "")
    separator = first[-1] if squeezed(first) == "sep" else next((mark for mark in "\t;" if mark in first), ",")
    lines = [CsvRow(number, split_line(line, separator)) for number, line in enumerate(whole, 1)]
    lines = [line for line in lines if any(line.cells) and not whole[line.number - 1].lower().startswith("sep=")]
    sheet, entries = Sheet(None, {}, lines), []
    for line in lines:
        place, *rest = [whole[line.number - 1]] if whole[line.number - 1] in ids else line.cells
        if _is_comment(line, ids) and place not in ids:
            continue
        if rest and place not in ids and not (place.isdecimal() or rest[0].isdecimal()) and _degrees(place, rest[0]):
            place = _coordinates(place, rest.pop(0))
        entries.append(_entry(sheet, line.number, place, {"weight": rest[0] if rest else ""}))
    return entries


def _is_comment(line: CsvRow, ids: Container[str]) -> bool:
    return line.cells[0].startswith("#") and line.cells[0] not in ids


def _entry(sheet: Sheet, number: int, place: str, row: dict[str, str]) -> ListedPlace:
    what = f"the place on line {number}"
    weight = sheet.number(row.get("weight") or "1", f"the weight of {what}")
    return ListedPlace(place, fields.number(weight, f"the weight of {what}", least=0), what, row.get("name", ""))


def _angle(row: dict[str, str], axis: str) -> str:
    """Join degrees, minutes, seconds and hemisphere."""
    return " ".join(filter(None, (row.get(axis + part) for part in ("", "_min", "_sec", "_side"))))


def _coordinates(lat: str, lon: str) -> str:
    """Cells that are no angles stay as they are, for the message that names them."""
    return _degrees(lat, lon) or f"{lat},{lon}"


def _degrees(lat: str, lon: str) -> str:
    from mlneigs.network.names.coordinates import degrees_in

    north, east = degrees_in(lat, "lat"), degrees_in(lon, "lon")
    return "" if north is None or east is None else _written(north, east)


def _position(text: str) -> str:
    from mlneigs.network.names.coordinates import coordinates_in

    return _written(*position) if text and (position := coordinates_in(text)) else ""


def _written(*degrees: float) -> str:
    return ",".join(re.sub(r"(?<=\d)0+$", "", f"{angle + 0.0:.9f}") for angle in degrees)
