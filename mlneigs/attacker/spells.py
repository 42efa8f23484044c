"""A lottery as the attacker's search sees it: at each junction, the times in which the same plans are present."""

from typing import NamedTuple

import numpy as np

from mlneigs.base import work
from mlneigs.base.arrays import Floats, Ints, Longs, Words
from mlneigs.base.bitsets import include, weights_of
from mlneigs.base.compiled import helper, kernel, long, ordered
from mlneigs.game import Course


class Spells(NamedTuple):
    """Junction `j` has the spells `first[j]` to `first[j + 1]`: times from `begin` on with the same plans present."""

    first: Ints
    begin: Ints
    plans: Words
    weights: Longs
    """What it costs him to meet each plan, however often he does."""

    @classmethod
    def of(cls, course: Course, plan_first: Ints, stays: Ints, shares: Floats) -> "Spells":
        """Plan `k` has the stays `plan_first[k]` to `plan_first[k + 1]`."""
        work.add(30_000 + 15 * course.size + 200 * len(stays))
        return cls(*_spells(plan_first, stays, course.earliest, course.latest), weights_of(shares))


@kernel
def _spells(plan_first: Ints, stays: Ints, earliest: Ints, latest: Ints) -> tuple[Ints, Ints, Words]:
    """Cut each junction's time into spells, the first from tick 0. Stays outside the corridor are left out."""
    keys = np.empty(len(earliest) + 2 * len(stays), dtype=np.int64)
    count = 0
    for junction, t_in, t_out in stays:
        if t_in <= latest[junction] and t_out >= earliest[junction]:
            keys[count] = long(junction) << 32 | t_in
            keys[count + 1] = long(junction) << 32 | t_out + 1
            count += 2
    cuts = keys[ordered(keys[:count])]
    first = np.empty(len(earliest) + 1, dtype=np.int32)
    begin = np.empty(len(keys), dtype=np.int32)
    size = at = 0
    for junction in range(len(earliest)):
        first[junction], begin[size] = size, 0
        size += 1
        while at < count and cuts[at] >> 32 == junction:
            if cuts[at] & 0xFFFFFFFF != begin[size - 1]:
                begin[size] = cuts[at] & 0xFFFFFFFF
                size += 1
            at += 1
    first[-1] = size
    plans = np.zeros((size, (len(plan_first) + 62) // 64), dtype=np.uint64)
    for plan in range(len(plan_first) - 1):
        for junction, t_in, t_out in stays[plan_first[plan] : plan_first[plan + 1]]:
            if t_in <= latest[junction] and t_out >= earliest[junction]:
                spell = spell_at(first, begin, junction, t_in)
                while spell < first[junction + 1] and begin[spell] <= t_out:
                    include(plans, spell, plan)
                    spell += 1
    return first, begin[:size], plans


@helper
def spell_at(first: Ints, begin: Ints, junction: int, tick: int) -> int:
    low, high = long(first[junction]), long(first[junction + 1] - 1)
    while low < high:
        middle = (low + high + 1) >> 1
        if begin[middle] <= tick:
            low = middle
        else:
            high = middle - 1
    return int(low)
