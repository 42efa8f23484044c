"""Spread routes that avoid where the police are likely to be."""

import math
from collections.abc import Sequence

import numpy as np

from mlneigs.base import work
from mlneigs.base.arrays import NEVER, Floats, Ints, Longs, Singles
from mlneigs.base.compiled import charge, heap_pop, heap_push, is_due, kernel, long
from mlneigs.base.deadline import Alarm, Deadline
from mlneigs.game.numbered import NO_STAYS, NumberedRoute, stacked
from mlneigs.patrols.windows import Windows

_COST_UNITS = 2**26
_UNREACHED = 2**31 - 1


class Presence:
    """The expected number of units at each state, summed over time, at the junctions that some tour visits."""

    def __init__(self, windows: Windows, tours: Sequence[Ints], weights: Floats) -> None:
        first, stays = stacked([NO_STAYS, *tours])
        visited = np.zeros(windows.game.size, dtype=bool)
        visited[stays[:, 0]] = True
        self.row: Ints = (np.cumsum(visited) * visited).astype(np.int32)
        self.before = _accumulate(first[1:], stays, weights, self.row, int(visited.sum()) + 1, windows.game.last_tick)
        work.add(100_000 + 10 * len(visited) + 3 * self.before.size)


def spread_routes(
    windows: Windows, presence: Presence, toll: Floats, width: int, levels: int, deadline: Deadline
) -> list[NumberedRoute]:
    """Return, for each exit and each of `levels` of lateness, a cheap route spread over `width` ticks.

    A route costs the units that it expects to meet plus the toll of its junctions. Its hidden delay begins where it
    leaves the free zone. A junction with an infinite toll is avoided.
    """
    game = windows.game
    step = max(1, math.ceil((int(windows.slack.max()) - width + 2) / levels))
    tick, back = _cheapest(
        *game.attacker_roads, game.earliest, game.latest, windows.free.arrival, presence.row, presence.before, toll,
        width, step, levels, deadline.alarm,
    )  # fmt: skip
    routes = []
    for label in (game.exits[:, None] * levels + np.arange(levels)).ravel().tolist():
        if back[label] >= 0:
            stops = _traced(tick, back, label, levels)
            lead = windows.free.stops_to(stops[0, 0])
            routes.append(NumberedRoute(np.concatenate((lead, stops[1:])), len(lead), width))
    work.add(5 * len(back) + 20_000 * len(routes))
    return routes


@kernel
def _accumulate(first: Ints, stays: Ints, weights: Floats, row_of: Ints, rows: int, last_tick: int) -> Singles:
    """Return by junction row and tick the presence before that tick. Row 0 stands for all other junctions."""
    before = np.zeros((rows, last_tick + 3), dtype=np.float32)
    for tour in range(len(weights)):
        for stay in range(first[tour], first[tour + 1]):
            before[row_of[stays[stay, 0]], stays[stay, 1] + 1] += weights[tour]
            before[row_of[stays[stay, 0]], stays[stay, 2] + 2] -= weights[tour]
    for row in range(rows):
        present = total = 0.0
        for tick in range(last_tick + 3):
            present += before[row, tick]
            total += present
            before[row, tick] = total
    return before


@kernel
def _cheapest(
    first: Ints, head: Ints, ticks: Ints, earliest: Ints, latest: Ints, free: Ints, row_of: Ints, before: Singles,
    toll: Floats, width: int, step: int, levels: int, alarm: Alarm,
) -> tuple[Ints, Ints]:  # fmt: skip
    """Dijkstra over labels (junction, level of lateness), each of which keeps the tick of its cheapest route."""
    cost = np.full(len(free) * levels, _UNREACHED, dtype=np.int32)
    tick, back = np.zeros(len(cost), dtype=np.int32), np.full(len(cost), -1, dtype=np.int32)
    heap: Longs = np.empty(len(free) + len(head) * levels * (levels + 1), dtype=np.int64)
    size = 0
    for junction in range(len(free)):
        if free[junction] < NEVER:
            cost[junction * levels], tick[junction * levels] = 0, free[junction]
            size = heap_push(heap, size, junction * levels)
    while size and not is_due(alarm):
        key = heap_pop(heap, size)
        size, label = size - 1, key & 0xFFFFFFFF
        charge(alarm, 200)
        if key >> 32 != cost[label]:
            continue
        for road in range(first[label // levels], first[label // levels + 1]):
            onward, then = head[road], long(tick[label] + ticks[road])
            top, row = latest[onward] - width + 1, row_of[onward]
            while then <= top and free[onward] == NEVER and toll[onward] < np.inf:
                level = min(levels - 1, (then - earliest[onward]) // step)
                met = max(0.0, before[row, then + width] - before[row, then]) / width
                total = min((key >> 32) + int((met + toll[onward]) * _COST_UNITS) + 1, _UNREACHED - 1)
                target = onward * levels + level
                if total < cost[target]:
                    cost[target], tick[target], back[target] = total, then, label
                    size = heap_push(heap, size, total << 32 | target)
                if then == top:
                    break
                then = top if level == levels - 1 else min(top, earliest[onward] + (level + 1) * step)
    return tick, back


@kernel
def _traced(tick: Ints, back: Ints, label: int, levels: int) -> Ints:
    """Return the stops from the free zone's last junction to a label."""
    count, other = 0, label
    while other >= 0:
        count, other = count + 1, back[other]
    stops = np.empty((count, 2), dtype=np.int32)
    for stop in range(count - 1, -1, -1):
        stops[stop, 0], stops[stop, 1], label = label // levels, tick[label], back[label]
    return stops
