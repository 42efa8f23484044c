"""The attacker's exact reply to a lottery over plans. Every guarantee rests on it.

The search runs backwards from the exits over labels, cheapest first. A label says that an attacker who is at its
junction at its tick escapes past just its set of plans. It is a goal when a free path leads there, on which no plan
can meet him. Sets only grow along the search, so the first goal is the best.

Units mostly stand near the exits, so a label pays most of its cost at once and few stay below the value. The search
follows the moments at which units come and go, never single ticks, except where the attacker cannot wait at all.
"""

import heapq
from typing import Generic, NamedTuple, TypeVar

import numpy as np

from mlneigs.attacker.spells import Spells, spell_at
from mlneigs.base import work
from mlneigs.base.arrays import Ints, Longs, Words
from mlneigs.base.bitsets import WHOLE, doubled, exchange, gain, is_subset, unite
from mlneigs.base.compiled import charge, helper, inlined, is_due, kernel, long
from mlneigs.base.deadline import Alarm, Deadline
from mlneigs.game import Course
from mlneigs.game.changing import Changes, departure
from mlneigs.game.numbered import NumberedRoute
from mlneigs.game.roads import Roads, Tree

_Found = TypeVar("_Found")

_ON_ROADS, _AT_JUNCTIONS, _NOWHERE = range(3)
_WAITS = {"roads": _ON_ROADS, "junctions": _AT_JUNCTIONS, "never": _NOWHERE}

# The columns of a label.
_JUNCTION = 0
_FROM = 1  # From this tick on, the same plans are at the junction.
_TICK = 2
_NEXT = 3  # The label that he goes on to.
_ROAD = 4  # The ticks of the road there.
_ROOT = 5  # The label at the exit where he ends.
_KEY = 6  # Labels with one key can stand in for each other.
_CHAIN = 7  # The next settled label with the same key.

_OUTSIDE = 0
"""The label beyond the exits, from which the search begins. It also ends each chain."""
_BEATEN = -1
_STATE_KEYS = 2**22
_MAX_LABEL_BYTES = 200 * 2**20


class Escape(NamedTuple):
    """Routes on one path that meet the same plans: at each junction, any tick from `early` to `late` will do.

    If the roads' times change, only the path counts.
    """

    caught: float
    junctions: Ints
    early: Ints
    late: Ints

    def route(self, lateness: float = 0.0) -> NumberedRoute:
        work.add(15_000)
        ticks = self.early + np.floor(lateness * (self.late - self.early))
        return NumberedRoute(np.column_stack((self.junctions, ticks)).astype(np.int32))


class Reply(NamedTuple, Generic[_Found]):
    escapes: list[_Found]
    """Least caught first."""
    exact: bool
    """Whether the first escape is the best there is or, with none, whether no route is below the limit."""

    @property
    def best(self) -> _Found | None:
        """The attacker's best, if it was found and is proven to be that."""
        return self.escapes[0] if self.exact and self.escapes else None


class _Ways(NamedTuple):
    """Where and when the attacker can be, and how he may lose time."""

    roads_in: Roads
    changes: Changes
    earliest: Ints
    free: Ints
    """When a free path brings him to each junction."""
    exits: Ints
    last_tick: int
    waits: int


class _Cutoffs(NamedTuple):
    below: int
    """A label of this cost is not made."""
    wanted: int
    """The search ends with this many goals."""
    beam: int
    """A label with this many rivals is given up."""
    most: int
    """The search ends with this many labels."""


class _Labels(NamedTuple):
    rows: Ints
    sets: Words
    costs: Longs
    chains: Ints
    """For each key, the first of its settled labels."""


class _Step(NamedTuple):
    """A way into a label: from a junction, by a road of so many ticks, leaving at any tick from `low` to `high`."""

    junction: int
    road: int
    low: int
    high: int


def find_escapes(
    course: Course,
    spells: Spells,
    free: Tree,
    deadline: Deadline,
    *,
    exits: Ints,
    earliest: Ints,
    below: float,
    wanted: int,
    beam: int,
) -> Reply[Escape]:
    """Find up to `wanted` escapes to `exits` that are caught with a probability under `below`.

    The `free` paths must meet no plan, but for those at the crime if they go no further. He is at no junction before
    its tick in `earliest`. A label is given up once `beam` cheaper ones at its junction leave no earlier.
    """
    roads_in, waits = course.attacker_roads_in, _WAITS[course.waits]
    ways = _Ways(Roads(*roads_in), roads_in.changes, earliest, free.arrival, exits, course.last_tick, waits)
    most = _MAX_LABEL_BYTES // (8 * spells.plans.shape[1] + 64)
    labels, goals, exact = _search(ways, spells, _Cutoffs(int(below * WHOLE), wanted, beam, most), deadline.alarm)
    work.add(100_000 + 5 * len(labels.chains) + 30_000 * len(goals))
    escapes = []
    for goal in goals:
        lead = free.stops_to(labels.rows[goal, _JUNCTION])
        stops = np.concatenate((lead[:, [0, 1, 1]], _follow(labels.rows, goal, int(lead[-1, 1]), waits)))
        escapes.append(Escape(min(1.0, round(int(labels.costs[goal]) / WHOLE, 12)), *stops.T))
    return Reply(escapes, exact)


@kernel
def _search(ways: _Ways, spells: Spells, cutoffs: _Cutoffs, alarm: Alarm) -> tuple[_Labels, list[int], bool]:
    """Return the labels, the goals among them, and whether the first is exact."""
    rows = np.zeros((4096, 8), dtype=np.int32)
    sets = np.zeros((4096, spells.plans.shape[1]), dtype=np.uint64)
    keys = _STATE_KEYS if ways.waits == _NOWHERE else len(spells.begin)
    labels = _Labels(rows, sets, np.zeros(4096, dtype=np.int64), np.zeros(keys, dtype=np.int32))
    crowded = np.full(len(ways.earliest), -1, dtype=np.int32)  # Up to this tick, the beam at a junction has no room.
    heap = [(long(0), long(0), long(_OUTSIDE))]
    goals = [long(0) for _ in range(0)]
    served = {long(_OUTSIDE)}  # The roots that have a goal. One for each keeps the escapes varied.
    size, exact = 1, True
    while heap:
        label = heapq.heappop(heap)[2]
        if label != _OUTSIDE:
            junction, tick = labels.rows[label, _JUNCTION], labels.rows[label, _TICK]
            root = long(labels.rows[label, _ROOT])
            charge(alarm, 300)
            if tick <= crowded[junction] or (len(goals) > 0 and root in served):
                continue
            rivals = _rivals(labels, label)
            if rivals == _BEATEN:
                continue
            charge(alarm, 40 * rivals)
            if rivals >= cutoffs.beam:
                if not goals:
                    exact = False
                if ways.waits == _ON_ROADS:
                    crowded[junction] = tick
                continue
            _settle(labels, label)
            if _is_goal(ways, labels, label):
                goals.append(label)
                served.add(root)
                if len(goals) == cutoffs.wanted:
                    break
                continue
            if size > cutoffs.most or is_due(alarm):
                if not goals:
                    exact = False
                break
        for way in range(_way_count(ways, labels, label)):
            step = _narrowed(_step_into(ways, labels, label, way), ways, crowded)
            if step.high < step.low:
                continue
            while size + _most_labels(ways, spells, step) > len(labels.rows):
                labels = _Labels(doubled(labels.rows), doubled(labels.sets), doubled(labels.costs), labels.chains)
            added, tried = _add_labels(ways, spells, labels, size, label, step, cutoffs.below)
            for new in range(size, size + added):
                heapq.heappush(heap, (labels.costs[new], _priority(ways, labels, new), new))
            size += added
            charge(alarm, 250 * tried)
    return labels, goals, exact


@inlined
def _way_count(ways: _Ways, labels: _Labels, label: int) -> int:
    """Count the roads into a label's junction, and one more if he may have stood there. At an exit he may not."""
    if label == _OUTSIDE:
        return len(ways.exits)
    junction = labels.rows[label, _JUNCTION]
    count = long(ways.roads_in.first[junction + 1] - ways.roads_in.first[junction])
    if ways.waits == _AT_JUNCTIONS and labels.rows[label, _NEXT] != _OUTSIDE:
        return count + 1
    return count


@inlined
def _step_into(ways: _Ways, labels: _Labels, label: int, way: int) -> _Step:
    if label == _OUTSIDE:
        return _Step(long(ways.exits[way]), long(0), long(0), long(ways.last_tick))
    junction, tick = long(labels.rows[label, _JUNCTION]), long(labels.rows[label, _TICK])
    since = long(0) if ways.waits == _ON_ROADS else long(labels.rows[label, _FROM])
    entry = long(ways.roads_in.first[junction] + way)
    if entry == ways.roads_in.first[junction + 1]:  # He stands there from the spell before.
        return _Step(junction, long(1), since - 1, since - 1)
    road = long(ways.roads_in.ticks[entry])
    if len(ways.changes.steady):
        road = tick - departure(ways.changes, entry, tick, road)
    return _Step(long(ways.roads_in.head[entry]), road, since - road, tick - road)


@inlined
def _narrowed(step: _Step, ways: _Ways, crowded: Ints) -> _Step:
    """Keep the ticks at which he can be there. If a free path brings him in time, no other tick can be better."""
    low, high, free = step.low, step.high, long(ways.free[step.junction])
    if low <= free <= high:
        low = high = free
    low = max(low, long(ways.earliest[step.junction]), long(crowded[step.junction]) + 1)
    return _Step(step.junction, step.road, low, high)


@inlined
def _most_labels(ways: _Ways, spells: Spells, step: _Step) -> int:
    if ways.waits == _NOWHERE:
        return step.high - step.low + 1
    return long(spells.first[step.junction + 1] - spells.first[step.junction])


@inlined
def _add_labels(
    ways: _Ways, spells: Spells, labels: _Labels, size: int, label: int, step: _Step, below: int
) -> tuple[int, int]:
    """Make a label for each spell of a step, latest first, from row `size` on. Count those made, and those tried.

    One who cannot wait gets a label for each tick. For one who can lose time on roads, coming earlier only pays where
    it avoids a plan that he does not meet anyway.
    """
    rows, sets, junction, tick = labels.rows, labels.sets, step.junction, step.high
    spell = spell_at(spells.first, spells.begin, junction, tick)
    cost = labels.costs[label] + gain(spells.plans, spell, sets, label, spells.weights)
    new, tried, avoids_a_plan = size, 0, True
    while tick >= step.low:
        if tick < spells.begin[spell]:
            change, avoids_a_plan = exchange(spells.plans, spell, spell - 1, sets, label, spells.weights)
            spell, cost = spell - 1, cost + change
        since = tick if ways.waits == _NOWHERE else long(max(spells.begin[spell], ways.earliest[junction]))
        tried += 1
        if cost < below and (avoids_a_plan or ways.waits != _ON_ROADS):
            rows[new, _JUNCTION], rows[new, _FROM], rows[new, _TICK] = junction, since, tick
            rows[new, _NEXT], rows[new, _ROAD] = label, step.road
            rows[new, _ROOT] = new if label == _OUTSIDE else rows[label, _ROOT]
            rows[new, _KEY] = _key(ways.waits, junction, spell, tick)
            labels.costs[new] = cost
            unite(sets, new, sets, label, spells.plans, spell)
            if _rivals(labels, new) != _BEATEN:
                new += 1
        if ways.waits == _ON_ROADS and is_subset(spells.plans, spell, sets, label):
            break
        tick = since - 1
    return new - size, tried


@inlined
def _key(waits: int, junction: int, spell: int, tick: int) -> int:
    """Whatever reaches a label also reaches one with the same key and junction that leaves no earlier."""
    if waits == _ON_ROADS:
        return junction
    if waits == _AT_JUNCTIONS:
        return spell
    return (junction * 40503 + tick) % _STATE_KEYS  # A hash, in which two ticks of one junction never meet.


@helper
def _rivals(labels: _Labels, label: int) -> int:
    """Count the settled labels that can stand in for this one, or return `_BEATEN` if one meets no other plan.

    One that beats this label is likely to beat the next, so it moves to the front of its chain.
    """
    rows, key = labels.rows, labels.rows[label, _KEY]
    count, ahead, other = 0, long(_OUTSIDE), long(labels.chains[key])
    while other != _OUTSIDE:
        if rows[other, _JUNCTION] == rows[label, _JUNCTION] and rows[other, _TICK] >= rows[label, _TICK]:
            if is_subset(labels.sets, other, labels.sets, label):
                if ahead != _OUTSIDE:
                    rows[ahead, _CHAIN] = rows[other, _CHAIN]
                    _settle(labels, other)
                return _BEATEN
            count += 1
        ahead, other = other, long(rows[other, _CHAIN])
    return count


@inlined
def _settle(labels: _Labels, label: int) -> None:
    """Put a label at the front of its key's chain."""
    key = labels.rows[label, _KEY]
    labels.rows[label, _CHAIN] = labels.chains[key]
    labels.chains[key] = label


@inlined
def _is_goal(ways: _Ways, labels: _Labels, label: int) -> bool:
    free = ways.free[labels.rows[label, _JUNCTION]]
    return bool(labels.rows[label, _FROM] <= free <= labels.rows[label, _TICK])


@inlined
def _priority(ways: _Ways, labels: _Labels, label: int) -> int:
    """Order the labels of one cost: goals first, then those likeliest to beat others, then those nearest the crime."""
    if _is_goal(ways, labels, label):
        return -(2**62)
    earliest = long(ways.earliest[labels.rows[label, _JUNCTION]])
    if ways.waits == _ON_ROADS:
        spare = long(labels.rows[label, _TICK]) - earliest
        return -spare * 2**30 + earliest
    lost = long(labels.rows[label, _FROM]) - earliest
    return lost * 2**30 + earliest


@kernel
def _follow(rows: Ints, label: int, tick: int, waits: int) -> Ints:
    """Return the stops (junction, early, late) after the goal `label`, where the attacker is at `tick`."""
    stops = [(long(0), long(0), long(0)) for _ in range(0)]
    while rows[label, _NEXT] != _OUTSIDE:
        if waits == _AT_JUNCTIONS:
            for standing in range(tick + 1, rows[label, _TICK] + 1):
                stops.append((long(rows[label, _JUNCTION]), standing, standing))
            tick = rows[label, _TICK]
        tick += rows[label, _ROAD]
        label = rows[label, _NEXT]
        tick = max(tick, rows[label, _FROM])
        late = rows[label, _TICK] if waits == _ON_ROADS else tick
        stops.append((long(rows[label, _JUNCTION]), tick, late))
    table = np.empty((len(stops), 3), dtype=np.int32)
    for at, stop in enumerate(stops):
        table[at, 0], table[at, 1], table[at, 2] = stop
    return table
