"""Spread routes that avoid where the police are likely to be."""

from collections.abc import Sequence

import numpy as np

from mlneigs.attacker.arena import Arena
from mlneigs.attacker.timed import Trip, stacked
from mlneigs.base.arrays import NEVER, Floats, Ints, Longs, Singles
from mlneigs.base.compiled import heap_pop, heap_push, kernel, long, now
from mlneigs.base.deadline import Deadline

_COST_UNITS = 2**26
_UNREACHED = 2**31 - 1


class Presence:
    """The expected number of units at each state, summed over time, at the junctions that some tour visits."""

    def __init__(self, arena: Arena, tours: Sequence[Ints], weights: Floats) -> None:
        first, stays = stacked([np.zeros((0, 3), dtype=np.int32), *tours])
        visited = np.zeros(len(arena.game.ids), dtype=bool)
        visited[stays[:, 0]] = True
        self.row: Ints = (np.cumsum(visited) * visited).astype(np.int32)
        self.before = _accumulate(first[1:], stays, weights, self.row, int(visited.sum()) + 1, arena.game.last_tick)


def detours(
    arena: Arena, presence: Presence, toll: Floats, width: int, levels: int, deadline: Deadline
) -> tuple[list[Trip], int]:
    """Return, for each exit and each of `levels` of lateness, a cheap route spread over `width` ticks, and the work.

    A route costs the units that it expects to meet plus the toll of its junctions. Its hidden delay begins where it
    leaves the free zone. A junction with an infinite toll is avoided.
    """
    game = arena.game
    step = max(1, -(-(int(arena.slack.max()) - width + 2) // levels))
    tick, back, work = _cheapest(
        *game.attacker_roads, game.earliest, game.latest, arena.free.arrival, presence.row, presence.before, toll,
        width, step, levels, *deadline.for_kernels,
    )  # fmt: skip
    trips = []
    for label in (game.exits[:, None] * levels + np.arange(levels)).ravel().tolist():
        if back[label] >= 0:
            stops = _traced(tick, back, label, levels)
            lead = arena.lead(stops[0, 0])
            trips.append(Trip(np.concatenate((lead, stops[1:])), len(lead), width))
    return trips, work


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
    toll: Floats, width: int, step: int, levels: int, clock: Floats, limit: float,
) -> tuple[Ints, Ints, int]:  # fmt: skip
    """Dijkstra over labels (junction, level of lateness), each of which keeps the tick of its cheapest route."""
    cost = np.full(len(free) * levels, _UNREACHED, dtype=np.int32)
    tick, back = np.zeros(len(cost), dtype=np.int32), np.full(len(cost), -1, dtype=np.int32)
    heap: Longs = np.empty(len(free) + len(head) * levels * (levels + 1), dtype=np.int64)
    size = work = 0
    for junction in range(len(free)):
        if free[junction] < NEVER:
            cost[junction * levels], tick[junction * levels] = 0, free[junction]
            size = heap_push(heap, size, junction * levels)
    while size and now(clock) < limit:
        key = heap_pop(heap, size)
        size, label, work = size - 1, key & 0xFFFFFFFF, work + 40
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
    return tick, back, work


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
