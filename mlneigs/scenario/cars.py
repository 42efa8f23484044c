"""The cars that are free, from a table as a dispatch system or a spreadsheet exports it, or from GeoJSON."""

import re
from collections.abc import Collection
from pathlib import Path
from typing import NamedTuple

from mlneigs.base import fields
from mlneigs.base.decoding import check_size, decode, read_text
from mlneigs.base.errors import InputError
from mlneigs.base.limits import MAX_DOCUMENT_BYTES
from mlneigs.base.sheets import Sheet, read_sheet
from mlneigs.base.wording import counted
from mlneigs.scenario.car_features import features_as_table
from mlneigs.scenario.car_status import STATUS_HEADINGS, is_free, is_responding
from mlneigs.scenario.parts import Unit
from mlneigs.scenario.place_table import PLACE_HEADINGS, place_in, says_where

_HEADINGS = (
    PLACE_HEADINGS
    | STATUS_HEADINGS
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


class Cars(NamedTuple):
    units: tuple[Unit, ...]
    warnings: tuple[str, ...] = ()
    """Which cars were left out, and what was guessed."""


def read_cars(path: str | Path, *, speed: float = 1.0, sent: Collection[str] = ()) -> Cars:
    """Read a file of cars. `speed` is the factor of those that give none.

    `sent` are the call signs that have an order for this crime: being on the way or at the scene leaves them free.
    """
    guesses: list[str] = []
    cars = parse_cars(read_text(path, on_guess=guesses.append), str(path), speed=speed, sent=sent)
    return Cars(cars.units, (*guesses, *cars.warnings))


def parse_cars(
    content: bytes | str, name: str = "the table of cars", *, speed: float = 1.0, sent: Collection[str] = ()
) -> Cars:
    """Read the content of a file of cars, which messages call `name`."""
    warnings: list[str] = []
    check_size(len(content), MAX_DOCUMENT_BYTES, name)
    text = decode(content, name, on_guess=warnings.append) if isinstance(content, bytes) else content.lstrip("\ufeff")
    with fields.inside(name):
        if text.lstrip().startswith(("{", "[")):
            text = features_as_table(text, name)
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
    free = {name: is_free(row) for name, row in rows.items()}
    if ours := [name for name, row in rows.items() if name in sent and is_responding(row)]:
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
