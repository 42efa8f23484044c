"""The scan for an attacker who loses time unseen on roads or, if he `stands`, exposed at junctions."""

from typing import Any

import numpy as np

from mlneigs.base.arrays import Longs, Words
from mlneigs.base.compiled import charge, is_due, kernel
from mlneigs.base.deadline import Alarm
from mlneigs.verification.capture import Guards
from mlneigs.verification.driver import DriverStart, RoadGraph, earliest
from mlneigs.verification.plan_sets import MAX_ITEMS, forget_last, holds, is_subset, joined
from mlneigs.verification.rules import EscapeRoads, Rules

_FOREVER = 2**40


@kernel
def escape_waiting(
    course: EscapeRoads, guards: Guards, best: float, alarm: Alarm, stands: bool
) -> tuple[float, int, int, bool]:
    """Follow every set of plans that the attacker can have met, forwards in time, while it costs less than `best`.

    An arrival (junction, set, last) in `due[t]` can happen at any tick from t to `last`. A departure (set, until, t)
    in `kept[junction]` can happen at any tick from t to `until`, so until then it makes every superset needless.
    """
    (first, head, ticks, _), start, is_exit, latest = course
    first_spell, begins, present, probability = guards
    words = present.shape[1]
    sets, costs = [np.uint64(0)] * words, [0.0]
    due = [[(0, 0, 0) for _ in range(0)] for _ in range(max(latest.max(), 0) + 1)]
    kept = [[(0, 0, 0) for _ in range(0)] for _ in range(len(latest))]
    spell, touched_at = first_spell[:-1].copy(), np.full(len(latest), -1)
    due[start.tick].append((start.junction, 0, start.tick))
    queued, way_out, escaped_at = 1, -1, -1
    for tick in range(len(due)):
        touched = []
        for junction, before, last in due[tick]:
            charge(alarm, 500)
            if is_due(alarm) or queued + len(sets) > MAX_ITEMS:
                return best, way_out, escaped_at, False
            if costs[before] >= best or (not stands and _is_needless(kept[junction], before, tick, sets, words)):
                continue
            end = first_spell[junction + 1]
            while spell[junction] + 1 < end and begins[spell[junction] + 1] <= tick:
                spell[junction] += 1
            at = spell[junction]
            met = joined(before, present[at], probability, sets, costs)
            if at + 1 < end and begins[at + 1] <= min(last, latest[junction]) and (stands or met != before):
                due[begins[at + 1]].append((junction, before, last))
                queued += 1
            if costs[met] < best and is_exit[junction]:
                best, way_out, escaped_at = costs[met], junction, tick
            elif costs[met] < best and not _is_needless(kept[junction], met, tick, sets, words):
                until = _stands_until(met, begins[at:end], present[at:end], sets) if stands else _FOREVER
                _keep(kept[junction], (met, until, tick), sets, words)
                if touched_at[junction] < tick:
                    touched_at[junction] = tick
                    touched.append(junction)
            elif met != before:
                forget_last(sets, costs, words)
        queued -= len(due[tick])
        due[tick] = due[tick][:0]
        for junction in touched:
            for met, until, since in kept[junction]:
                if since < tick:
                    continue
                for road in range(first[junction], first[junction + 1]):
                    if tick + ticks[road] <= latest[head[road]]:
                        due[tick + ticks[road]].append((head[road], met, until + ticks[road]))
                        queued += 1
                if stands and until < latest[junction]:
                    due[until + 1].append((junction, met, until + 1))
                    queued += 1
    return best, way_out, escaped_at, True


@kernel
def _is_needless(departures: list[tuple[int, int, int]], met: int, tick: int, sets: list[Any], words: int) -> bool:
    for other, until, _ in departures:  # noqa: SIM110 - numba compiles no generator.
        if until >= tick and (other == met or is_subset(other, met, sets, words)):
            return True
    return False


@kernel
def _keep(departures: list[tuple[int, int, int]], new: tuple[int, int, int], sets: list[Any], words: int) -> None:
    """Add a departure, and drop those that have expired or have met more."""
    for at in range(len(departures) - 1, -1, -1):
        if departures[at][1] < new[2] or is_subset(new[0], departures[at][0], sets, words):
            departures[at] = departures[-1]
            departures.pop()
    departures.append(new)


@kernel
def _stands_until(met: int, begins: Longs, present: Words, sets: list[Any]) -> int:
    """Return the last tick before one of these spells brings a plan that is not yet met."""
    for at in range(len(begins)):
        if not holds(met, present[at], sets):
            return int(begins[at]) - 1
    return _FOREVER


def backwards(rules: Rules, guards: Guards) -> tuple[EscapeRoads, Guards]:
    """Reverse the chase of an attacker who can lose time on roads: tick `t` is at `last_tick + 1 - t`.

    He then starts at one more junction, a tick before every exit, enters any of them when he likes, and drives against
    the roads to the crime. Each such route meets the same plans as its mirror image. The scan ends far sooner, since
    patrols crowd near the exits: most sets of plans grow too costly there at once, before they spread over the city.
    """
    end = rules.last_tick + 1
    return _reversed_course(rules.course, end), _reversed_guards(guards, rules.course.start.junction, end)


def _reversed_course(course: EscapeRoads, end: int) -> EscapeRoads:
    roads, crime, is_exit, latest = course
    beyond, exits = len(latest), np.flatnonzero(is_exit)
    tails = np.concatenate((roads.head, np.full_like(exits, beyond)))
    heads = np.concatenate((np.repeat(np.arange(beyond), np.diff(roads.first)), exits))
    ticks, order = np.concatenate((roads.ticks, np.ones_like(exits))), np.argsort(tails, kind="stable")
    junctions = np.arange(beyond + 2)
    against = RoadGraph(np.searchsorted(tails[order], junctions), heads[order], ticks[order])
    until = np.append(np.maximum(end - earliest(roads, crime, latest, is_exit), -1), 0)
    return EscapeRoads(against, DriverStart(beyond, 0), junctions[:-1] == crime.junction, until)


def _reversed_guards(guards: Guards, crime: int, end: int) -> Guards:
    """The crime keeps its guards of tick 0 throughout: he is there then, and never gains by coming back."""
    first, begins, present = guards.first, guards.begins, guards.present.copy()
    present[first[crime] : first[crime + 1]] = present[first[crime]]
    lasts = np.roll(begins, -1) - 1
    lasts[first[1:] - 1] = end
    order = np.lexsort((-begins, np.repeat(np.arange(len(first) - 1), np.diff(first))))
    present = np.vstack((present[order], np.zeros_like(present[:1])))
    return Guards(np.append(first, first[-1] + 1), np.append(end - lasts[order], 0), present, guards.probability)
