"""From coordinates to the nearest junction that is of use."""

from functools import lru_cache
from typing import Literal, NamedTuple

import numpy as np

from mlneigs.base.arrays import Flags, Floats
from mlneigs.base.errors import InputError
from mlneigs.network import Network, Side
from mlneigs.network.connectivity import largest_part, reachable
from mlneigs.network.geo import distance_m
from mlneigs.scenario.parts import Coordinates

Role = Literal["crime", "unit", "post", "exit"]

FARTHEST_SNAP_M = 1000
"""A place farther from its junction than this, and than that junction's longest road, is off the map."""


class Found(NamedTuple):
    """A junction, and a sentence on how it was chosen unless it was given by id."""

    junction: str
    note: str = ""


def side_of(role: Role) -> Side:
    return "police" if role in ("unit", "post") else "attacker"


@lru_cache(maxsize=4)
def usable_junctions(network: Network, role: Role) -> Flags:
    """Mark where a place may snap to. Closed roads count as open, so that closing one moves no place."""
    side = side_of(role)
    part = largest_part(network, side)
    return reachable(network, side, int(part.argmax())) if role in ("exit", "post") else part


def distances(network: Network, lat: float, lon: float, among: Flags) -> Floats:
    junctions = network.junctions
    metres = distance_m(lat, lon, junctions["lat"].to_numpy(), junctions["lon"].to_numpy())
    return np.where(among & ~np.isnan(metres), metres, np.inf)


def snap(network: Network, place: Coordinates, role: Role, what: str) -> Found:
    lats, lons, usable = network.junctions["lat"], network.junctions["lon"], usable_junctions(network, role)
    given = f"{what} is at {place.lat},{place.lon}"
    metres = distances(network, *place, usable)
    if not np.isfinite(metres).any():
        raise InputError(f'{given}, but network "{network.name}" has no latitudes and longitudes. Give a junction id.')
    row = int(metres.argmin())
    if is_off_map(network, metres):
        if abs(place.lon) <= 90 and not is_off_map(network, distances(network, place.lon, place.lat, usable)):
            way_out = f"Latitude and longitude look swapped: try {place.lon},{place.lat}."
        else:
            way_out = f"Give a place within lat {lats.min():.4f} to {lats.max():.4f}, "
            way_out += f"lon {lons.min():.4f} to {lons.max():.4f}."
        raise InputError(f'{given}, {metres[row] / 1000:,.1f} km from the roads of "{network.name}". {way_out}')
    junction = str(network.junctions.index[row])
    return Found(junction, f"{what} was snapped {metres[row]:,.0f} m to junction {junction}.")


def is_off_map(network: Network, metres: Floats) -> bool:
    row = int(metres.argmin())
    if metres[row] <= FARTHEST_SNAP_M:
        return False
    neighbours = np.zeros(len(metres), dtype=bool)
    neighbours[network.heads[network.tails == row]] = neighbours[network.tails[network.heads == row]] = True
    lengths = distances(network, *_position(network, row), neighbours)
    return bool(metres[row] > lengths[np.isfinite(lengths)].max(initial=0))


def _position(network: Network, row: int) -> Coordinates:
    return Coordinates(float(network.junctions["lat"].iloc[row]), float(network.junctions["lon"].iloc[row]))
