"""Choose one set of routes for each unit so that together they catch the most."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from mlneigs.base import work
from mlneigs.base.arrays import Longs, Words
from mlneigs.base.bitsets import WHOLE, gain, is_subset, unite
from mlneigs.base.compiled import charge, is_due, kernel, ordered
from mlneigs.base.deadline import Alarm, Deadline
from mlneigs.patrols.tuning import ReplyTuning

_MARGIN = WHOLE // 10**6
"""The search starts this far below what was asked, so that a bound just under that comes out exactly."""


class ChosenSets(NamedTuple):
    rows: list[list[int]]
    """For each plan that catches more than was asked, best first, the option of every unit."""
    caught: int
    upper: int
    exact: bool


def best_choices(
    options: Sequence[Words], weights: Longs, above: int, budget: int, rng: np.random.Generator, deadline: Deadline
) -> ChosenSets:
    """Choose by local search from several starts, then by branch and bound for at most `budget` work."""
    order = np.argsort([len(sets) for sets in options], kind="stable")
    first = np.cumsum([0, *(len(options[unit]) for unit in order)])
    sets = np.concatenate([options[unit] for unit in order])
    starts = first[:-1] + rng.integers(np.diff(first), size=(ReplyTuning.starts, len(order)))
    caught = _climb(first, sets, weights, starts, deadline.alarm)
    rows = starts[np.argsort(-caught, kind="stable")[: (caught > above).sum()]]
    best = max(above - _MARGIN, int(caught.max()))
    better, best, upper, exact = _branch(first, sets, weights, best, budget, deadline.alarm)
    chosen = [(row - first[:-1])[np.argsort(order)].tolist() for row in (*better[-1:], *rows) if best > above]
    work.add(200_000)
    return ChosenSets(chosen, best, upper, exact)


@kernel
def _climb(first: Longs, sets: Words, weights: Longs, choices: Longs, alarm: Alarm) -> Longs:
    """Improve each row of `choices` one unit at a time until none can do better. Return what each catches."""
    units = len(first) - 1
    caught, held = np.zeros(len(choices), dtype=np.int64), np.zeros((2, sets.shape[1]), dtype=np.uint64)
    for start in range(len(choices)):
        choice, unit, settled = choices[start], start % units, 0
        while settled < units:
            unite(held, 0, held, 1, held, 1)
            for other in range(units):
                if other != unit:
                    unite(held, 0, held, 0, sets, choice[other])
            best = gain(sets, choice[unit], held, 0, weights)
            for row in range(first[unit], first[unit + 1]):
                added = gain(sets, row, held, 0, weights)
                if added > best:
                    best, choice[unit], settled = added, row, 0
            caught[start] = best + gain(held, 0, held, 1, weights)
            charge(alarm, 20 * (first[unit + 1] - first[unit]))
            unit, settled = (unit + 1) % units, settled + 1
    return caught


@kernel
def maximal(sets: Words, rows: Longs, most: int, alarm: Alarm) -> tuple[Longs, bool]:
    """Of rows sorted heaviest first, return `most` whose set is in no other's, and whether those are all."""
    kept = np.empty(len(rows), dtype=np.int64)
    count = 0
    for row in rows:
        other = 0
        while other < count and not is_subset(sets, row, sets, kept[other]):
            other += 1
        charge(alarm, 5 * other)
        if other == count:
            if count == most or (count > 0 and is_due(alarm)):
                return kept[:count], False
            kept[count] = row
            count += 1
    return kept[:count], True


@kernel
def _branch(
    first: Longs, sets: Words, weights: Longs, best: int, budget: int, alarm: Alarm
) -> tuple[list[Longs], int, int, bool]:
    """Branch and bound, a unit at each depth.

    A set adds no more once other sets have been chosen than it does now. So the routes caught so far, plus each
    remaining unit's greatest gain, bound every choice below a node; so does the weight of all routes in reach.
    """
    units = len(first) - 1
    held = np.zeros((units + 2, sets.shape[1]), dtype=np.uint64)
    for row in range(len(sets)):
        unite(held, units + 1, held, units + 1, sets, row)
    ceiling = gain(held, units + 1, held, 0, weights)
    caught, rest = np.zeros(units + 1, dtype=np.int64), np.zeros(units + 1, dtype=np.int64)
    gains, order = np.zeros(len(sets), dtype=np.int64), np.zeros(len(sets), dtype=np.int64)
    cursor, choice = first.copy(), np.zeros(units, dtype=np.int64)
    found = [choice][:0]
    depth, descending, enough = 0, True, alarm.work[0] + budget
    while depth >= 0 and best < ceiling:
        if depth == units:
            best, depth, descending = caught[depth], depth - 1, False
            found.append(choice.copy())
            continue
        low, high = first[depth], first[depth + 1]
        if descending:
            if depth > 0 and (alarm.work[0] > enough or is_due(alarm)):
                return found, best, max(best, ceiling), False
            rest[depth] = 0
            for unit in range(units - 1, depth - 1, -1):
                greatest = 0
                for row in range(first[unit], first[unit + 1]):
                    added = gain(sets, row, held, depth, weights)
                    greatest = max(greatest, added)
                    if unit == depth:
                        gains[row] = added
                rest[depth] += greatest if unit > depth else 0
            charge(alarm, 30 * (len(sets) - low) + 100)
            order[low:high], cursor[depth] = low + ordered(-gains[low:high]), low
            if depth == 0:
                ceiling = min(ceiling, rest[0] + gains[order[0]])
        row = order[min(cursor[depth], high - 1)]
        useless = cursor[depth] > low and gains[row] == 0
        if cursor[depth] == high or useless or caught[depth] + gains[row] + rest[depth] <= best:
            depth, descending = depth - 1, False
            continue
        cursor[depth] += 1
        choice[depth], caught[depth + 1] = row, caught[depth] + gains[row]
        unite(held, depth + 1, held, depth, sets, row)
        depth, descending = depth + 1, True
    return found, best, min(best, ceiling), True
