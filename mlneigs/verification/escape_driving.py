"""The scan for an attacker who never waits."""

from typing import Any

import numpy as np

from mlneigs.base.arrays import Floats, Words
from mlneigs.base.compiled import charge, is_due, kernel
from mlneigs.base.deadline import Alarm
from mlneigs.verification.capture import Guards
from mlneigs.verification.plan_sets import MAX_ITEMS, forget_last, is_subset, joined
from mlneigs.verification.rules import EscapeRoads


@kernel
def escape_driving(course: EscapeRoads, guards: Guards, best: float, alarm: Alarm) -> tuple[float, int, int, bool]:
    """Follow the sets of plans that he can have met on being at each junction at just this tick.

    They seldom differ from one tick to the next, so only changes travel. An event (junction, set, change) in `due[t]`
    says that from tick t on one road more, or one fewer, brings that set. A change of 0 is the start of a spell.
    """
    (first, head, ticks, _), start, is_exit, latest = course
    first_spell, begins, present, probability = guards
    sets, costs = [np.uint64(0)] * present.shape[1], [0.0]
    due = [[(0, 0, 0) for _ in range(0)] for _ in range(max(latest.max(), 0) + 2)]
    arriving = [[(0.0, 0, 0) for _ in range(0)] for _ in range(len(latest))]
    leaving = [[0 for _ in range(0)] for _ in range(len(latest))]
    spell, touched_at = first_spell[:-1].copy(), np.full(len(latest), -1)
    for junction in range(len(latest)):
        for begin in begins[first_spell[junction] + 1 : first_spell[junction + 1]]:
            if begin <= latest[junction]:
                due[begin].append((junction, 0, 0))
    due[start.tick].append((start.junction, 0, 1))
    due[start.tick + 1].append((start.junction, 0, -1))
    queued, way_out, escaped_at = 0, -1, -1
    for tick in range(len(due) - 1):
        touched = []
        for junction, met, change in due[tick]:
            if change:
                _count(arriving[junction], costs[met], met, change)
            else:
                spell[junction] += 1
            if touched_at[junction] < tick:
                touched_at[junction] = tick
                touched.append(junction)
        queued -= len(due[tick])
        due[tick] = due[tick][:0]
        for junction in touched:
            charge(alarm, 1_000)
            if is_due(alarm) or queued + len(sets) > MAX_ITEMS:
                return best, way_out, escaped_at, False
            old = leaving[junction]
            new = _least_sets(arriving[junction], old, present[spell[junction]], probability, best, sets, costs)
            leaving[junction] = new
            for met in new:
                if is_exit[junction] and costs[met] < best:
                    best, way_out, escaped_at = costs[met], junction, tick
            if is_exit[junction] or new == old:
                continue
            changes = [(met, 1) for met in new if met not in old] + [(met, -1) for met in old if met not in new]
            for road in range(first[junction], first[junction + 1]):
                if tick + ticks[road] <= latest[head[road]]:
                    for met, change in changes:
                        due[tick + ticks[road]].append((head[road], met, change))
                    queued += len(changes)
    return best, way_out, escaped_at, True


@kernel
def _count(arriving: list[tuple[float, int, int]], cost: float, met: int, change: int) -> None:
    """Change how many roads bring a set. `arriving` holds (cost, set, roads), cheapest first."""
    at = 0
    while at < len(arriving) and arriving[at][:2] < (cost, met):
        at += 1
    if at < len(arriving) and arriving[at][1] == met:
        change += arriving.pop(at)[2]
    if change:
        arriving.insert(at, (cost, met, change))


@kernel
def _least_sets(
    arriving: list[tuple[float, int, int]],
    old: list[int],
    guards: Words,
    probability: Floats,
    best: float,
    sets: list[Any],
    costs: list[float],
) -> list[int]:
    """Add `guards` to the arriving sets, and keep the least of those below `best`. `old` ones keep their numbers."""
    new, words = [0 for _ in range(0)], len(guards)
    for _, before, _ in arriving:
        made = met = joined(before, guards, probability, sets, costs)
        is_needed = costs[met] < best
        for other in new:
            is_needed = is_needed and not is_subset(other, met, sets, words)
        if is_needed:
            for other in old:
                if other != met and is_subset(other, met, sets, words) and is_subset(met, other, sets, words):
                    met = other
            new.append(met)
        if made != before and (made != met or not is_needed):
            forget_last(sets, costs, words)
    return new
