"""What each plan or tour does against each route."""

from collections.abc import Sequence

import numpy as np

from mlneigs.base import work
from mlneigs.base.arrays import Floats, Ints
from mlneigs.base.compiled import kernel
from mlneigs.game.numbered import PackedRoutes, stacked


def meetings(plans: Sequence[Ints], routes: PackedRoutes, junctions: int) -> Floats:
    """Return the expected number of meetings: a row for each plan, given as its stays, and a column for each route."""
    if not plans:
        return np.zeros((0, len(routes.spreads)))
    plan_first, stays = stacked(plans)
    work.add(30_000 + 3 * junctions + 5 * len(routes.stops) + 1_000 * len(plans) + 2 * len(stays) * len(routes.spreads))
    return _meetings(plan_first, stays, *routes, junctions)


def catches(plans: Sequence[Ints], routes: PackedRoutes, junctions: int) -> Floats:
    """Return 1 where a plan catches an exactly timed route, and 0 where it does not."""
    return np.minimum(meetings(plans, routes, junctions), 1)


@kernel
def _meetings(plan_first: Ints, stays: Ints, route_first: Ints, stops: Ints, spreads: Ints, junctions: int) -> Floats:
    """File the stops under their junctions, leaving out those where nobody stays, and look each stay up."""
    visited, first = np.zeros(junctions, dtype=np.bool_), np.zeros(junctions + 2, dtype=np.int32)
    for stay in range(len(stays)):
        visited[stays[stay, 0]] = True
    for stop in range(len(stops)):
        first[stops[stop, 0] + 2] += visited[stops[stop, 0]]
    for junction in range(junctions):
        first[junction + 2] += first[junction + 1]
    filed = np.empty((first[-1], 3), dtype=np.int32)
    for route in range(len(spreads)):
        for stop in range(route_first[route], route_first[route + 1]):
            if visited[stops[stop, 0]]:
                at = first[stops[stop, 0] + 1]
                width = spreads[route, 1] if stop - route_first[route] >= spreads[route, 0] else 1
                filed[at, 0], filed[at, 1], filed[at, 2] = route, stops[stop, 1], width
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
