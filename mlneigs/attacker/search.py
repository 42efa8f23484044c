"""The attacker's exact reply to a lottery over plans.

The search runs backwards from the exits over labels (junction, tick, plans met), cheapest first. Units mostly stand
near the exits, so a label pays most of its cost at once and few stay below the value. It follows the moments at which
units come and go, never single ticks, except where the attacker cannot wait at all.
"""

import heapq
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from mlneigs.attacker.arena import Arena
from mlneigs.attacker.skeleton import Skeleton
from mlneigs.attacker.timed import Team, Trip, stacked, stays_of
from mlneigs.base.arrays import NEVER, Flags, Floats, Ints, Longs, Words
from mlneigs.base.bitsets import WHOLE, doubled, exchange, gain, include, is_subset, unite, weights_of
from mlneigs.base.compiled import helper, kernel, long, now, ordered
from mlneigs.base.deadline import Deadline
from mlneigs.game.changing import Changes, departure
from mlneigs.game.roads import Roads

_ROADS, _JUNCTIONS, _NEVER_WAITS = range(3)
_MODES = {"roads": _ROADS, "junctions": _JUNCTIONS, "never": _NEVER_WAITS}
_JUNCTION, _FROM, _TICK, _NEXT, _ROAD, _ROOT, _CHAIN, _KEY = range(8)
_MAX_LABEL_BYTES = 200 * 2**20


class Spells(NamedTuple):
    """Junction `j` has the spells `first[j]` to `first[j + 1]`: times from `begin` on with the same plans present."""

    first: Ints
    begin: Ints
    plans: Words


class Escape(NamedTuple):
    """Routes on one path that meet the same plans: at each junction, any tick from `early` to `late` will do.

    If the roads' times change, only the path counts.
    """

    caught: float
    junctions: Ints
    early: Ints
    late: Ints

    def trip(self, lateness: float = 0.0) -> Trip:
        ticks = self.early + np.floor(lateness * (self.late - self.early))
        return Trip(np.column_stack((self.junctions, ticks)).astype(np.int32))


class Reply(NamedTuple):
    escapes: list[Escape]
    """Least caught first."""
    exact: bool
    """Whether the first escape is the best there is or, with none, whether no route is below the limit."""
    work: int


class _Course(NamedTuple):
    """Where and when the attacker can be, and how he may lose time."""

    roads_in: Roads
    changes: Changes
    earliest: Ints
    free: Ints
    exits: Ints
    last_tick: int
    mode: int


class _Cutoffs(NamedTuple):
    """When to give up a label or stop: by its weight, the escapes found, its rivals and the labels made."""

    below: int
    wanted: int
    beam: int
    most: int


def spells_of(arena: Arena, teams: Sequence[Team]) -> Spells:
    return spells_during(arena, [stays_of(team) for team in teams])


def spells_during(arena: Arena, plans: Sequence[Ints]) -> Spells:
    """Return the spells of plans that are each given as the stays of all its units."""
    return Spells(*_spells(*stacked(plans), arena.game.earliest, arena.game.latest))


def reply(
    arena: Arena,
    spells: Spells,
    probabilities: Floats,
    deadline: Deadline,
    *,
    exits: Ints | None = None,
    below: float = 2.0,
    wanted: int = 1,
    beam: int = NEVER,
    skeleton: Skeleton | None = None,
    within: Flags | None = None,
) -> Reply:
    """Find up to `wanted` escapes caught with a probability under `below`.

    A label is given up once `beam` cheaper ones at its junction leave no earlier. With a `skeleton`, only meetings at
    its posts count. `within` marks the only junctions to use. The crime must be out of the police's reach at tick 0.
    """
    game = arena.game
    exits = game.exits if exits is None else exits
    most = _MAX_LABEL_BYTES // (8 * spells.plans.shape[1] + 56)
    roads_in = (skeleton or arena).roads_in
    earliest = game.earliest if within is None else np.where(within, game.earliest, np.int32(NEVER))
    ways = Roads(*roads_in), roads_in.changes
    course = _Course(*ways, earliest, arena.free.arrival, exits, game.last_tick, _MODES[game.waits])
    cutoffs, weights = _Cutoffs(int(below * WHOLE), wanted, beam, most), weights_of(probabilities)
    labels, goals, costs, exact, work = _search(course, spells, weights, cutoffs, *deadline.for_kernels)
    escapes = [_escape(arena, skeleton, labels, goal, cost / WHOLE) for goal, cost in zip(goals, costs, strict=True)]
    return Reply(escapes, exact, work)


def _escape(arena: Arena, skeleton: Skeleton | None, labels: Ints, goal: int, caught: float) -> Escape:
    lead = arena.lead(labels[goal, _JUNCTION])[:, [0, 1, 1]]
    rest = _follow(labels, goal, lead[-1, 1], _MODES[arena.game.waits])
    if skeleton:
        rest = skeleton.filled(np.concatenate((lead[-1:], rest)))
    return Escape(caught, *np.concatenate((lead, rest)).T)


@kernel
def _follow(labels: Ints, label: int, tick: int, mode: int) -> Ints:
    """Return the rows (junction, early, late) after the goal `label`, where the attacker is at `tick`."""
    rows = [(long(0), long(0), long(0))][:0]
    while labels[label, _NEXT] >= 0:
        if mode == _JUNCTIONS:
            for standing in range(tick + 1, labels[label, _TICK] + 1):
                rows.append((long(labels[label, _JUNCTION]), standing, standing))
            tick = labels[label, _TICK]
        tick += labels[label, _ROAD]
        label = labels[label, _NEXT]
        tick = max(tick, labels[label, _FROM])
        rows.append((long(labels[label, _JUNCTION]), tick, labels[label, _TICK] if mode == _ROADS else tick))
    table = np.empty((len(rows), 3), dtype=np.int32)
    for at, row in enumerate(rows):
        table[at, 0], table[at, 1], table[at, 2] = row
    return table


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
                spell = _spell_at(first, begin, junction, t_in)
                while spell < first[junction + 1] and begin[spell] <= t_out:
                    include(plans, spell, plan)
                    spell += 1
    return first, begin[:size], plans


@helper
def _spell_at(first: Ints, begin: Ints, junction: int, tick: int) -> int:
    low, high = long(first[junction]), long(first[junction + 1] - 1)
    while low < high:
        middle = (low + high + 1) >> 1
        low, high = (middle, high) if begin[middle] <= tick else (low, middle - 1)
    return int(low)


@helper
def _rivals(labels: Ints, sets: Words, label: int, chains: Ints) -> int:
    """Count the settled labels with this label's key that leave no earlier; -1 if one has met no other plan.

    Such a label can be reached by everything that reaches this one. The key is the junction if the attacker can lose
    time on roads, the spell if he can stand, and the state if he cannot wait. One that beats this label is
    likely to beat the next, so it moves to the front of the key's chain.
    """
    key = labels[label, _KEY]
    count, ahead, other = 0, -1, chains[key] - 1
    while other >= 0:
        if labels[other, _JUNCTION] == labels[label, _JUNCTION] and labels[other, _TICK] >= labels[label, _TICK]:
            if is_subset(sets, other, sets, label):
                if ahead >= 0:
                    labels[ahead, _CHAIN], labels[other, _CHAIN] = labels[other, _CHAIN], chains[key] - 1
                    chains[key] = other + 1
                return -1
            count += 1
        ahead, other = other, labels[other, _CHAIN]
    return count


@kernel
def _search(
    course: _Course, spells: Spells, weights: Longs, cutoffs: _Cutoffs, clock: Floats, limit: float
) -> tuple[Ints, list[int], list[int], bool, int]:
    """Return the labels, the goals among them with their costs, whether the first is exact, and the work done.

    A label says that an attacker who is at its junction at its tick escapes past just its set of plans. It is a goal
    when a free path leads there. Sets only grow along the search, so the first goal taken from the heap is the best.
    """
    (first, tail, ticks), changes, earliest, free, exits, last_tick, mode = course
    spell_first, begin, present = spells
    below, wanted, beam, most = cutoffs
    labels = np.empty((4096, 8), dtype=np.int32)
    sets = np.zeros((4096, present.shape[1]), dtype=np.uint64)
    chains = np.zeros(max(len(begin), 1 << 22 if mode == _NEVER_WAITS else 0), dtype=np.int32)
    full = np.full(len(earliest), -1, dtype=np.int32)  # Up to this tick, the beam at a junction has no room.
    heap = [(0, 0, 0)]
    goals, costs, spent = [0][:0], [0][:0], {0: 0}
    size, exact, work = 1, True, 0
    while heap:
        cost, _, label = heapq.heappop(heap)
        if label:
            junction, tick, root = labels[label, _JUNCTION], labels[label, _TICK], labels[label, _ROOT]
            is_moot = tick <= full[junction] or (len(goals) > 0 and root in spent)
            rivals = -1 if is_moot else _rivals(labels, sets, label, chains)
            work += 24 + 2 * rivals
            if rivals >= beam:
                exact, full[junction] = exact and len(goals) > 0, tick if mode == _ROADS else -1
            if not 0 <= rivals < beam:
                continue
            labels[label, _CHAIN], chains[labels[label, _KEY]] = chains[labels[label, _KEY]] - 1, label + 1
            if labels[label, _FROM] <= free[junction] <= tick:
                goals.append(label)
                costs.append(cost)
                spent[root] = 1
                if len(goals) == wanted:
                    break
                continue
            if size > most or now(clock) >= limit:
                exact = exact and len(goals) > 0
                break
            since = 0 if mode == _ROADS else labels[label, _FROM]
            ways = first[junction + 1] - first[junction] + (mode == _JUNCTIONS and labels[label, _NEXT] >= 0)
        else:
            junction, tick, root, since, ways = 0, last_tick, 0, 0, len(exits)
        for way in range(ways):
            if not label:
                before, road, low, high = exits[way], 0, 0, last_tick
            elif first[junction] + way < first[junction + 1]:
                before, road = tail[first[junction] + way], ticks[first[junction] + way]
                if len(changes.steady):
                    road = tick - departure(changes, long(first[junction] + way), long(tick), long(road))
                low, high = since - road, tick - road
            else:
                before, road, low, high = junction, 1, since - 1, since - 1
            if low <= free[before] <= high:
                low = high = free[before]
            low = max(low, earliest[before], full[before] + 1)
            if high < low:
                continue
            spell = _spell_at(spell_first, begin, before, high)
            added, has_left = gain(present, spell, sets, label, weights), True
            while True:
                if size == len(labels):
                    labels, sets = doubled(labels), doubled(sets)
                start = high if mode == _NEVER_WAITS else max(begin[spell], earliest[before])
                key = before if mode == _ROADS else spell
                if mode == _NEVER_WAITS:
                    key = (before * 40503 + high) & (1 << 22) - 1  # Ticks of one junction never share a key.
                work += 16
                # If he can lose time on roads, it only pays to come earlier where that avoids a plan.
                if cost + added < below and (has_left or mode != _ROADS):
                    unite(sets, size, sets, label, present, spell)
                    labels[size, _JUNCTION], labels[size, _FROM], labels[size, _TICK] = before, start, high
                    labels[size, _NEXT], labels[size, _ROAD], labels[size, _KEY] = label if label else -1, road, key
                    labels[size, _ROOT] = root if label else size
                    if _rivals(labels, sets, size, chains) >= 0:
                        slack = high - earliest[before]
                        order = (-slack if mode == _ROADS else start - earliest[before]) * 2**30 + earliest[before]
                        order = -(2**62) if start <= free[before] <= high else order
                        heapq.heappush(heap, (cost + added, long(order), size))
                        size += 1
                high = start - 1
                if high < low or (mode == _ROADS and is_subset(present, spell, sets, label)):
                    break
                if high < begin[spell]:
                    change, has_left = exchange(present, spell, spell - 1, sets, label, weights)
                    spell, added = spell - 1, added + change
    return labels, goals, costs, exact, work
