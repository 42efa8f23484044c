"""Routes on which the attacker never loses time: timing a path, and finding cheap ones quickly."""

from typing import NamedTuple

import numpy as np

from mlneigs.base import work
from mlneigs.base.arrays import NEVER, Floats, Ints, Longs
from mlneigs.base.compiled import heap_pop, heap_push, inlined, kernel, long
from mlneigs.game import Course, changing
from mlneigs.game.capture import in_time
from mlneigs.game.changing import NO_CHANGES, Changes
from mlneigs.game.numbered import NumberedRoute
from mlneigs.game.roads import Roads, Tree

_JUNCTION_BITS = 25
_WHOLE = 2**28
"""What a toll of 1 costs in a search."""
_SHUFFLE = 0.3
"""Detours are taken cheapest first, give or take this part of the limit. Those through a post get half of it off."""


class Tolls(NamedTuple):
    """Junction `j` has the entries `first[j]` to `first[j + 1]`: each is charged from its tick on."""

    first: Ints
    since: Ints
    amount: Longs

    @classmethod
    def of(cls, junctions: int, where: Ints, since: Ints, amount: Floats) -> "Tolls":
        order = np.argsort(where, kind="stable")
        first = np.concatenate(([0], np.cumsum(np.bincount(where, minlength=junctions))), dtype=np.int32)
        return cls(first, since[order].astype(np.int32), (amount[order] * _WHOLE).astype(np.int64))


def hurried(course: Course, path: Ints) -> NumberedRoute:
    """Return a path from the crime at the fastest times and without its loops. No roadblock catches it more often."""
    roads = course.attacker_roads
    work.add(20_000 + len(path) ** 2 // 2)
    return NumberedRoute(_timed(Roads(*roads), roads.changes, np.ascontiguousarray(path, dtype=np.int32)))


def cheapest(course: Course, prices: Floats, tolls: Tolls, latest: Ints | None = None) -> tuple[Tree, Floats]:
    """Return cheap paths from the crime, all within the horizon, and their costs. Each road has a price.

    With tolls that depend on time or with a horizon, they need not be the cheapest. `latest` replaces the course's.
    """
    start, roads = np.array([course.start], dtype=np.int32), course.attacker_roads
    latest = course.latest if latest is None else latest
    arrival, before, cost = _cheapest(Roads(*roads), roads.changes, _whole(prices), tolls, start, latest, start[:0])
    work.add(50_000 + 20 * course.size + 150 * int(np.count_nonzero(arrival < NEVER)))
    return Tree(arrival, before), cost / _WHOLE


def detours(
    course: Course, tolls: Tolls, rng: np.random.Generator, count: int, *, below: float, haste: float = 0.05
) -> list[NumberedRoute]:
    """Return up to `count` varied routes whose tolls seem to be under `below`: the cheapest through random junctions.

    `haste` is the price of driving for as long as the fastest escape takes.
    """
    roads, back = course.attacker_roads, course.attacker_roads_in
    pace = haste / max(1, int(course.earliest[course.exits].min()))
    tree, there = cheapest(course, roads.ticks * (pace * (0.5 + rng.random(len(roads.ticks)))), tolls)
    prices = _whole(back.ticks * (pace * (0.5 + rng.random(len(back.ticks)))))
    onward_ticks, onward, rest = _cheapest(
        Roads(*back), NO_CHANGES, prices, tolls, course.exits, course.last_tick - course.earliest, tree.arrival
    )
    usable = np.flatnonzero(tree.arrival + onward_ticks <= course.last_tick)
    work.add(300_000 + 80 * course.size + 220 * len(usable) + 20_000 * count)
    total = there[usable] + rest[usable] / _WHOLE - pace * (tree.arrival[usable] + onward_ticks[usable])
    total -= _charged(tolls, tree.arrival)[usable] / _WHOLE
    if not len(usable):
        return []
    is_tolled = np.diff(tolls.first)[usable] > 0
    shuffled = total + _SHUFFLE * below * (rng.random(len(usable)) - 0.5 * is_tolled)
    cheap = np.flatnonzero(total < below)
    via = np.concatenate(([total.argmin()], cheap[np.argsort(shuffled[cheap])]))
    stops = _through(Roads(*roads), roads.changes, tree.before, onward, usable[via].astype(np.int32), count)
    return [NumberedRoute(route) for route in stops if route[-1, 1] <= course.last_tick]


def at_levels(course: Course, tolls: Tolls, shares: Floats) -> list[Ints]:
    """For each share, return the junctions at which his tolls first reach that share of the cheapest escape's.

    No exit is cheaper, so every route crosses each of these sets. If some escape is free, there are none.
    """
    roads = course.attacker_roads
    tree, paid = cheapest(course, np.zeros(len(roads.ticks)), tolls)
    paid = np.where(tree.arrival < NEVER, paid, np.inf)
    if not 1e-4 < (least := paid[course.exits].min()) < np.inf:
        return []
    is_of_use, sets = course.corridor[roads.head], []
    for share in shares:
        inside = paid < share * least
        crossing = roads.head[inside[roads.tail] & ~inside[roads.head] & is_of_use]
        sets.append(np.unique(crossing if inside.any() else [course.start]).astype(np.int32))
    work.add(10 * len(shares) * len(roads.head))
    return sets


def _whole(prices: Floats) -> Longs:
    return (np.minimum(prices, 8) * _WHOLE).astype(np.int64) + 1


def _charged(tolls: Tolls, ticks: Ints) -> Floats:
    where = np.repeat(np.arange(len(ticks)), np.diff(tolls.first))
    return np.bincount(where, tolls.amount * in_time(tolls.since, ticks[where]), len(ticks)).astype(float)


@inlined
def _toll(tolls: Tolls, junction: int, tick: int) -> int:
    total = 0
    for entry in range(tolls.first[junction], tolls.first[junction + 1]):
        total += tolls.amount[entry] * in_time(tolls.since[entry], tick)
    return total


@kernel
def _cheapest(
    roads: Roads, changes: Changes, prices: Longs, tolls: Tolls, sources: Ints, latest: Ints, when: Ints
) -> tuple[Ints, Ints, Longs]:
    """Return the ticks, the junction before and the cost of each path, by Dijkstra on costs.

    A toll is judged at the path's own tick or, for a search backwards, at the junction's tick in `when`.
    """
    first, head, ticks = roads.first, roads.head, roads.ticks
    arrival = np.full(len(latest), NEVER, dtype=np.int32)
    before = np.full(len(latest), -1, dtype=np.int32)
    cost = np.full(len(latest), 2**37, dtype=np.int64)
    heap = np.empty(len(head) + len(sources) + 1, dtype=np.int64)
    size = long(0)
    for source in sources:
        if latest[source] >= 0:
            arrival[source], cost[source] = 0, _toll(tolls, source, when[source] if len(when) else 0)
            size = heap_push(heap, size, cost[source] << _JUNCTION_BITS | source)
    while size:
        key = heap_pop(heap, size)
        size -= 1
        paid, junction = key >> _JUNCTION_BITS, key & (1 << _JUNCTION_BITS) - 1
        if paid > cost[junction]:
            continue
        for road in range(first[junction], first[junction + 1]):
            onward, then, total = head[road], arrival[junction] + ticks[road], paid + prices[road]
            if len(changes.steady) and total < cost[onward]:
                then = changing.arrival(changes, long(road), long(arrival[junction]), long(ticks[road]))
            total += _toll(tolls, onward, when[onward] if len(when) else then)
            if total < cost[onward] and then <= latest[onward]:
                arrival[onward], before[onward], cost[onward] = then, junction, total
                size = heap_push(heap, size, total << _JUNCTION_BITS | onward)
    return arrival, before, cost


@kernel
def _through(roads: Roads, changes: Changes, before: Ints, onward: Ints, vias: Ints, count: int) -> list[Ints]:
    """Join the two trees at each junction of `vias` that no route so far has passed, until there are `count` routes."""
    routes = [np.empty((0, 2), dtype=np.int32)][:0]
    passed = np.zeros(len(before), dtype=np.bool_)
    path = np.empty(2 * len(before), dtype=np.int32)
    for via in vias:
        turns_back = before[via] >= 0 and before[via] == onward[via]
        if passed[via] or (turns_back and len(routes) > 0):
            continue
        low = high = len(before)
        path[low] = via
        while before[path[low]] >= 0:
            path[low - 1], low = before[path[low]], low - 1
        while onward[path[high]] >= 0:
            path[high + 1], high = onward[path[high]], high + 1
        for at in range(low, high + 1):
            passed[path[at]] = True
        routes.append(_timed(roads, changes, path[low : high + 1]))
        if len(routes) == count:
            break
    return routes


@kernel
def _timed(roads: Roads, changes: Changes, path: Ints) -> Ints:
    """Return the rows (junction, tick) of a path, going on from the last visit of each junction."""
    stops = np.empty((len(path), 2), dtype=np.int32)
    size = tick = at = 0
    while at < len(path):
        junction = path[at]
        for later in range(at, len(path)):
            if path[later] == junction:
                at = later
        stops[size, 0], stops[size, 1] = junction, tick
        size, at = size + 1, at + 1
        for road in range(roads.first[junction], roads.first[junction + 1]):
            if at < len(path) and roads.head[road] == path[at]:
                ticks = long(roads.ticks[road])
                then = changing.arrival(changes, long(road), long(tick), ticks) if len(changes.steady) else tick + ticks
                tick = min(then, NEVER)
    return stops[:size]
