"""From the places of a scenario to the junctions of a network."""

import re
from collections.abc import Iterable
from dataclasses import replace
from functools import lru_cache
from typing import Literal, NamedTuple

import numpy as np

from mlneigs import fields
from mlneigs.compiled import Flags, Floats
from mlneigs.connectivity import largest_part, reachable
from mlneigs.errors import InputError, did_you_mean
from mlneigs.exits import boundary_exits, ring_exits
from mlneigs.geo import distance_m
from mlneigs.network import Network, Side
from mlneigs.scenario import Coordinates, Crossing, Place, Ring, Scenario, checked_place
from mlneigs.streets import on_street

Role = Literal["crime", "unit", "post", "exit"]

FARTHEST_SNAP_M = 1000
"""A place farther from its junction than this, and than that junction's longest road, is off the map."""
_ONE_CROSSING_M = 150
_MOST_SNAPS_LISTED = 20
_LAT_LON = re.compile(r"\(?\s*([-+]?\d{1,3}(?:\.\d+)?)\s*[,; ]\s*([-+]?\d{1,3}(?:\.\d+)?)\s*\)?")


class Found(NamedTuple):
    """A junction, and a sentence on how it was chosen unless it was given by id."""

    junction: str
    note: str = ""


def resolve(network: Network, scenario: Scenario) -> tuple[Scenario, tuple[str, ...]]:
    """Return the scenario with a junction id for every place, and a note on each choice that was made."""
    with fields.inside(scenario.file):
        crime = find_junction(network, scenario.attacker.start, role="crime", what="the crime")
        starts = [
            find_junction(network, unit.start, role="unit", what=f"unit {number}")
            for number, unit in enumerate(scenario.units, 1)
        ]
        exits, exit_notes = _exits(network, scenario, crime.junction)
    resolved = replace(
        scenario,
        attacker=replace(scenario.attacker, start=crime.junction),
        units=tuple(replace(unit, start=found.junction) for unit, found in zip(scenario.units, starts, strict=True)),
        exits=tuple(exits),
    )
    return resolved, (*(found.note for found in (crime, *starts) if found.note), *exit_notes)


def find_junction(network: Network, place: Place, *, role: Role, what: str) -> Found:
    """Return the junction of a place, which messages call `what`."""
    if isinstance(place, str):
        if place in network.junctions.index:
            return Found(place)
        place = _read_place(network, place, f"{what} {'starts' if role == 'unit' else 'is'}")
    found = _snap(network, place, role, what) if isinstance(place, Coordinates) else _meet(network, place, role, what)
    return found._replace(note=found.note[0].upper() + found.note[1:])


def _exits(network: Network, scenario: Scenario, crime: str) -> tuple[list[str], list[str]]:
    if isinstance(scenario.exits, Ring):
        return ring_exits(network, crime, scenario.exits.radius_m)
    if isinstance(scenario.exits, str):
        return boundary_exits(network, crime)
    found = [find_junction(network, place, role="exit", what=f"exit {n}") for n, place in enumerate(scenario.exits, 1)]
    notes = [note for _, note in found if note]
    if (more := len(notes) - _MOST_SNAPS_LISTED) > 0:
        notes[_MOST_SNAPS_LISTED:] = [f"{more:,} more exits were snapped to junctions."]
    return [junction for junction, _ in found], notes


def _read_place(network: Network, text: str, subject: str) -> Coordinates | Crossing:
    if (match := _LAT_LON.fullmatch(text.strip())) and ("." in text or network.junctions["lat"].notna().any()):
        return checked_place(Coordinates(*map(float, match.groups())), subject.rpartition(" ")[0])  # type: ignore[return-value]
    for joint in (" & ", "&", " / "):
        if len(streets := text.split(joint)) == 2:
            return Crossing(streets[0].strip(), streets[1].strip())
    ids = network.junctions.index
    near = ids[ids.str.startswith(text[:2])] if len(ids) > 5000 else ids
    hint = did_you_mean(text[:100], near) or ' Give a junction id, "lat,lon" or "Street & Other street".'
    raise InputError(f'{subject} at junction {fields.shown(text)}, which is not in network "{network.name}".{hint}')


@lru_cache(maxsize=4)
def _usable(network: Network, role: Role) -> Flags:
    """Mark where a place may snap to. Closed roads count as open, so that closing one moves no place."""
    side: Side = "police" if role in ("unit", "post") else "attacker"
    part = largest_part(network, side)
    return reachable(network, side, int(part.argmax())) if role in ("exit", "post") else part


def _distances(network: Network, lat: float, lon: float, among: Flags) -> Floats:
    junctions = network.junctions
    metres = distance_m(lat, lon, junctions["lat"].to_numpy(), junctions["lon"].to_numpy())
    return np.where(among & ~np.isnan(metres), metres, np.inf)


def _snap(network: Network, place: Coordinates, role: Role, what: str) -> Found:
    lats, lons, usable = network.junctions["lat"], network.junctions["lon"], _usable(network, role)
    given = f"{what} is at {place.lat},{place.lon}"
    metres = _distances(network, *place, usable)
    if not np.isfinite(metres).any():
        raise InputError(f'{given}, but network "{network.name}" has no latitudes and longitudes. Give a junction id.')
    row = int(metres.argmin())
    if _is_off_map(network, metres):
        if abs(place.lon) <= 90 and not _is_off_map(network, _distances(network, place.lon, place.lat, usable)):
            way_out = f"Latitude and longitude look swapped: try {place.lon},{place.lat}."
        else:
            way_out = f"Give a place within lat {lats.min():.4f} to {lats.max():.4f}, "
            way_out += f"lon {lons.min():.4f} to {lons.max():.4f}."
        raise InputError(f'{given}, {metres[row] / 1000:,.1f} km from the roads of "{network.name}". {way_out}')
    junction = str(network.junctions.index[row])
    return Found(junction, f"{what} was snapped {metres[row]:,.0f} m to junction {junction}.")


def _is_off_map(network: Network, metres: Floats) -> bool:
    row = int(metres.argmin())
    if metres[row] <= FARTHEST_SNAP_M:
        return False
    neighbours = np.zeros(len(metres), dtype=bool)
    neighbours[network.heads[network.tails == row]] = neighbours[network.tails[network.heads == row]] = True
    lengths = _distances(network, *_position(network, row), neighbours)
    return bool(metres[row] > lengths[np.isfinite(lengths)].max(initial=0))


def _position(network: Network, row: int) -> Coordinates:
    return Coordinates(float(network.junctions["lat"].iloc[row]), float(network.junctions["lon"].iloc[row]))


def _meet(network: Network, place: Crossing, role: Role, what: str) -> Found:
    """Return the junction that two streets share; of a wide crossing's junctions, the most central."""
    given = f'{what} is at "{place.street} & {place.other_street}"'
    with fields.inside(given):
        first, second = (_junctions_of(network, on_street(network, street)) for street in place)
    shared = first & second
    if not shared.any():
        raise InputError(f'{given}, but those streets share no junction. Give another crossing, or "lat,lon".')
    usable = shared & _usable(network, role)
    rows = np.flatnonzero(usable if usable.any() else shared)
    ids = [str(junction) for junction in network.junctions.index[rows]]
    lat, lon = (network.junctions[axis].to_numpy()[rows] for axis in ("lat", "lon"))
    off_centre = np.nan_to_num(distance_m(lat.mean(), lon.mean(), lat, lon), nan=np.inf if len(rows) > 1 else 0)
    if off_centre.max() > _ONE_CROSSING_M:
        raise InputError(f"{given}, but those streets meet in {len(ids)} places. Give one of {_listed(ids)}.")
    junction = ids[int(off_centre.argmin())]
    among = f", one of the {len(ids)} that make up this crossing" if len(ids) > 1 else ""
    return Found(junction, f"{given}: junction {junction}{among}.")


def _junctions_of(network: Network, roads: Flags) -> Flags:
    marked = np.zeros(len(network.junctions), dtype=bool)
    marked[network.tails[roads]] = marked[network.heads[roads]] = True
    return marked


def _listed(ids: Iterable[str]) -> str:
    return ", ".join(f'"{junction}"' for junction in list(ids)[:8])
