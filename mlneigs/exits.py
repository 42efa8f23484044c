"""Exits that a scenario describes and does not list: the boundary of the map, or a ring around the crime."""

from functools import lru_cache

import numpy as np
from scipy.sparse import csr_array

from mlneigs.compiled import Flags, Floats
from mlneigs.connectivity import reachable, road_graph
from mlneigs.errors import InputError
from mlneigs.geo import distance_m
from mlneigs.limits import MAX_EXITS
from mlneigs.network import Network

_MARGIN = 0.03
"""A junction is at the edge of the map if it is this close to the outline, as a share of the map's width."""
_CONCAVITY = 0.4


def boundary_exits(network: Network, crime: str) -> tuple[list[str], list[str]]:
    """Return the junctions where the attacker can leave the map, and notes on how they were found.

    They are the ones that the reader marked. If it marked none, they are inferred from dead ends.
    """
    start = network.junctions.index.get_indexer([crime])[0]  # type: ignore[arg-type]
    marked, how = network.junctions["boundary"].to_numpy(dtype=bool), "where roads leave the map"
    if not marked.any():
        inferred, how = _inferred_boundary(network)
        marked = inferred & (np.arange(len(inferred)) != start)
    if not marked.any():
        raise InputError(
            f'exits is "boundary", but nothing shows where roads leave network "{network.name}": '
            "it has no dead ends and no coordinates. List the exits."
        )
    within_reach = marked & reachable(network, "attacker", start)
    return _counted(network, within_reach if within_reach.any() else marked, how)


def ring_exits(network: Network, crime: str, radius_m: float) -> tuple[list[str], list[str]]:
    """Return the first junction outside the circle on each way out, and where the map ends inside the circle."""
    start = network.junctions.index.get_indexer([crime])[0]  # type: ignore[arg-type]
    lat, lon, x, y = (network.junctions[axis].to_numpy() for axis in ("lat", "lon", "x", "y"))
    how = f"on a ring of {radius_m:,g} m around the crime"
    if not np.isnan(lat[start]):
        metres = distance_m(lat[start], lon[start], lat, lon)
    elif not np.isnan(x[start]):
        metres, how = np.hypot(x - x[start], y - y[start]), f"{how}, taking the network's planar units as metres"
    else:
        raise InputError(f'exits is a ring, but the crime has no coordinates in "{network.name}". List the exits.')
    ends = (metres > radius_m) | network.junctions["boundary"].to_numpy(dtype=bool)
    ends[start] = False
    exits = ends & reachable(network, "attacker", start, stop=ends)
    if not exits.any():
        raise InputError(
            f"no road from the crime leaves the ring of {radius_m:,g} m; the map ends {np.nanmax(metres):,.0f} m away. "
            'Give a smaller radius, or "boundary".'
        )
    return _counted(network, exits, how if (metres[exits] > radius_m).all() else f"{how}, or where the map ends first")


def _counted(network: Network, exits: Flags, how: str) -> tuple[list[str], list[str]]:
    ids = network.junctions.index[exits].tolist()
    if len(ids) > MAX_EXITS:
        raise InputError(f"there are {len(ids):,} exits {how}; the limit is {MAX_EXITS:,}. List them, or use a ring.")
    return ids, [f"Exits: {len(ids):,} {how}."]


@lru_cache(maxsize=1)
def _inferred_boundary(network: Network) -> tuple[Flags, str]:
    """A road that leaves the map looks like a dead end. Coordinates, if any, tell it from a cul-de-sac inside."""
    graph = road_graph(network, "attacker")
    neighbours = np.diff(csr_array(graph + graph.T).indptr) - (graph.diagonal() > 0)
    ways_on = np.diff(graph.indptr) - (graph.diagonal() > 0)
    dead_ends = (neighbours == 1) | ((neighbours > 0) & (ways_on == 0))
    guess = "The network marks no boundary, so"
    if (at_edge := _at_edge(network)) is None:
        return dead_ends, f"at dead ends. {guess} every dead end counts; list the exits if some are cul-de-sacs"
    if (dead_ends & at_edge).any():
        return dead_ends & at_edge, f"at dead ends near the edge of the map. {guess} check them on the report's map"
    return at_edge, f"along the edge of the map. {guess} check them on the report's map"


def _at_edge(network: Network) -> Flags | None:
    import shapely

    points = _planar_points(network)
    known = ~np.isnan(points).any(axis=1)
    if known.sum() < 3:
        return None
    outline = shapely.concave_hull(shapely.MultiPoint(points[known]), ratio=_CONCAVITY)
    if not outline.area > 0:
        return None
    at_edge = np.zeros(len(points), dtype=bool)
    at_edge[known] = shapely.dwithin(outline.boundary, shapely.points(points[known]), _MARGIN * outline.area**0.5)
    return at_edge


def _planar_points(network: Network) -> Floats:
    lat, lon = network.junctions["lat"], network.junctions["lon"]
    if lat.isna().all():
        return network.junctions[["x", "y"]].to_numpy(dtype=float)
    return np.column_stack((lon * np.cos(np.radians(lat.mean())), lat))
