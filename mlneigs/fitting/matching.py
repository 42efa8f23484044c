"""The roads that a car drove between its fixes: the likeliest way under a hidden Markov model.

A way costs its length, weighted by how slow its roads are, and something for each metre by which it misses a fix. Both
add up along the way. So one search from all the places where the car may have been is a whole step of Viterbi's method.
"""

from typing import NamedTuple, TypeAlias

import numpy as np
from scipy import sparse

from mlneigs.base.arrays import Flags, Floats, Longs
from mlneigs.base.compiled import heap_pop, heap_push, helper, kernel
from mlneigs.network import Network
from mlneigs.network.road_index import RoadIndex

Matrix: TypeAlias = "sparse.csr_array[np.float64]"


class Tuning:
    """Costs are in metres of an ordinary road."""

    radius_m, most_roads = 50, 16
    """The roads that a fix may be on."""
    second = 5.5
    """A road costs this for each second, and half its metres."""
    miss, small_miss_m = 3.0, 15
    """The cost of each metre between a fix and its road. It grows with the square while it is small."""
    u_turn, backwards = 60, 3
    """The second is a factor on going back along a road, as a car that stands seems to."""
    beam = 200
    """A place that costs this much more than the best is given up."""
    detour, detour_m = 4, 500
    """The search goes as far as this factor on the straight line, and this much more."""


_NONE = 2**30
_U_TURN, _BACKWARDS, _BEAM = 10 * Tuning.u_turn, Tuning.backwards, 10 * Tuning.beam
"""The kernel counts in tenths."""


class _Graph(NamedTuple):
    """The roads `leaving[first[j] : first[j + 1]]` leave junction `j`."""

    first: Longs
    leaving: Longs
    tail: Longs
    head: Longs
    cost: Longs


class _Places(NamedTuple):
    """Where on which road a car may have been. The search fills in the last three."""

    road: Longs
    along: Floats
    miss: Longs
    cost: Longs
    origin: Longs
    """The place at the fix before from which that cost is reached, or -1."""
    last: Longs
    """The road before its own on the way from there, or -1 if the car has stayed on one."""


class _Labels(NamedTuple):
    """For each road, what the search of number `search` has found about its end."""

    search: Longs
    cost: Longs
    before: Longs
    origin: Longs
    goal: Longs
    """The place that is sought on it, or -1."""
    heap: Longs


class Matcher:
    def __init__(self, network: Network) -> None:
        self.index = RoadIndex.of(network)
        self.lengths = np.nan_to_num(self.index.lengths)
        tails, heads = network.tails.astype(np.int64), network.heads.astype(np.int64)
        leaving = np.argsort(tails, kind="stable")
        first = np.searchsorted(tails[leaving], np.arange(len(network.junctions) + 1))
        cost = 10 * (self.lengths / 2 + Tuning.second * network.roads["seconds"].to_numpy())
        self._graph = _Graph(first, leaving, tails, heads, cost.clip(1, _NONE // 4).astype(np.int64))

    def match(self, points: Floats, trips: Longs) -> tuple[Longs, Matrix]:
        """Return the fixes that are near a road, and the part of each road (columns) driven on the way to each (rows).

        `points` are in the index's metres. A row is empty where a trip begins, or where no road leads on.
        """
        fix, road, metres, along = self.index.near_each(points, Tuning.radius_m, Tuning.most_roads)
        near, first = np.unique(fix, return_index=True)
        miss = (10 * Tuning.miss * metres**2 / (metres + Tuning.small_miss_m)).astype(np.int64)
        places = _Places(road.astype(np.int64), along, miss, *np.full((3, len(fix)), -1))
        straight = np.hypot(*np.diff(points[near], axis=0, prepend=0).T)
        reach = (10 * (Tuning.detour * straight + Tuning.detour_m)).clip(max=_NONE // 4).astype(np.int64)
        turns = int(np.diff(self._graph.first)[self._graph.head].sum()) + Tuning.most_roads
        labels = _Labels(*np.full((5, len(self.lengths)), -1), np.empty(turns, dtype=np.int64))  # type: ignore[call-arg]
        goes_on = np.diff(trips[near], prepend=-1) == 0
        rows, roads, parts = _likeliest(self._graph, places, labels, np.append(first, len(fix)), reach, goes_on).T
        where = rows.astype(np.int64), roads.astype(np.int64)
        return near, sparse.csr_array((parts, where), shape=(len(near), len(self.lengths)))


@kernel
def _likeliest(graph: _Graph, places: _Places, labels: _Labels, first: Longs, reach: Longs, goes_on: Flags) -> Floats:
    """Return rows (fix, road, part). Fix `f` has the places `first[f]` to `first[f + 1]`, whose least cost is 0."""
    for fix in range(len(reach)):
        low, high = first[fix], first[fix + 1]
        least = (
            _search(graph, places, labels, fix, first[fix - 1], low, low, high, reach[fix]) if goes_on[fix] else _NONE
        )
        for place in range(low, high):
            places.cost[place] = places.miss[place] if least == _NONE else places.cost[place] - least
    rows, size, place = np.empty((8 * len(reach), 3)), 0, -1
    for fix in range(len(reach) - 1, -1, -1):
        if place < 0:
            place = first[fix]
            for other in range(first[fix], first[fix + 1]):
                place = other if places.cost[other] < places.cost[place] else place
        origin = places.origin[place]
        if origin >= 0:  # The way there was not kept, so it is searched again.
            _search(graph, places, labels, len(reach) + fix, origin, origin + 1, place, place + 1, _NONE // 2)
            road, before, until = places.road[place], places.last[place], places.along[place]
            while road >= 0:
                if size == len(rows):
                    rows = np.concatenate((rows, rows))
                since = places.along[origin] if before < 0 else 0.0
                rows[size, 0], rows[size, 1], rows[size, 2] = fix, road, max(until - since, 1e-9)
                road, before, until, size = before, labels.before[before], 1.0, size + 1
        place = origin
    return rows[:size]


@helper
def _search(
    graph: _Graph, places: _Places, labels: _Labels, search: int, start: int, end: int, low: int, high: int, reach: int
) -> int:
    """Find the cheapest way to each of the places `low` to `high` from any of `start` to `end`. Return the least."""
    for place in range(low, high):
        labels.goal[places.road[place]], places.cost[place], places.origin[place] = place, 2 * _NONE, -1
    size, least = 0, _NONE
    for origin in range(start, end):
        road, cost = places.road[origin], places.cost[origin]
        if cost <= _BEAM:
            place = labels.goal[road]
            if place >= 0:
                ahead = (places.along[place] - places.along[origin]) * graph.cost[road]
                least = min(least, _arrive(places, place, cost + int(max(ahead, -_BACKWARDS * ahead)), origin, -1))
            cost += int((1 - places.along[origin]) * graph.cost[road])
            size = _label(labels, size, search, road, cost, -1, origin)
    while size:
        key = heap_pop(labels.heap, size)
        size, cost, road = size - 1, key >> 32, key & 0xFFFFFFFF
        if cost > min(reach, least + _BEAM):
            break
        if cost > labels.cost[road]:
            continue
        for at in range(graph.first[graph.head[road]], graph.first[graph.head[road] + 1]):
            onward, origin = graph.leaving[at], labels.origin[road]
            entered = cost + (_U_TURN if graph.head[onward] == graph.tail[road] else 0)
            place = labels.goal[onward]
            if place >= 0:
                there = entered + int(places.along[place] * graph.cost[onward])
                least = min(least, _arrive(places, place, there, origin, road))
            size = _label(labels, size, search, onward, entered + graph.cost[onward], road, origin)
    for place in range(low, high):
        labels.goal[places.road[place]] = -1
    return least


@helper
def _arrive(places: _Places, place: int, cost: int, origin: int, last: int) -> int:
    if cost + places.miss[place] < places.cost[place]:
        places.cost[place], places.origin[place], places.last[place] = cost + places.miss[place], origin, last
    return int(places.cost[place])


@helper
def _label(labels: _Labels, size: int, search: int, road: int, cost: int, before: int, origin: int) -> int:
    if labels.search[road] == search and labels.cost[road] <= cost:
        return size
    labels.search[road], labels.cost[road], labels.before[road], labels.origin[road] = search, cost, before, origin
    return heap_push(labels.heap, size, cost << 32 | road)
