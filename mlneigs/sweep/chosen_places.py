"""Choosing many places: every junction, a seeded sample, or those in a file."""

import csv
import io
import random
from collections.abc import Callable, Iterable, Iterator, Mapping
from pathlib import Path
from typing import NamedTuple

from mlneigs import fields
from mlneigs.decoding import read_text
from mlneigs.errors import InputError
from mlneigs.network import Network
from mlneigs.observer import Observer
from mlneigs.places import Role, find_junction

Choice = str | int | Path | Mapping[str, float] | Iterable[str]
"""The word "all", how many to sample, a file, or the places themselves, with or without weights."""

_PLACE_HEADINGS = ("crime", "place", "junction", "station", "id")
_COORDINATE_HEADINGS = (("lat", "latitude"), ("lon", "lng", "long", "longitude"))
_WEIGHT_HEADINGS = ("weight", "count", "incidents")


class Chosen(NamedTuple):
    weights: dict[str, float]
    """The weight of each junction, in the order given. Those of places that share a junction add up."""
    unknown: dict[str, tuple[float, str]]
    """The weight of each place that is not on the network, and the error that says so."""


class _Entry(NamedTuple):
    place: str
    weight: float
    what: str


def choose_places(
    network: Network,
    choice: Choice,
    *,
    role: Role,
    seed: int,
    observer: Observer,
    among: Callable[[], list[str]] = list,
) -> Chosen:
    """Return the chosen junctions. A sample is drawn from those that `among` gives, if it gives any."""
    ids = network.junctions.index.tolist()
    if isinstance(choice, str) and choice.removeprefix("-").isdecimal():
        choice = int(choice[:18])
    if isinstance(choice, int):
        if choice < 1:
            fields.refuse(choice, "the number of places", 'Give 1 or more, "all" or a file.')
        ids = among() or ids
        random.Random(seed).shuffle(ids)  # So a larger sample begins with the smaller one.
        return Chosen(dict.fromkeys(ids[:choice], 1.0), {})
    if choice == "all":
        return Chosen(dict.fromkeys(ids, 1.0), {})
    if isinstance(choice, str | Path):
        text = read_text(choice, on_guess=observer.note)
        with fields.inside(choice):
            return _found(network, list(_entries(text, set(ids))), role, observer)
    weights = choice if isinstance(choice, Mapping) else None
    entries = [
        _Entry(fields.junction_id(place, "a place"), _weight(weights[place], place) if weights else 1.0, "a place")
        for place in choice
    ]
    return _found(network, entries, role, observer)


def _found(network: Network, entries: list[_Entry], role: Role, observer: Observer) -> Chosen:
    totals: dict[str, _Entry] = {}
    for entry in entries:
        earlier = totals.get(entry.place)
        totals[entry.place] = earlier._replace(weight=earlier.weight + entry.weight) if earlier else entry
    chosen, snapped = Chosen({}, {}), 0
    for done, (place, weight, what) in enumerate(totals.values()):
        observer.step("Finding the places", done, len(totals))
        try:
            junction, note = find_junction(network, place, role=role, what=what)
        except InputError as error:
            chosen.unknown[place] = weight, str(error)
        else:
            chosen.weights[junction] = chosen.weights.get(junction, 0.0) + weight
            snapped += bool(note)
    if not chosen.weights:
        errors = (error for _, error in chosen.unknown.values())
        raise InputError(next(errors, 'no place is listed. Give one a line: an id, "lat,lon" or "Street & Other".'))
    if not any(chosen.weights.values()):
        raise InputError("every weight is 0. Give some place a weight above 0.")
    if snapped:
        observer.note(f"Places moved to their nearest junction: {snapped:,}.")
    return chosen


def _entries(text: str, ids: set[str]) -> Iterator[_Entry]:
    """Read a place a line, with an optional weight after it; or a table with a header, and any other columns."""
    lines = text.split("\n")
    first = next((line for line in lines if line.strip() and not line.startswith("#")), "")
    delimiter = next((mark for mark in "\t;" if mark in first), ",")
    reader = csv.reader(io.StringIO(text), delimiter=delimiter, skipinitialspace=True)
    columns: tuple[list[int], int | None] | None = None
    is_first = True
    try:
        for row in reader:
            cells, what = [cell.strip() for cell in row], f"the place on line {reader.line_num}"
            if (line := lines[reader.line_num - 1].strip()) in ids:
                yield _Entry(line, 1.0, what)
            elif not any(cells) or (cells[0].startswith("#") and cells[0] not in ids):
                continue
            elif not (is_first and (columns := _header(cells))):
                yield _entry(cells, columns or _guessed_columns(cells, ids), what)
            is_first = False
    except csv.Error as error:
        raise InputError(f"line {reader.line_num} cannot be read: {error}. Check its quotes.") from None


def _header(cells: list[str]) -> tuple[list[int], int | None] | None:
    """Return the columns of the place and that of the weight. In a list of incidents, an `id` is the incident's."""
    headings = [cell.lower() for cell in cells]

    def column(names: Iterable[str]) -> int | None:
        return next((headings.index(name) for name in names if name in headings), None)

    lat, lon = map(column, _COORDINATE_HEADINGS)
    named = column(_PLACE_HEADINGS)
    if lat is not None and lon is not None and not {"junction", "status"} & set(headings):
        return [lat, lon], column(_WEIGHT_HEADINGS)
    return None if named is None else ([named], column(_WEIGHT_HEADINGS))


def _guessed_columns(cells: list[str], ids: set[str]) -> tuple[list[int], int | None]:
    has_decimals = len(cells) > 1 and all(
        isinstance(_number(cell), float) and not cell.isdecimal() for cell in cells[:2]
    )
    return ([0, 1], 2) if has_decimals and cells[0] not in ids else ([0], 1)


def _entry(cells: list[str], columns: tuple[list[int], int | None], what: str) -> _Entry:
    def cell(column: int | None) -> str:
        return cells[column] if column is not None and column < len(cells) else ""

    parts = [cell(column) for column in columns[0]]
    place = parts[0] if len(parts) == 1 else ",".join(part.replace(",", ".") for part in parts)
    return _Entry(place, _weight(_number(cell(columns[1]) or "1"), what), what)


def _number(text: str) -> float | str:
    try:
        return float(text.replace(",", "."))
    except ValueError:
        return text


def _weight(value: object, what: str) -> float:
    return fields.number(value, f"the weight of {what}", least=0)
