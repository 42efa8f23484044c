"""The most meetings that a unit can expect with a lottery over routes.

A plan catches an attacker only by meeting him, so the units' most meetings add up to a bound on what any plan catches.
Meetings add up over the states of a tour, which makes the most a longest path: one backward pass over junctions and
ticks, for all units of one speed. Probabilities are rounded up to whole masses, so no rounding can lower the bound.
"""

from collections.abc import Iterator

import numpy as np

from mlneigs.base import work
from mlneigs.base.arrays import NEVER, Flags, Floats, Ints
from mlneigs.base.compiled import charge, is_due, kernel, long
from mlneigs.base.deadline import Alarm, Deadline
from mlneigs.game.numbered import NO_STAYS, PackedRoutes
from mlneigs.game.roads import Roads
from mlneigs.patrols.windows import Fleet, Windows

_CERTAIN = 2**29
"""The mass of probability 1. Values stop there, which still bounds what one unit catches."""
_BLOCK = 32
"""Ticks that share one list of the drives that matter. As many empty ticks follow the last."""


class Meetings:
    """The pass for one fleet, on just the junctions that the routes may use."""

    def __init__(self, windows: Windows, fleet: Fleet, used: Flags, deadline: Deadline) -> None:
        game = windows.game
        opens = np.maximum(fleet.first, game.earliest)
        self._junctions = np.flatnonzero(used & (opens <= game.latest)).astype(np.int32)
        self._roads = _shortcuts(fleet, self._junctions, deadline)
        self._row = np.full(len(used), -1, dtype=np.int32)
        self._row[self._junctions] = np.arange(len(self._junctions))
        self._window = fleet.first[self._junctions], fleet.last[self._junctions]
        self._last_tick = game.last_tick
        self._arrivals = {u: np.minimum(windows.arrivals[self._junctions, u], game.last_tick + 1) for u in fleet.units}
        self._value = np.zeros((game.last_tick + 1 + _BLOCK, len(self._junctions)), dtype=np.int32)

    def most(self, routes: PackedRoutes, probabilities: Floats, deadline: Deadline) -> float:
        """Return the sum of the units' most meetings, or infinity if time ran out."""
        self._value.fill(0)
        work.add(100_000 + 5 * self._value.size + 20 * len(routes.stops))
        _mark_masses(*routes, probabilities, self._row, self._value)
        if not _fill(self._roads, *self._window, self._value, deadline.alarm):
            return np.inf
        return sum(int(self._worth(unit).max(initial=0)) for unit in self._arrivals) / _CERTAIN

    def tours(self) -> Iterator[tuple[int, Ints]]:
        """Yield each unit with its best tour against the last lottery."""
        for unit, arrivals in self._arrivals.items():
            worth = self._worth(unit)
            if not worth.any():
                yield unit, NO_STAYS
                continue
            row = int(worth.argmax())
            yield unit, _follow(self._roads, self._junctions, self._value, self._last_tick, row, int(arrivals[row]))

    def _worth(self, unit: int) -> Ints:
        worth: Ints = self._value[self._arrivals[unit], np.arange(len(self._junctions))]
        return worth


@kernel
def _mark_masses(
    route_first: Ints, stops: Ints, spreads: Ints, probabilities: Floats, row_of: Ints, table: Ints
) -> None:
    """Add to `table` how the probability that the attacker is at each junction changes, going back in time."""
    for route in range(len(spreads)):
        if probabilities[route] == 0:
            continue
        for stop in range(route_first[route], route_first[route + 1]):
            row, tick = row_of[stops[stop, 0]], stops[stop, 1]
            if row >= 0:
                width = spreads[route, 1] if stop - route_first[route] >= spreads[route, 0] else 1
                share = int(probabilities[route] * _CERTAIN / width) + 1
                table[tick + width - 1, row] += share
                if tick:
                    table[tick - 1, row] -= share


@kernel
def _fill(roads: Roads, opens: Ints, last: Ints, table: Ints, alarm: Alarm) -> bool:
    """Turn the changes of mass into the most that a unit collects from each state on. Return whether there was time.

    A drive is left out before a unit can begin it, and where it ends after `last`, since no mass follows there.
    """
    first, head, ticks = roads
    rows, value = table.shape[1], table.reshape(-1)
    mass, best = np.zeros(rows, dtype=np.int32), np.zeros(rows, dtype=np.int32)
    tail, ahead = np.empty(len(head), dtype=np.uint32), np.empty(len(head), dtype=np.uint32)
    for begin in range(len(table) - 2 * _BLOCK, -_BLOCK, -_BLOCK):
        if is_due(alarm):
            return False
        count = 0
        for row in range(rows):
            if opens[row] >= begin + _BLOCK:
                continue
            for road in range(first[row], first[row + 1]):
                if max(begin, 0) + ticks[road] <= last[head[road]]:
                    tail[count], ahead[count] = row, ticks[road] * rows + head[road]
                    count += 1
        for tick in range(begin + _BLOCK - 1, max(begin, 0) - 1, -1):
            later = value[tick * rows :]
            for drive in range(count):
                best[tail[drive]] = max(best[tail[drive]], later[ahead[drive]])
            for row in range(rows):
                mass[row] += later[row]
                best[row] = later[row] = min(np.int32(best[row] + mass[row]), np.int32(_CERTAIN))
    return True


@kernel
def _follow(roads: Roads, junctions: Ints, value: Ints, last_tick: int, row: int, tick: int) -> Ints:
    """Return the stays of the best tour from a state. On a tie the unit stays."""
    first, head, ticks = roads
    stays = np.empty((last_tick + 2, 3), dtype=np.int32)
    stays[0, 0], stays[0, 1], count = junctions[row], tick, 1
    while True:
        best, choice = value[tick + 1, row], -1
        for road in range(first[row], first[row + 1]):
            if tick + ticks[road] <= last_tick and value[tick + ticks[road], head[road]] > best:
                best, choice = value[tick + ticks[road], head[road]], road
        stays[count - 1, 2] = tick if best else last_tick
        if not best:
            return stays[:count].copy()
        if choice < 0:
            tick += 1
        else:
            row, tick = head[choice], tick + ticks[choice]
            stays[count, 0], stays[count, 1] = junctions[row], tick
            count += 1


def _shortcuts(fleet: Fleet, junctions: Ints, deadline: Deadline) -> Roads:
    """Return the drives between `junctions`, numbered as given, that no way through a third of them matches.

    A tour can always take such drives instead of its own, and is then at each chosen junction at least whenever it
    was before. The result is incomplete once the deadline has passed.
    """
    number = np.full(fleet.roads.junctions, -1, dtype=np.int32)
    number[junctions] = np.arange(len(junctions))
    found = _direct(*fleet.roads, fleet.first, fleet.last, junctions, number, deadline.alarm)
    return Roads.between(len(junctions), *np.array(found, dtype=np.int32).reshape(-1, 3).T)


@kernel
def _direct(
    first: Ints, head: Ints, ticks: Ints, opens: Ints, last: Ints, junctions: Ints, number: Ints, alarm: Alarm,
) -> list[int]:  # fmt: skip
    """Return tail, head and ticks of each shortcut, in one flat list.

    Dijkstra from each junction, with a bucket for each tick. A key is twice the arrival, plus one while the way is
    direct, so a tie goes to a way through a chosen junction. A search ends when no direct way is open.
    """
    found = [0 for _ in range(0)]
    key = np.empty(len(number), dtype=np.int32)
    bucket = np.empty(2 * max(last.max(), 0) + 2, dtype=np.int32)
    entries = np.empty((len(head) + 1, 2), dtype=np.int32)
    for source in junctions:
        if is_due(alarm):
            break
        key[:], bucket[:] = 2 * NEVER, -1
        at = 2 * opens[source] + 1
        key[source], bucket[at], entries[0, 0], entries[0, 1] = at, 0, source, -1
        size = direct = 1
        while direct:
            entry = bucket[at]
            if entry < 0:
                at += 1
                continue
            junction, bucket[at] = entries[entry, 0], entries[entry, 1]
            if key[junction] != at:
                continue
            onward = at
            direct -= at & 1
            if at & 1 and number[junction] >= 0 and junction != source:
                found.append(long(number[source]))
                found.append(long(number[junction]))
                found.append((at >> 1) - opens[source])
                onward -= 1
            for road in range(first[junction], first[junction + 1]):
                other, then = head[road], onward + 2 * ticks[road]
                if then < key[other] and then >> 1 <= last[other]:
                    direct += (then & 1) - (key[other] & 1)
                    key[other], entries[size, 0], entries[size, 1], bucket[then] = then, other, bucket[then], size
                    size += 1
        charge(alarm, 50 * size + len(key) // 3)
    return found
