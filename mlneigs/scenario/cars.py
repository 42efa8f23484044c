"""The cars that are free, from a table as a dispatch system or a spreadsheet exports it, or from GeoJSON."""

import csv
import io
import re
import unicodedata
from collections.abc import Collection, Mapping
from pathlib import Path
from typing import Any, NamedTuple

from mlneigs.base import fields
from mlneigs.base.csv_files import Sheet, read_sheet
from mlneigs.base.errors import InputError
from mlneigs.base.fields import FALSE, TRUE, squeezed, yes_or_no
from mlneigs.base.files import check_size, decode, parse_json, read_bytes
from mlneigs.base.limits import MAX_DOCUMENT_BYTES
from mlneigs.base.wording import counted
from mlneigs.scenario.parts import Unit
from mlneigs.scenario.place_file import PLACE_HEADINGS, place_in, says_where

_STATUS_HEADINGS = {
    "status": "status unitstatus currentstatus statuscode availability estado statut tila",
    "available": "available isavailable free",
    "busy": "busy isbusy",
}

_HEADINGS = (
    PLACE_HEADINGS
    | _STATUS_HEADINGS
    | {
        "place": f"{PLACE_HEADINGS['place']} start currentlocation lastlocation lastknownlocation standort local",
        "name": "callsign radiocallsign call unit unitid unitname unitno unitnumber car carid carno name resource "
        "resourceid vehicle vehicleid vehiclename funkrufname rufname indicativo indicatif roepnummer tunnus id",
        "speed": "speedfactor factor speed",
        "delay": "delay delays delaysec delaysecs delayseconds",
        "minutes": "delaymin delaymins delayminutes",
    }
)
_HIGHEST_FACTOR = 5
_MOST_NAMED = 12
_NOTHING = ("", "-", "\u2013", "\u2014", "n/a", "#n/a", "na", "null", "none", "nan")

_FREE = re.compile(
    "avail(able)?|avl?|free|idle|ready|clear|active|ok|uncommitted|unassigned|stand ?by|(on )?patrol(ling)?|"
    "in ?service|on duty|on air|(at|in) (station|quarters|base)|10 8|"
    "frei|einsatzbereit|disponi(vel|ble|bile)|libre|livre|libero|vrij|beschikbaar|vapaa|ledig"
)
_RESPONDING = re.compile("en ?route|enr|(on|at) ?scene|dispatched|assigned|responding|arrived|10 (23|76|97)")
_BUSY = re.compile(
    f"{_RESPONDING.pattern}|busy|un ?available|not|no|non|nicht|out|oos|off|offline|inactive|(on|at) ?(call|break)|"
    "committed|engaged|occupied|transport(ing)?|break|meal|maintenance|10 [67]|"
    "besetzt|belegt|einsatz|ocupad[oa]|occupe|indisponi(vel|ble)|bezet|varattu"
)


class Cars(NamedTuple):
    units: tuple[Unit, ...]
    warnings: tuple[str, ...] = ()
    """Which cars were left out, and what was guessed."""


def read_cars(path: str | Path, *, speed: float = 1.0, sent: Collection[str] = ()) -> Cars:
    """Read a file of cars. `speed` is the factor of those that give none.

    `sent` are the call signs that have an order for this crime: being on the way or at the scene leaves them free.
    """
    return parse_cars(read_bytes(path, MAX_DOCUMENT_BYTES), str(path), speed=speed, sent=sent)


def parse_cars(
    content: bytes | str, name: str = "the table of cars", *, speed: float = 1.0, sent: Collection[str] = ()
) -> Cars:
    """Read the content of a file of cars, which messages call `name`."""
    warnings: list[str] = []
    check_size(len(content), MAX_DOCUMENT_BYTES, name)
    text = decode(content, name, on_guess=warnings.append) if isinstance(content, bytes) else content.lstrip("\ufeff")
    with fields.inside(name):
        if text.lstrip().startswith(("{", "[")):
            text = _features_as_table(text, name)
        if (sheet := read_sheet(text, _HEADINGS, says_where)) is None:
            raise InputError(
                "no line is a header that says where the cars are. Begin with one such as call_sign,lat,lon or "
                "call_sign,place."
            )
        units = _units(sheet, speed, sent, warnings)
        if not units:
            raise InputError(" ".join(("no car is free and has a place.", *warnings, "List at least one that is.")))
    return Cars(units, tuple(warnings))


def _units(sheet: Sheet, speed: float, sent: Collection[str], warnings: list[str]) -> tuple[Unit, ...]:
    rows = _named_rows(sheet, warnings)
    free = {name: _is_free(row) for name, row in rows.items()}
    if ours := [name for name, row in rows.items() if name in sent and _is_responding(row)]:
        warnings.append(f"Taken to be responding to this crime, and so counted on: {_listed(ours)}.")
        free |= dict.fromkeys(ours, True)
    if busy := [name for name in rows if free[name] is False]:
        warnings.append(f"{counted(len(busy), 'busy car')} left out: {_listed(busy)}.")
    if unclear := [f"{name} ({fields.shown(row['status'])})" for name, row in rows.items() if free[name] is None]:
        warnings.append(f'Left out for an unknown status: {_listed(unclear)}. Write "available" if a car is free.')
    places = {name: place_in(row) for name, row in rows.items() if free[name]}
    if lost := [name for name, place in places.items() if not place]:
        warnings.append(f"Left out for want of a place: {_listed(lost)}.")
    speeds = _speeds(sheet, {name: rows[name].get("speed", "") for name in places}, warnings)
    return tuple(
        Unit(place, speeds.get(name, speed), _delay(sheet, rows[name], f"the delay of {name}"), name)
        for name, place in places.items()
        if place
    )


def _named_rows(sheet: Sheet, warnings: list[str]) -> dict[str, dict[str, str]]:
    """Return the rows by call sign, with every way to write "nothing" as an empty cell."""
    rows: dict[str, dict[str, str]] = {}
    repeated = set()
    for count, (_, row) in enumerate(sheet.rows(), 1):
        name = " ".join(row.get("name", "").split()) or f"Unit {count}"
        if name in rows:
            repeated.add(name)
        rows[name] = {key: "" if cell.lower() in _NOTHING else cell for key, cell in row.items()}
    if repeated:
        warnings.append(f"Listed more than once, so the last row counts: {_listed(sorted(repeated))}.")
    return rows


def _speeds(sheet: Sheet, cells: dict[str, str], warnings: list[str]) -> dict[str, float]:
    """A tracker's column of that name holds how fast each car is going now, which says nothing of its drive."""
    speeds = {}
    for name, cell in cells.items():
        amount, what = re.sub(r"\s*(%|x|km/?h|kph|mph)$", "", cell.lower()), f"the speed of {name}"
        if amount:
            speeds[name] = fields.number(sheet.number(amount, what), what, least=0) / (100 if "%" in cell else 1)
        if amount and (cell.lower().endswith("h") or not 0 < speeds[name] <= _HIGHEST_FACTOR):
            warnings.append(
                f"The column of speeds is not used: {name} has {fields.shown(cell)}, which is no factor of the speed "
                "limit such as 1.25."
            )
            return {}
    return speeds


def _delay(sheet: Sheet, row: dict[str, str], what: str) -> float:
    cell = row.get("minutes") or row.get("delay") or "0"
    is_minutes = row.get("minutes") and cell[-1].isdigit() and ":" not in cell
    return fields.number(sheet.duration(cell, what), what, least=0) * (60 if is_minutes else 1)


def _listed(names: Collection[str]) -> str:
    more = f" and {len(names) - _MOST_NAMED:,} more" if len(names) > _MOST_NAMED else ""
    return ", ".join(list(names)[:_MOST_NAMED]) + more


def _is_free(row: dict[str, str]) -> bool | None:
    """Judge a row with keys of `_STATUS_HEADINGS`. A car that says nothing is free. None means an unknown status."""
    if yes_or_no(row.get("busy", ""), "busy"):
        return False
    if row.get("available") and not yes_or_no(row["available"], "available"):
        return False
    words = _status(row)
    if words in FALSE or re.search(rf"\b({_BUSY.pattern})\b", words):
        return False
    return True if not words or words in TRUE or re.search(rf"\b({_FREE.pattern})\b", words) else None


def _is_responding(row: dict[str, str]) -> bool:
    """Whether the status says only that the car is on its way to a call, or there."""
    return bool(_RESPONDING.fullmatch(_status(row)))


def _status(row: dict[str, str]) -> str:
    plain = re.sub(r"[\u0300-\u036f]", "", unicodedata.normalize("NFKD", row.get("status", "").lower()))
    return " ".join(re.findall(r"[^\W_]+", plain))


def _features_as_table(text: str, name: str) -> str:
    """Return a CSV table with a row for each feature: its properties, and its point as `lat` and `lon`."""
    document = parse_json(text, name)
    if isinstance(document, Mapping):
        document = document.get("features", [document])
    rows = [
        _feature_row(fields.table(car, f"car {n}"), n) for n, car in enumerate(fields.items(document, "features"), 1)
    ]
    table = io.StringIO()
    writer = csv.DictWriter(table, list(dict.fromkeys(["lat", "lon", *(key for row in rows for key in row)])))
    writer.writeheader()
    writer.writerows(rows)
    return table.getvalue()


def _feature_row(feature: Mapping[str, Any], number: int) -> dict[str, Any]:
    properties = fields.table(feature.get("properties", feature) or {}, f"the properties of car {number}")
    values = {"id": feature.get("id"), **properties}
    row = {squeezed(key): value for key, value in values.items() if not isinstance(value, Mapping | list | None)}
    if geometry := feature.get("geometry"):
        row["lon"], row["lat"] = _point(fields.table(geometry, f"the geometry of car {number}"), number)
    return row


def _point(geometry: Mapping[str, Any], number: int) -> list[float]:
    point = geometry.get("coordinates")
    if geometry.get("type") == "MultiPoint" and isinstance(point, list) and len(point) == 1:
        point = point[0]
    elif geometry.get("type") != "Point":
        fields.refuse(geometry.get("type"), f"the geometry of car {number}", "Give a Point for each car.")
    lon_lat = [fields.number(value, f"a coordinate of car {number}") for value in fields.items(point, "a point")[:2]]
    if len(lon_lat) < 2 or max(map(abs, lon_lat)) > 180:
        raise InputError(f"car {number} is at {fields.shown(point)}. Export longitude and latitude, as EPSG:4326.")
    return lon_lat
