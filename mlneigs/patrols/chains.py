"""The sets of routes that a unit can catch, found by chaining the routes' states backwards in time.

What a unit can catch from a state on does not depend on where it came from, so one pass serves a whole fleet.
"""

from typing import NamedTuple

import numpy as np

from mlneigs.base.arrays import NEVER, Flags, Ints, Longs, Words
from mlneigs.base.bitsets import contains, doubled, gain, include, is_subset, unite
from mlneigs.base.compiled import charge, helper, is_due, kernel, long, ordered
from mlneigs.base.deadline import Alarm
from mlneigs.patrols.cells import Cells, cell_at
from mlneigs.patrols.driving import Distances, ticks_to

STATE, AFTER, CHAIN, WEIGHT = range(4)


class Coloured(NamedTuple):
    """The cells in which a fleet can meet the routes, in time order, and each route's cells in its own order."""

    calls: Ints
    """Rows of junction, first tick and last tick."""
    colours: Words
    route_states: Ints
    runs: Ints
    """Rows of a route, and the first and last place in `route_states` of cells along which a unit can follow it."""


@kernel
def calls_of(states: Coloured, distances: Distances, labels: Longs, label: int) -> tuple[Ints, Ints]:
    """Return the calls of a label's chain, and the ticks from each to the next."""
    chain = [0 for _ in range(0)]
    while label > 0:
        chain.append(labels[label, STATE])
        label = labels[label, AFTER]
    calls, drives = np.empty((len(chain), 3), dtype=np.int32), np.zeros(len(chain), dtype=np.int32)
    for call in range(len(chain)):
        for column in range(3):
            calls[call, column] = states.calls[chain[call], column]
        if call:
            drives[call - 1] = ticks_to(distances, long(calls[call, 0]))[calls[call - 1, 0]]
    return calls, drives


@kernel
def colour(
    route_first: Ints, stops: Ints, posts: Flags, cells: Cells, distances: Distances
) -> tuple[Ints, Words, Ints, Ints]:
    """Return the fields of `Coloured` for the stops at `posts`."""
    (first, head, ticks), opens = distances.roads, distances.first
    routes = len(route_first) - 1
    keys = np.empty(len(stops), dtype=np.int64)
    runs = np.empty((len(stops), 3), dtype=np.int32)
    count, run = 0, -1
    for route in range(routes):
        follower = NEVER  # When a unit that left the route's last cell gets here along the route.
        for stop in range(route_first[route], route_first[route + 1]):
            junction, tick = long(stops[stop, 0]), long(stops[stop, 1])
            if follower < NEVER and junction != stops[stop - 1, 0]:
                step = NEVER
                for road in range(first[stops[stop - 1, 0]], first[stops[stop - 1, 0] + 1]):
                    if head[road] == junction:
                        step = ticks[road]
                follower += step
            if posts[junction] and tick >= opens[junction]:
                begin, end = cell_at(cells, junction, tick)
                if follower > begin:
                    run += 1
                    runs[run, 0], runs[run, 1] = route, count
                keys[count], runs[run, 2], follower = begin << 32 | junction, count, end
                count += 1
    calls, route_states = np.empty((count, 3), dtype=np.int32), np.empty(count, dtype=np.int32)
    size, previous = 0, -1
    for at in ordered(keys[:count]):
        if keys[at] != previous:
            previous, junction = keys[at], keys[at] & 0xFFFFFFFF
            calls[size, 0], (calls[size, 1], calls[size, 2]) = junction, cell_at(cells, junction, previous >> 32)
            size += 1
        route_states[at] = size - 1
    colours = np.zeros((size, (routes + 63) // 64), dtype=np.uint64)
    for route, low, high in runs[: run + 1]:
        for state in route_states[low : high + 1]:
            include(colours, state, route)
    return calls[:size], colours, route_states, runs[: run + 1]


@helper
def _earlier_states(states: Coloured, away: Ints, tick: int, earlier: Ints) -> int:
    """List in `earlier` the last state of each run from which a unit arrives by `tick`, as (route, state). Count them.

    A unit that reaches one state of a run reaches all later ones by following the route. So catching the route later
    loses nothing, and bisection finds where.
    """
    count = 0
    for run in range(len(states.runs)):
        low, high = long(states.runs[run, 1]), long(states.runs[run, 2])
        if _arrives(states, away, tick, low):
            while low < high:
                middle = (low + high + 1) >> 1
                if _arrives(states, away, tick, middle):
                    low = middle
                else:
                    high = middle - 1
            earlier[count, 0], earlier[count, 1] = states.runs[run, 0], states.route_states[low]
            count += 1
    return count


@helper
def _arrives(states: Coloured, away: Ints, tick: int, place: int) -> bool:
    state = states.route_states[place]
    return bool(states.calls[state, 2] + away[states.calls[state, 0]] <= tick)


@helper
def _admit(labels: Longs, sets: Words, label: int, newest: Longs, bar: Longs, beam: int) -> tuple[bool, bool, int]:
    """Put `label` among those of its state, which stay free of subsets.

    Return whether it entered, whether the beam cost a label, and the number of labels compared. Once the beam has cost
    a state one, its `bar` is a weight that later ones must exceed.
    """
    state, weight = labels[label, STATE], labels[label, WEIGHT]
    count, lightest, ahead, other = 0, -1, -1, newest[state]
    while other >= 0:
        following = labels[other, CHAIN]
        if labels[other, WEIGHT] >= weight and is_subset(sets, label, sets, other):
            return False, False, count
        if labels[other, WEIGHT] <= weight and is_subset(sets, other, sets, label):
            if ahead < 0:
                newest[state] = following
            else:
                labels[ahead, CHAIN] = following
        else:
            count, ahead = count + 1, other
            if lightest < 0 or labels[other, WEIGHT] < labels[lightest, WEIGHT]:
                lightest = other
        other = following
    if count < beam:
        labels[label, CHAIN], newest[state] = newest[state], label
        return True, False, count
    bar[state] = labels[lightest, WEIGHT]
    if weight > labels[lightest, WEIGHT]:  # No label extends one of an earlier state yet, so its row can be reused.
        labels[lightest, AFTER], labels[lightest, WEIGHT] = labels[label, AFTER], weight
        unite(sets, lightest, sets, label, sets, label)
    return False, True, count


@kernel
def chain(
    states: Coloured, distances: Distances, weights: Longs, beam: int, most: int, alarm: Alarm
) -> tuple[Longs, Words, Longs, bool]:
    """Return the labels, their sets of routes, the labels that were kept, and whether none was lost.

    A label is a chain of states, open to any unit that reaches the first. It is dropped when another that begins at the
    same state catches all its routes. Label 0 is the empty chain.
    """
    labels = np.full((1024, 4), -1, dtype=np.int64)
    sets = np.zeros((1024, states.colours.shape[1]), dtype=np.uint64)
    last = len(states.calls)
    newest = np.full(last + 1, -1, dtype=np.int64)
    labels[0, WEIGHT] = newest[last] = 0
    earlier = np.empty((len(states.runs), 2), dtype=np.int32)
    bar, tried = np.full(last, -1, dtype=np.int64), np.full(last, -1, dtype=np.int64)
    worth = np.empty_like(bar)
    for state in range(last):
        worth[state] = gain(states.colours, state, sets, 0, weights)
    kept = [0 for _ in range(0)]
    size, whole = 1, True
    for state in range(last, -1, -1):
        label = newest[state]
        if label < 0:
            continue
        if state == last:
            count = _earlier_states(states, np.zeros_like(distances.first), long(NEVER), earlier)
        else:
            away = ticks_to(distances, long(states.calls[state, 0]))
            count = _earlier_states(states, away, long(states.calls[state, 1]), earlier)
        charge(alarm, 10 * len(earlier) + 80 * count)
        while label >= 0:
            kept.append(label)
            for way in range(count):
                route, then = earlier[way, 0], earlier[way, 1]
                if tried[then] == label or contains(sets, label, route):
                    continue
                tried[then] = label
                if labels[label, WEIGHT] + worth[then] <= bar[then]:
                    continue
                if size == len(labels):
                    labels, sets = doubled(labels), doubled(sets)
                unite(sets, size, sets, label, states.colours, then)
                weight = labels[label, WEIGHT] + gain(states.colours, then, sets, label, weights)
                labels[size, STATE], labels[size, AFTER], labels[size, WEIGHT] = then, label, weight
                entered, lost, compared = _admit(labels, sets, size, newest, bar, beam)
                size += entered
                whole = whole and not lost
                charge(alarm, 40 + 10 * compared)
            charge(alarm, 5 * count)
            if size > most or is_due(alarm):
                return labels, sets, np.array(kept), False
            label = labels[label, CHAIN]
    return labels, sets, np.array(kept), whole
