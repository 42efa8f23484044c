"""What each plan or tour does against each route."""

from collections.abc import Sequence

import numpy as np

from mlneigs.attacker.timed import Trips, stacked
from mlneigs.base.arrays import Floats, Ints
from mlneigs.base.compiled import kernel


def meetings(plans: Sequence[Ints], trips: Trips, junctions: int) -> Floats:
    """Return the expected number of meetings: a row for each plan, given as its stays, and a column for each trip."""
    return _meetings(*stacked(plans), *trips, junctions) if plans else np.zeros((0, len(trips.spreads)))


def catches(plans: Sequence[Ints], trips: Trips, junctions: int) -> Floats:
    """Return 1 where a plan catches an exactly timed trip, and 0 where it does not."""
    return np.minimum(meetings(plans, trips, junctions), 1)


@kernel
def _meetings(plan_first: Ints, stays: Ints, trip_first: Ints, stops: Ints, spreads: Ints, junctions: int) -> Floats:
    """File the stops under their junctions, leaving out those where nobody stays, and look each stay up."""
    visited, first = np.zeros(junctions, dtype=np.bool_), np.zeros(junctions + 2, dtype=np.int32)
    for stay in range(len(stays)):
        visited[stays[stay, 0]] = True
    for stop in range(len(stops)):
        first[stops[stop, 0] + 2] += visited[stops[stop, 0]]
    for junction in range(junctions):
        first[junction + 2] += first[junction + 1]
    filed = np.empty((first[-1], 3), dtype=np.int32)
    for trip in range(len(spreads)):
        for stop in range(trip_first[trip], trip_first[trip + 1]):
            if visited[stops[stop, 0]]:
                at, width = (
                    first[stops[stop, 0] + 1],
                    spreads[trip, 1] if stop - trip_first[trip] >= spreads[trip, 0] else 1,
                )
                filed[at, 0], filed[at, 1], filed[at, 2] = trip, stops[stop, 1], width
                first[stops[stop, 0] + 1] += 1
    table = np.zeros((len(plan_first) - 1, len(spreads)))
    for plan in range(len(table)):
        for stay in range(plan_first[plan], plan_first[plan + 1]):
            junction, t_in, t_out = stays[stay, 0], stays[stay, 1], stays[stay, 2]
            for at in range(first[junction], first[junction + 1]):
                shared = min(t_out + 1, filed[at, 1] + filed[at, 2]) - max(t_in, filed[at, 1])
                if shared > 0:
                    table[plan, filed[at, 0]] += shared / filed[at, 2]
    return table
