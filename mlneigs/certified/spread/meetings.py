"""The most meetings that a unit can expect with a lottery over routes.

A plan catches an attacker only by meeting him, so the units' most meetings add up to a bound on what any plan catches.
Meetings add up over the states of a tour, which makes the most a longest path: one backward pass over junctions and
ticks, for all units of one speed. Probabilities are rounded up to whole masses, so no rounding can lower the bound.
"""

from collections.abc import Iterator

import numpy as np

from mlneigs.attacker.arena import Arena, Fleet
from mlneigs.attacker.timed import Trips
from mlneigs.base.arrays import Flags, Floats, Ints
from mlneigs.base.compiled import kernel, now
from mlneigs.base.deadline import Deadline
from mlneigs.certified.spread.shortcuts import shortcuts
from mlneigs.game.roads import Roads

_CERTAIN = 2**29
"""The mass of probability 1. Values stop there, which still bounds what one unit catches."""
_BLOCK = 32
"""Ticks that share one list of the drives that matter. As many empty ticks follow the last."""


class Meetings:
    """The pass for one fleet, on just the junctions that the routes may use."""

    def __init__(self, arena: Arena, fleet: Fleet, used: Flags, deadline: Deadline) -> None:
        game = arena.game
        opens = np.maximum(fleet.first, game.earliest)
        self._junctions = np.flatnonzero(used & (opens <= game.latest)).astype(np.int32)
        self._roads, self.building_work = shortcuts(fleet, self._junctions, deadline)
        self._row = np.full(len(used), -1, dtype=np.int32)
        self._row[self._junctions] = np.arange(len(self._junctions))
        self._window = fleet.first[self._junctions], fleet.last[self._junctions]
        self._last_tick = game.last_tick
        self._arrivals = {u: np.minimum(arena.arrivals[self._junctions, u], game.last_tick + 1) for u in fleet.units}
        self._value = np.zeros((game.last_tick + 1 + _BLOCK, len(self._junctions)), dtype=np.int32)
        self.work = self._value.size

    def most(self, trips: Trips, probabilities: Floats, deadline: Deadline) -> float:
        """Return the sum of the units' most meetings, or infinity if time ran out."""
        self._value.fill(0)
        _mark_masses(*trips, probabilities, self._row, self._value)
        if not _fill(self._roads, *self._window, self._value, *deadline.for_kernels):
            return np.inf
        return sum(int(self._worth(unit).max(initial=0)) for unit in self._arrivals) / _CERTAIN

    def tours(self) -> Iterator[tuple[int, Ints]]:
        """Yield each unit with its best tour against the last lottery."""
        for unit, arrivals in self._arrivals.items():
            worth = self._worth(unit)
            if not worth.any():
                yield unit, np.zeros((0, 3), dtype=np.int32)
                continue
            row = int(worth.argmax())
            yield unit, _follow(self._roads, self._junctions, self._value, self._last_tick, row, int(arrivals[row]))

    def _worth(self, unit: int) -> Ints:
        worth: Ints = self._value[self._arrivals[unit], np.arange(len(self._junctions))]
        return worth


@kernel
def _mark_masses(
    trip_first: Ints, stops: Ints, spreads: Ints, probabilities: Floats, row_of: Ints, table: Ints
) -> None:
    """Add to `table` how the probability that the attacker is at each junction changes, going back in time."""
    for trip in range(len(spreads)):
        for stop in range(trip_first[trip], trip_first[trip + 1] if probabilities[trip] > 0 else 0):
            row, tick = row_of[stops[stop, 0]], stops[stop, 1]
            if row >= 0:
                width = spreads[trip, 1] if stop - trip_first[trip] >= spreads[trip, 0] else 1
                share = int(probabilities[trip] * _CERTAIN / width) + 1
                table[tick + width - 1, row] += share
                if tick:
                    table[tick - 1, row] -= share


@kernel
def _fill(roads: Roads, opens: Ints, last: Ints, table: Ints, clock: Floats, limit: float) -> bool:
    """Turn the changes of mass into the most that a unit collects from each state on. Return whether there was time.

    A drive is left out before a unit can begin it, and where it ends after `last`, since no mass follows there.
    """
    first, head, ticks = roads
    rows, value = table.shape[1], table.reshape(-1)
    mass, best = np.zeros(rows, dtype=np.int32), np.zeros(rows, dtype=np.int32)
    tail, ahead = np.empty(len(head), dtype=np.uint32), np.empty(len(head), dtype=np.uint32)
    for begin in range(len(table) - 2 * _BLOCK, -_BLOCK, -_BLOCK):
        if now(clock) >= limit:
            return False
        count = 0
        for row in range(rows):
            for road in range(first[row], first[row + 1] if opens[row] < begin + _BLOCK else 0):
                tail[count], ahead[count] = row, ticks[road] * rows + head[road]
                count += max(begin, 0) + ticks[road] <= last[head[road]]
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
