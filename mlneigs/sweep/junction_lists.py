"""Choosing many places: every junction, a seeded sample, or those in a file."""

import math
import random
from collections import Counter
from collections.abc import Callable, Iterable, Mapping
from pathlib import Path
from typing import NamedTuple

from mlneigs.base import fields
from mlneigs.base.errors import InputError
from mlneigs.base.observer import Observer
from mlneigs.base.wording import listed, one_line
from mlneigs.network import Network
from mlneigs.network.lawful import lawful
from mlneigs.network.names.coordinates import coordinates_in
from mlneigs.network.streets import junction_labels
from mlneigs.scenario import Attacker, Place, Scenario, Unit
from mlneigs.scenario.on_road import junction_in, position_in
from mlneigs.scenario.place_file import ListedPlace, read_places
from mlneigs.scenario.places import FoundJunction, Role, find_junction, find_start

Choice = str | int | Path | Mapping[str, float] | Iterable[str]
"""The word "all", how many to sample, a file, or the places themselves, with or without weights."""

NAMES_JOINED = " / "
_MOST_NAMES = 3


class Chosen(NamedTuple):
    weights: dict[str, float]
    """The weight of each junction, in the order given. Those of places that share a junction add up."""
    unknown: dict[str, tuple[float, str]]
    """The weight of each place that is not on the network, and the error that says so."""
    names: dict[str, str]
    """Of those that a file names, or that are given in words. `NAMES_JOINED` joins those at one junction."""


def choose_places(
    network: Network,
    choice: Choice,
    *,
    role: Role,
    seed: int,
    observer: Observer,
    among: Callable[[], list[str]] = list,
    scenario: Scenario | None = None,
) -> Chosen:
    """Return the chosen starts. A sample is drawn from those that `among` gives, if it gives any.

    "all" and samples are of the lawful network under either rules, so that one seed gives both the same places.
    """
    ids = lawful(network).junctions.index.tolist()
    if isinstance(choice, str) and choice.removeprefix("-").isdecimal():
        choice = int(choice[:18])
    if isinstance(choice, int):
        if choice < 1:
            fields.refuse(choice, "the number of places", 'Give 1 or more, "all" or a file.')
        ids = among() or ids
        random.Random(seed).shuffle(ids)  # So a larger sample begins with the smaller one.
        return Chosen(dict.fromkeys(ids[:choice], 1.0), {}, {})
    if choice == "all":
        return Chosen(dict.fromkeys(ids, 1.0), {}, {})
    if isinstance(choice, str | Path):
        entries = read_places(choice, observer.note, ids=set(network.junctions.index))
        with fields.inside(choice):
            return _found(network, scenario, entries, role, observer)
    weights = choice if isinstance(choice, Mapping) else None
    entries = [
        ListedPlace(fields.junction_id(place, "a place"), _weight(weights[place], place) if weights else 1.0, "a place")
        for place in choice
    ]
    return _found(network, scenario, entries, role, observer)


def known_crimes(network: Network, scenario: Scenario, crimes: Choice, seed: int, observer: Observer) -> Chosen:
    """Return the crime places that are on the network and have a weight, and tell of the others."""
    chosen = choose_places(network, crimes, role="crime", seed=seed, observer=observer, scenario=scenario)
    if chosen.unknown:
        _, error = next(iter(chosen.unknown.values()))
        left_out = listed([chosen.names.get(place, place) for place in chosen.unknown])
        observer.note(f"Crime places left out: {len(chosen.unknown):,} ({left_out}). The first: {error}")
    return chosen._replace(weights={crime: weight for crime, weight in chosen.weights.items() if weight > 0})


def start_of(network: Network, scenario: Scenario | None, place: Place, role: Role, what: str) -> FoundJunction:
    """Return where a crime or a unit at `place` starts under the scenario's rules, whatever its heading."""
    if scenario is None:
        return find_junction(network, place, role=role, what=what)
    return find_start(network, scenario, Attacker(place) if role == "crime" else Unit(place), what)


def position_of(network: Network, start: str) -> tuple[float, float]:
    """Return the latitude and longitude of a start, which are NaN if its junction has none."""
    junctions = network.junctions
    if (junction := junction_in(network, start)) is None:
        return position_in(start) or (math.nan, math.nan)
    return float(junctions["lat"][junction]), float(junctions["lon"][junction])


def _found(
    network: Network, scenario: Scenario | None, entries: list[ListedPlace], role: Role, observer: Observer
) -> Chosen:
    totals: dict[str, ListedPlace] = {}
    for entry in entries:
        earlier = totals.get(entry.place)
        totals[entry.place] = earlier._replace(weight=earlier.weight + entry.weight) if earlier else entry
    chosen, snapped, starts = Chosen({}, {}, {}), 0, dict[str, str]()
    for done, (place, weight, what, _) in enumerate(totals.values()):
        observer.step("Finding the places", done, len(totals))
        try:
            junction, note = start_of(network, scenario, place, role, what)
        except InputError as error:
            chosen.unknown[place] = weight, str(error)
        else:
            chosen.weights[junction] = chosen.weights.get(junction, 0.0) + weight
            snapped, starts[place] = snapped + bool(note), junction
    if not chosen.weights:
        errors = (error for _, error in chosen.unknown.values())
        raise InputError(next(errors, 'no place is listed. Give one a line: an id, "lat,lon" or "Street & Other".'))
    if not any(chosen.weights.values()):
        raise InputError("every weight is 0. Give some place a weight above 0.")
    if snapped:
        observer.note(
            f"Places moved to their nearest {'road' if scenario and scenario.is_street else 'junction'}: {snapped:,}."
        )
    return chosen._replace(names=_names(network, entries, starts))


def _names(network: Network, entries: list[ListedPlace], starts: Mapping[str, str]) -> dict[str, str]:
    """Branches that share a name are told apart by their streets."""
    found: dict[str, dict[str, None]] = {}
    for place, _, _, name in entries:
        is_in_words = place in starts and not (junction_in(network, place) or coordinates_in(place))
        if name := one_line(name or place * is_in_words):
            found.setdefault(starts.get(place, place), {})[name] = None
    names = {start: NAMES_JOINED.join(list(own)[:_MOST_NAMES]) for start, own in found.items()}
    counts = Counter(names.values())
    streets = junction_labels(network, {start for start in starts.values() if counts[names.get(start, "")] > 1})
    return {
        start: f"{name} ({streets.get(start, start)})" if counts[name] > 1 else name for start, name in names.items()
    }


def _weight(value: object, what: str) -> float:
    return fields.number(value, f"the weight of {what}", least=0)
