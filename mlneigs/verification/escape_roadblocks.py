"""The attacker's best route past roadblocks. A post only ever gains guards, so he drives at his fastest times."""

from heapq import heappop, heappush
from typing import Any

import numpy as np

from mlneigs.base.arrays import Flags, Longs
from mlneigs.base.compiled import charge, is_due, kernel
from mlneigs.base.deadline import Alarm, Deadline
from mlneigs.verification.capture import Guards
from mlneigs.verification.driver import UNREACHED, DriverStart, RoadGraph, arrival, earliest
from mlneigs.verification.plan_sets import MAX_ITEMS, forget_last, is_subset, joined
from mlneigs.verification.rules import EscapeRoads, Rules
from mlneigs.verification.verdict import keep_time


def escape_roadblocks(rules: Rules, guards: Guards, below: float, deadline: Deadline) -> tuple[float, int, int, bool]:
    """Return the capture probability, exit and tick of the best escape under `below`, and whether the search ended.

    The exit is -1 if there is none. Often a cut shows that: every route has a post that alone catches him so often.
    """
    roads, start, is_exit, latest = rules.course
    until = np.minimum(latest, _last_ticks_below(guards, below))
    reached = earliest(roads, start, until, is_exit)
    is_open = below > 0 and until[start.junction] >= start.tick and (reached[is_exit] < UNREACHED).any()
    if not is_open:
        until[:] = -1
    elif not rules.attacker.varies:
        is_post = np.logical_or.reduceat(guards.present.any(axis=1), guards.first[:-1])
        roads = _legs(rules.course, is_post, reached, until, deadline)
    return _search(EscapeRoads(roads, start, is_exit, until), guards, below, deadline.alarm)


def _last_ticks_below(guards: Guards, below: float) -> Longs:
    """Return the last tick at each junction at which it alone catches him less often than `below`."""
    ends = np.full(len(guards.begins), UNREACHED)
    manned = np.flatnonzero(guards.present.any(axis=1))
    strong = manned[guards.probability_of(guards.present[manned]) >= below]
    ends[strong] = guards.begins[strong] - 1
    return np.minimum.reduceat(ends, guards.first[:-1])


def _legs(course: EscapeRoads, is_post: Flags, reached: Longs, until: Longs, deadline: Deadline) -> RoadGraph:
    """Reduce the roads to legs: the fastest drives from the crime or a post to each next post or exit."""
    ends = is_post | course.is_exit
    sources = np.union1d(np.flatnonzero(is_post & ~course.is_exit & (reached < UNREACHED)), [course.start.junction])
    targets, counts, heads, ticks = np.flatnonzero(ends), np.zeros(len(ends) + 1, dtype=np.int64), [], []
    for source in sources.tolist():
        keep_time(deadline, 50 * len(ends))
        there = earliest(course.roads, DriverStart(source, int(reached[source])), until, ends)
        heads.append(targets[(there[targets] < UNREACHED) & (targets != source)])
        ticks.append(there[heads[-1]] - reached[source])
        counts[source + 1] = len(heads[-1])
    return RoadGraph(np.cumsum(counts), np.concatenate(heads), np.concatenate(ticks))


@kernel
def _search(course: EscapeRoads, guards: Guards, best: float, alarm: Alarm) -> tuple[float, int, int, bool]:
    """Follow every set of plans that he can have met, in the order of time, while it costs less than `best`.

    `kept[junction]` has the sets with which he has been there. Each makes a later arrival with a superset needless.
    """
    roads, start, is_exit, until = course
    first_spell, begins, present, probability = guards
    words = present.shape[1]
    sets, costs = [np.uint64(0)] * words, [0.0]
    kept = [[0 for _ in range(0)] for _ in range(len(until))]
    queue = [(start.tick, start.junction, 0)]
    way_out = escaped_at = -1
    while queue:
        charge(alarm, 500)
        if is_due(alarm) or len(queue) + len(sets) > MAX_ITEMS:
            return best, way_out, escaped_at, False
        tick, junction, before = heappop(queue)
        spell = first_spell[junction]
        while spell + 1 < first_spell[junction + 1] and begins[spell + 1] <= tick:
            spell += 1
        met = joined(before, present[spell], probability, sets, costs)
        if costs[met] >= best or _is_needless(kept[junction], met, sets, words):
            if met != before:
                forget_last(sets, costs, words)
        elif is_exit[junction]:
            best, way_out, escaped_at = costs[met], junction, tick
        else:
            kept[junction].append(met)
            for road in range(roads.first[junction], roads.first[junction + 1]):
                onward, then = roads.head[road], arrival(roads, road, tick)
                if then <= until[onward]:
                    heappush(queue, (then, onward, met))
    return best, way_out, escaped_at, True


@kernel
def _is_needless(earlier: list[int], met: int, sets: list[Any], words: int) -> bool:
    at = len(earlier) - 1
    while at >= 0 and not is_subset(earlier[at], met, sets, words):
        at -= 1
    return at >= 0
