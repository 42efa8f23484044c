"""A file of places: one a line with an optional weight, or a table with a header and any other columns."""

import re
from collections.abc import Callable, Collection, Container
from pathlib import Path
from typing import NamedTuple

from mlneigs.base import fields
from mlneigs.base.csv_files import CsvRow, Sheet, plain_text, read_sheet, split_line
from mlneigs.base.fields import squeezed
from mlneigs.base.files import read_text

PLACE_HEADINGS = {
    "junction": "junction junctionid node nodeid",
    "lat": "lat latitude latdeg latitudedeg latwgs84 gpslat gpslatitude breite breitengrad latitud",
    "lon": "lon lng long longitude londeg longitudedeg lonwgs84 gpslon gpslongitude länge längengrad longitud",
    "x": "x pointx xcoord xcoordinate",
    "y": "y pointy ycoord ycoordinate",
    "point": "latlon latlng latlong coordinates coords geometry wkt point geopoint",
    "street": "street street1 streetname onstreet onstreetname",
    "cross_street": "crossstreet street2 crossstreetname otherstreet",
    "place": "place location position address intersection crossing",
}
"""The columns that can say where something is, for `read_sheet`. `place_in` reads them."""

_HEADINGS = PLACE_HEADINGS | {
    "subject": "crime station post",
    "id": "id",
    "weight": "weight weights count incidents crimes frequency",
    "lower": "lower",
}
_NUMBER = r"[-+]?(?:\d+[.,]?\d*|[.,]\d+)(?:e[-+]?\d{1,2})?"
_PART = r"\d+(?:[.,]\d+)?"
_ANGLE = re.compile(
    rf"([nsew]?) ?({_NUMBER}) ?(?:[°º] ?(?:({_PART}) ?['\u2032\u2019] ?"
    rf"(?:({_PART}) ?(?:[\"\u2033\u201d]|''))?)?)? ?([nsew]?)"
)
_WKT_POINT = re.compile(rf"point ?z? ?\( ?({_NUMBER}) ({_NUMBER})[^)]*\)", re.IGNORECASE)


class ListedPlace(NamedTuple):
    place: str
    """A junction id, "lat,lon" or "Street & Other street"."""
    weight: float
    what: str
    """What messages call it."""


def read_places(
    path: str | Path, on_guess: Callable[[str], None] | None = None, *, ids: Container[str] = ()
) -> list[ListedPlace]:
    """Read the places in a file, in order. `ids` are junction ids, which settle a line that could be something else."""
    text = plain_text(read_text(path, on_guess=on_guess))
    with fields.inside(path):
        sheet = read_sheet(text, _HEADINGS, lambda keys: says_where(keys) or "subject" in keys or "id" in keys)
        if sheet is None or (len(sheet.headings) == 1 and sheet.headings[0] in ids):
            return _listed(text, ids)
        keys = _place_keys(sheet)
        if keys == ["id"] and sheet.other_headings and on_guess:
            on_guess(f'{path}: "id" was read as junction ids. If it numbers the rows, add columns lat and lon.')
        lines = [line for line in sheet.lines if not _is_comment(line, ids)]
        return [
            _entry(sheet, number, row[keys[0]] if len(keys) == 1 else place_in(row) or row.get("subject", ""), row)
            for number, row in Sheet(sheet.header, sheet.columns, lines).rows()
        ]


def says_where(keys: Collection[str]) -> bool:
    """Tell whether these keys of `PLACE_HEADINGS` are enough for a place."""
    choices = (("junction",), ("lat", "lon"), ("x", "y"), ("point",), ("street", "cross_street"), ("place",))
    return any(all(key in keys for key in choice) for choice in choices)


def place_in(row: dict[str, str]) -> str:
    """Return the place in a row with keys of `PLACE_HEADINGS`, from the most exact columns that are filled in."""
    if row.get("junction"):
        return row["junction"]
    if row.get("lat") and row.get("lon"):
        return _coordinates(row["lat"], row["lon"])
    across = _coordinates(row["y"], row["x"]) if row.get("x") and row.get("y") else ""
    if re.fullmatch(r"-?\d{1,2}(\.\d+)?,-?\d{1,3}(\.\d+)?", across):
        return across
    text = row.get("point") or row.get("place", "")
    if point := _WKT_POINT.fullmatch(text):
        return _coordinates(point[2], point[1])
    if not row.get("point") and row.get("street") and row.get("cross_street"):
        return f"{row['street']} & {row['cross_street']}"
    return text or across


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
        if rest and place not in ids and all(_degrees(cell) and not cell.isdecimal() for cell in (place, rest[0])):
            place = _coordinates(place, rest.pop(0))
        entries.append(_entry(sheet, line.number, place, {"weight": rest[0] if rest else ""}))
    return entries


def _is_comment(line: CsvRow, ids: Container[str]) -> bool:
    return line.cells[0].startswith("#") and line.cells[0] not in ids


def _entry(sheet: Sheet, number: int, place: str, row: dict[str, str]) -> ListedPlace:
    what = f"the place on line {number}"
    weight = sheet.number(row.get("weight") or "1", f"the weight of {what}")
    return ListedPlace(place, fields.number(weight, f"the weight of {what}", least=0), what)


def _coordinates(lat: str, lon: str) -> str:
    return f"{_degrees(lat) or lat},{_degrees(lon) or lon}"


def _degrees(cell: str) -> str:
    """Write an angle such as 5,00008E+01 or 10°1'5"W as a plain decimal; empty if it is none."""
    if not (match := _ANGLE.fullmatch(cell.lower().replace("\u2212", "-"))):
        return ""
    parts = [abs(float((part or "0").replace(",", "."))) for part in match.groups()[1:4]]
    sign = "-" if match[2].startswith("-") or (match[1] or match[5]) in ("s", "w") else ""
    return sign + re.sub(r"(?<=\d)0+$", "", f"{parts[0] + parts[1] / 60 + parts[2] / 3600:.9f}")
