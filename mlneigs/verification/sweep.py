"""The attacker's best route against a lottery, found by one sweep through the ticks."""

from typing import Any, NamedTuple

import numpy as np

from mlneigs.compiled import Flags, Floats, Longs, Words, kernel, now
from mlneigs.deadline import Deadline
from mlneigs.scenario import Waits
from mlneigs.verification.guards import Guards
from mlneigs.verification.rules import Rules
from mlneigs.verification.verdict import UncheckedError, keep_time

_ROADS, _JUNCTIONS, _NEVER = range(3)
_MODES = {"roads": _ROADS, "junctions": _JUNCTIONS, "never": _NEVER}
_FOREVER = 2**40
_MAX_ITEMS = 50_000_000
"""Queued arrivals, and words of sets. Each takes up to 24 bytes."""


class Escape(NamedTuple):
    """A route that reaches `exit` at `tick` is caught with probability `caught`."""

    caught: float
    exit: str
    tick: int


def weakest_escape(rules: Rules, guards: Guards, waits: Waits, below: float, deadline: Deadline) -> Escape | None:
    """Return the escape least likely to be caught, if that is less likely than `below`. May raise `UncheckedError`."""
    graph = rules.attacker.graph
    roads = graph.indptr.astype(np.int64), graph.indices.astype(np.int64), graph.data.astype(np.int64)
    latest = np.maximum(rules.last_tick - rules.ticks_to_exit, -1).astype(np.int64)
    start, is_exit = rules.numbers[rules.start], rules.ticks_to_exit == 0
    caught, junction, tick, finished = _sweep(
        *roads, *guards, start, is_exit, latest, _MODES[waits], float(below), deadline.clock, float(deadline.limit)
    )
    if not finished:
        keep_time(deadline)
        raise UncheckedError("the search would need too much memory")
    return Escape(caught, rules.ids[junction], tick) if junction >= 0 else None


@kernel
def _sweep(
    first: Longs,
    head: Longs,
    ticks: Longs,
    first_shift: Longs,
    begins: Longs,
    present: Words,
    probability: Floats,
    start: int,
    is_exit: Flags,
    latest: Longs,
    mode: int,
    best: float,
    clock: Floats,
    limit: float,
) -> tuple[float, int, int, bool]:
    """Follow every set of plans that the attacker can have met, forwards in time, while it costs less than `best`.

    An arrival (junction, set, last) in `due[t]` can happen at any tick from t to `last`. A departure (set, until, t)
    in `kept[junction]` can happen at any tick from t to `until`, so until then it makes every superset needless.
    """
    words = present.shape[1]
    sets, costs = [np.uint64(0)] * words, [0.0]
    due = [[(0, 0, 0) for _ in range(0)] for _ in range(max(latest.max(), 0) + 1)]
    kept = [[(0, 0, 0) for _ in range(0)] for _ in range(len(latest))]
    shift, touched_at = first_shift[:-1].copy(), np.full(len(latest), -1)
    due[0].append((start, 0, 0))
    queued, way_out, escaped_at = 1, -1, -1
    for tick in range(len(due)):
        touched = []
        for junction, before, last in due[tick]:
            if now(clock) >= limit or queued + len(sets) > _MAX_ITEMS:
                return best, way_out, escaped_at, False
            if costs[before] >= best or (mode == _ROADS and _is_needless(kept[junction], before, tick, sets, words)):
                continue
            end = first_shift[junction + 1]
            while shift[junction] + 1 < end and begins[shift[junction] + 1] <= tick:
                shift[junction] += 1
            at = shift[junction]
            met = _joined(before, present[at], probability, sets, costs)
            if at + 1 < end and begins[at + 1] <= min(last, latest[junction]) and (mode != _ROADS or met != before):
                due[begins[at + 1]].append((junction, before, last))
                queued += 1
            if costs[met] < best and is_exit[junction]:
                best, way_out, escaped_at = costs[met], junction, tick
            elif costs[met] < best and not _is_needless(kept[junction], met, tick, sets, words):
                until = _FOREVER if mode == _ROADS else tick
                if mode == _JUNCTIONS:
                    until = _stands_until(met, begins[at:end], present[at:end], sets)
                _keep(kept[junction], (met, until, tick), sets, words)
                if touched_at[junction] < tick:
                    touched_at[junction] = tick
                    touched.append(junction)
            elif met != before:
                costs.pop()
                del sets[-words:]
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
                if mode == _JUNCTIONS and until < latest[junction]:
                    due[until + 1].append((junction, met, until + 1))
                    queued += 1
    return best, way_out, escaped_at, True


@kernel
def _joined(before: int, guards: Words, probability: Floats, sets: list[Any], costs: list[float]) -> int:
    """Return the set `before` with `guards` added: itself if they are in it, else a new last set."""
    if _holds(before, guards, sets):
        return before
    cost = costs[before]
    for word in range(len(guards)):
        old = sets[before * len(guards) + word]
        sets.append(old | guards[word])
        new, plan = guards[word] & ~old, 64 * word
        while new:
            cost += probability[plan] if new & np.uint64(1) else 0.0
            new, plan = new >> np.uint64(1), plan + 1
    costs.append(cost)
    return len(costs) - 1


@kernel
def _holds(met: int, guards: Words, sets: list[Any]) -> bool:
    missing = np.uint64(0)
    for word in range(len(guards)):
        missing |= guards[word] & ~sets[met * len(guards) + word]
    return not missing


@kernel
def _is_subset(small: int, large: int, sets: list[Any], words: int) -> bool:
    word = 0
    while word < words and not sets[small * words + word] & ~sets[large * words + word]:
        word += 1
    return word == words


@kernel
def _is_needless(departures: list[tuple[int, int, int]], met: int, tick: int, sets: list[Any], words: int) -> bool:
    for other, until, _ in departures:
        if until >= tick and (other == met or _is_subset(other, met, sets, words)):
            return True
    return False


@kernel
def _keep(departures: list[tuple[int, int, int]], new: tuple[int, int, int], sets: list[Any], words: int) -> None:
    """Add a departure, and drop those that have expired or have met more."""
    for at in range(len(departures) - 1, -1, -1):
        if departures[at][1] < new[2] or _is_subset(new[0], departures[at][0], sets, words):
            departures[at] = departures[-1]
            departures.pop()
    departures.append(new)


@kernel
def _stands_until(met: int, begins: Longs, present: Words, sets: list[Any]) -> int:
    """Return the last tick before one of these shifts brings a plan that is not yet met."""
    for at in range(len(begins)):
        if not _holds(met, present[at], sets):
            return int(begins[at]) - 1
    return _FOREVER
