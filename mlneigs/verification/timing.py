"""When a driver arrives: by one road, and by the fastest way."""

import math
from heapq import heappop, heappush
from typing import NamedTuple

import numpy as np

from mlneigs.base.arrays import Flags, Floats, Longs
from mlneigs.base.compiled import helper, kernel

UNREACHED = 2**40
_LONGEST = 2**30


class Hours(NamedTuple):
    """Road `r` has the periods `low[r]` to `high[r]` of a profile, and `own[r]` seconds outside them."""

    low: Longs
    high: Longs
    own: Floats
    scale: Floats
    """By which the scenario multiplies each road's periods."""
    begin: Longs
    end: Longs
    seconds: Floats
    crime: int = 0
    """Its second in the cycle."""
    cycle: int = 1
    jam: float = 1.0
    speed: float = 1.0
    tick: float = 1.0


_NONE, _NO_TIMES = np.zeros(0, dtype=np.int64), np.zeros(0)
NO_HOURS = Hours(_NONE, _NONE, _NO_TIMES, _NO_TIMES, _NONE, _NONE, _NO_TIMES)


class Ways(NamedTuple):
    """Junction `j` has the roads `first[j]` to `first[j + 1]`. With `hours`, `ticks` are the least they take."""

    first: Longs
    head: Longs
    ticks: Longs
    hours: Hours = NO_HOURS


@helper
def arrival(ways: Ways, road: int, tick: int) -> int:
    """Return when a driver who enters a road at `tick` leaves it. Entering later never gets him there sooner."""
    hours = ways.hours
    if not len(hours.low) or hours.low[road] == hours.high[road]:
        return tick + ways.ticks[road]  # type: ignore[no-any-return]
    best, enter = tick + _LONGEST, tick
    while enter + ways.ticks[road] < best and (enter - tick - 1) * hours.tick <= hours.cycle:
        second = int(enter * hours.tick + 1e-6)
        ticks, lasts = in_force(hours, road, (hours.crime + second) % hours.cycle)
        best = min(best, enter + ticks)
        enter = max(enter + 1, math.ceil((second + lasts - 1e-6) / hours.tick))
    return best


@helper
def in_force(hours: Hours, road: int, second: int) -> tuple[int, int]:
    """Return the ticks of a road that is entered at a second of the cycle, and for how many seconds that holds."""
    period, high = hours.low[road], hours.high[road]
    while period < high:
        middle = (period + high) // 2
        period, high = (period, middle) if hours.end[middle] > second else (middle + 1, high)
    own, until = hours.own[road], hours.begin[period] if period < hours.high[road] else hours.cycle
    seconds = own
    if until <= second:
        seconds, until = hours.seconds[period] * hours.scale[road], hours.end[period]
        if own < seconds < math.inf and hours.jam < 1:
            seconds = own + hours.jam * (seconds - own)
    return max(1, int(min(seconds / hours.speed / hours.tick + 0.5 + 1e-9, _LONGEST))), until - second


@kernel
def at_the_crime(hours: Hours) -> Longs:
    ticks = np.empty(len(hours.low), dtype=np.int64)
    for road in range(len(ticks)):
        ticks[road] = in_force(hours, road, hours.crime)[0]
    return ticks


@kernel
def earliest(ways: Ways, source: int, tick: int, until: Longs, ends: Flags) -> Longs:
    """Return the first tick at each junction from `source` at `tick`, entering none after its `until`.

    The driver leaves the source, but none of the other `ends`.
    """
    reached = np.full(len(until), UNREACHED, dtype=np.int64)
    reached[source] = tick
    queue = [(tick, source)]
    while queue:
        now, here = heappop(queue)
        if now > reached[here] or (ends[here] and here != source):
            continue
        for road in range(ways.first[here], ways.first[here + 1]):
            onward, then = ways.head[road], arrival(ways, road, now)
            if then < reached[onward] and then <= until[onward]:
                reached[onward] = then
                heappush(queue, (then, onward))
    return reached
