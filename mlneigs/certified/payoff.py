"""The share of each route that each plan catches."""

from collections.abc import Sequence

import numpy as np

from mlneigs.certified.timed import Trip, stacked
from mlneigs.compiled import Floats, Ints, kernel


def shares(plans: Sequence[Ints], trips: Sequence[Trip], junctions: int) -> Floats:
    """Return a row for each plan, given as its stays, and a column for each trip."""
    if not plans or not trips:
        return np.zeros((len(plans), len(trips)))
    spreads = np.array([trip[1:] for trip in trips], dtype=np.int32)
    return _shares(*stacked(plans), *stacked([trip.stops for trip in trips]), spreads, junctions)


@kernel
def _shares(plan_first: Ints, stays: Ints, trip_first: Ints, stops: Ints, spreads: Ints, junctions: int) -> Floats:
    """Each meeting catches an interval of a trip's delays; the share is the size of their union."""
    newest = np.full(junctions, -1, dtype=np.int32)
    older = np.empty(len(stops), dtype=np.int32)
    owner = np.empty(len(stops), dtype=np.int32)
    for trip in range(len(spreads)):
        for stop in range(trip_first[trip], trip_first[trip + 1]):
            older[stop], newest[stops[stop, 0]], owner[stop] = newest[stops[stop, 0]], stop, trip
    table = np.zeros((len(plan_first) - 1, len(spreads)))
    for plan in range(len(table)):
        met = [0][:0]
        for junction, t_in, t_out in stays[plan_first[plan] : plan_first[plan + 1]]:
            stop = newest[junction]
            while stop >= 0:
                trip, tick = owner[stop], stops[stop, 1]
                if spreads[trip, 1] == 1 or stop - trip_first[trip] < spreads[trip, 0]:
                    if t_in <= tick <= t_out:
                        table[plan, trip] = 1.0
                else:
                    low, high = max(t_in - tick, 0), min(t_out - tick, spreads[trip, 1] - 1)
                    if low <= high:
                        met.append(np.int64(trip) << 42 | low << 21 | high)
                stop = older[stop]
        met.sort()
        last_trip, reached = -1, -1
        for key in met:
            trip, low, high = key >> 42, key >> 21 & 0x1FFFFF, key & 0x1FFFFF
            low = max(low, reached + 1) if trip == last_trip else low
            if low <= high:
                table[plan, trip] = min(1.0, table[plan, trip] + (high - low + 1) / spreads[trip, 1])
                last_trip, reached = trip, high
    return table
