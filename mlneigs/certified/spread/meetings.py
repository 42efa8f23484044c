"""The most meetings that a unit can expect with a lottery over routes.

A plan catches an attacker only by meeting him, so the units' most meetings add up to a bound on what any plan catches.
Meetings add up over the states of a patrol, which makes the most a longest path: one backward pass over junctions and
ticks, for all units of one speed. Probabilities are rounded up to whole masses, so no rounding can lower the bound.
"""

from collections.abc import Iterator

import numpy as np
from numba import uintp

from mlneigs.certified.arena import Arena, Fleet
from mlneigs.certified.spread.shortcuts import shortcuts
from mlneigs.certified.timed import Trips
from mlneigs.compiled import Flags, Floats, Ints, kernel, long, now
from mlneigs.deadline import Deadline
from mlneigs.roads import Roads

_CERTAIN = 2**29
"""The mass of probability 1. Values stop there, which still bounds what one unit catches."""
_BLOCK = 16
"""Ticks that are computed together. A drive at least this long reads only finished blocks."""
_GOOD = 0.8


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
        self._value = np.zeros((len(self._junctions), game.last_tick + 2 * _BLOCK), dtype=np.int32)
        self.work = 3 * int((self._window[1] - self._window[0]).sum()) + self._value.size // 2

    def most(self, trips: Trips, probabilities: Floats, deadline: Deadline) -> float:
        """Return the sum of the units' most meetings, or infinity if time ran out."""
        _spread_masses(*trips, probabilities, self._row, self._value)
        if not _fill(*self._roads, *self._window, self._value, *deadline.for_kernels):
            return np.inf
        return sum(int(self._worth(unit).max(initial=0)) for unit in self._arrivals) / _CERTAIN

    def patrols(self, count: int, rng: np.random.Generator) -> Iterator[tuple[int, Ints]]:
        """Yield each unit with its best patrol against the last lottery, and with good ones that begin elsewhere."""
        for unit, arrivals in self._arrivals.items():
            worth = self._worth(unit)
            if not worth.any():
                yield unit, np.zeros((0, 3), dtype=np.int32)
                continue
            good = np.flatnonzero(worth >= _GOOD * worth.max())
            for row in (worth.argmax(), *rng.choice(good, min(count, len(good)), replace=False)):
                tick = int(arrivals[row])
                yield unit, _follow(self._roads, self._junctions, self._value, self._last_tick, int(row), tick)

    def _worth(self, unit: int) -> Ints:
        worth: Ints = self._value[np.arange(len(self._junctions)), self._arrivals[unit]]
        return worth


@kernel
def _spread_masses(
    trip_first: Ints, stops: Ints, spreads: Ints, probabilities: Floats, row_of: Ints, mass: Ints
) -> None:
    """Set `mass` to the probability that the attacker is at each state."""
    for row in range(len(mass)):
        for tick in range(mass.shape[1]):
            mass[row, tick] = 0
    for trip in range(len(spreads)):
        for stop in range(trip_first[trip], trip_first[trip + 1] if probabilities[trip] > 0 else 0):
            row, tick = row_of[stops[stop, 0]], stops[stop, 1]
            if row >= 0:
                width = spreads[trip, 1] if stop - trip_first[trip] >= spreads[trip, 0] else 1
                share = int(probabilities[trip] * _CERTAIN / width) + 1
                mass[row, tick] += share
                mass[row, tick + width] -= share
    for row in range(len(mass)):
        running = 0
        for tick in range(mass.shape[1]):
            running += mass[row, tick]
            mass[row, tick] = running


@kernel
def _fill(
    first: Ints, head: Ints, ticks: Ints, opens: Ints, last: Ints, table: Ints, clock: Floats, limit: float
) -> bool:
    """Turn each state's mass into the most that a unit collects from there on. Return whether there was time.

    Blocks before a unit can come keep their mass, and no state that a unit reaches reads them. Those after `last` hold
    no mass and lead to none.
    """
    stride, value = table.shape[1], table.reshape(-1)
    onward = np.empty((len(table), _BLOCK), dtype=np.int32)
    short_first, short = np.zeros(len(table) + 1, dtype=np.uint32), np.empty(len(head), dtype=np.int64)
    for row in range(len(table)):
        short_first[row + 1] = short_first[row]
        for road in range(first[row], first[row + 1]):
            if ticks[road] < _BLOCK:
                short[short_first[row + 1]] = head[road] * stride + ticks[road]
                short_first[row + 1] += 1
    active = np.empty(len(table), dtype=np.uint32)
    for begin in range((stride - 2 * _BLOCK) // _BLOCK * _BLOCK, -1, -_BLOCK):
        if now(clock) >= limit:
            return False
        count = 0
        for row in range(len(table)):
            if opens[row] < begin + _BLOCK and begin <= last[row]:
                active[count] = row
                count += 1
                for offset in range(_BLOCK):
                    onward[row, offset] = 0
                for road in range(first[row], first[row + 1]):
                    if ticks[road] >= _BLOCK and begin + ticks[road] <= last[head[road]]:
                        start = head[road] * stride + begin + ticks[road]
                        for offset in range(_BLOCK):
                            onward[row, offset] = max(onward[row, offset], value[uintp(start + offset)])
        for offset in range(_BLOCK - 1, -1, -1):
            tick = begin + offset
            for at in range(count):
                own = active[at]
                here = long(own) * stride + tick
                best = max(onward[own, uintp(offset)], value[uintp(here + 1)])
                for drive in range(short_first[own], short_first[uintp(own + 1)]):
                    best = max(best, value[uintp(short[drive] + tick)])
                value[uintp(here)] = min(long(value[uintp(here)]) + best, _CERTAIN)
    return True


@kernel
def _follow(roads: Roads, junctions: Ints, value: Ints, last_tick: int, row: int, tick: int) -> Ints:
    """Return the stays of the best patrol from a state. On a tie the unit stays."""
    first, head, ticks = roads
    stays = np.empty((last_tick + 2, 3), dtype=np.int32)
    stays[0, 0], stays[0, 1], count = junctions[row], tick, 1
    while True:
        best, choice = value[row, tick + 1], -1
        for road in range(first[row], first[row + 1]):
            if tick + ticks[road] <= last_tick and value[head[road], tick + ticks[road]] > best:
                best, choice = value[head[road], tick + ticks[road]], road
        stays[count - 1, 2] = tick if best else last_tick
        if not best:
            return stays[:count].copy()
        if choice < 0:
            tick += 1
        else:
            row, tick = head[choice], tick + ticks[choice]
            stays[count, 0], stays[count, 1] = junctions[row], tick
            count += 1
