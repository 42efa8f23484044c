"""The police's exact reply to a lottery over exactly timed routes.

Only the states on those routes matter. Each unit chains them in time order, which gives the sets of routes that it
can catch, and `teams` then chooses one set for each unit.
"""

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from mlneigs.certified.arena import Arena
from mlneigs.certified.bitsets import WHOLE, contains, doubled, gain, include, is_subset, unite, weights_of
from mlneigs.certified.distances import Distances, ticks_from
from mlneigs.certified.teams import best_teams, maximal
from mlneigs.certified.timed import Trip, stacked
from mlneigs.compiled import NEVER, Flags, Floats, Ints, Longs, Words, kernel, now
from mlneigs.deadline import Deadline
from mlneigs.roads import Roads

Calls = tuple[tuple[int, int], ...]
"""The junctions at which one unit catches routes, each with its tick."""

_STATE, _BEFORE, _CHAIN, _WEIGHT = range(4)
_MAX_LABEL_BYTES = 200 * 2**20


class Coloured(NamedTuple):
    """The states that a fleet can reach on the routes, in time order, and each route's states in its own order."""

    junction: Ints
    tick: Ints
    colours: Words
    route_first: Ints
    route_states: Ints
    follows: Flags
    """Whether a unit can drive to this state of a route from the one before."""


class Answer(NamedTuple):
    plans: list[tuple[Calls, ...]]
    """Plans that catch more than was asked, best first."""
    upper: float
    """No plan that calls only at the allowed junctions catches more."""
    exact: bool
    work: int


class Police:
    """Answers lotteries over routes, and keeps the driving times that it needed for the next one."""

    def __init__(self, arena: Arena, *, roaming: bool = True) -> None:
        """Without `roaming`, each unit makes all its calls at one junction."""
        none = np.zeros(0, dtype=np.int32)
        parked = Roads.between(len(arena.game.ids), none, none, none)
        self._arena = arena
        self._distances = [Distances.of(arena, f if roaming else replace(f, roads=parked)) for f in arena.fleets]

    def reply(
        self,
        trips: Sequence[Trip],
        probabilities: Floats,
        deadline: Deadline,
        *,
        above: float = -1.0,
        posts: Flags | None = None,
        beam: int = NEVER,
    ) -> Answer:
        """Find plans that catch more than `above`, calling only at `posts` and keeping `beam` sets at a state."""
        arena, weights = self._arena, weights_of(probabilities)
        trip_first, stops = stacked([trip.stops for trip in trips])
        most = _MAX_LABEL_BYTES // (len(trips) // 8 + 40)
        options: dict[int, tuple[Coloured, Longs, Longs, Words]] = {}
        exact, work = True, 0
        for fleet, distances in zip(arena.fleets, self._distances, strict=True):
            opens = distances.opens if posts is None else np.where(posts, distances.opens, np.int32(NEVER))
            states = Coloured(*_colour(trip_first, stops, opens, *distances[:3]))
            work -= 12 * len(opens) * int(distances.slot[-2])
            for unit in fleet.units:
                arrival = arena.game.unit_trees[unit].arrival
                labels, sets, ends, whole, steps = _chain(
                    states, distances, arrival, weights, beam, most, deadline.clock, deadline.limit
                )
                kept, complete, more = maximal(
                    sets, ends, labels[ends, _WEIGHT], 40 * beam, deadline.clock, deadline.limit
                )
                options[unit] = states, _ancestry(labels, kept), labels[kept, _WEIGHT], sets[kept]
                exact, work = exact and whole and complete, work + steps + more + 20_000
            work += 12 * len(opens) * int(distances.slot[-2])
        units = [options[unit] for unit in range(len(options))]
        choices, upper, complete, steps = best_teams(
            [u[3] for u in units], weights, int(above * WHOLE), 20_000 * beam, deadline
        )
        plans = [tuple(_calls(*unit[:2], option) for unit, option in zip(units, row, strict=True)) for row in choices]
        return Answer(plans, min(1.0, upper / WHOLE) if exact else 1.0, exact and complete, work + steps)


def _calls(states: Coloured, ancestry: Longs, option: int) -> Calls:
    chain = ancestry[option][ancestry[option] >= 0][::-1]
    return tuple(zip(states.junction[chain].tolist(), states.tick[chain].tolist(), strict=True))


@kernel
def _ancestry(labels: Longs, ends: Longs) -> Longs:
    """Return for each end the states of its chain, last first, padded with -1."""
    longest = 0
    for label in ends:
        length = 0
        while label > 0:
            label, length = labels[label, _BEFORE], length + 1
        longest = max(longest, length)
    table = np.full((len(ends), longest), -1, dtype=np.int64)
    for row, label in enumerate(ends):
        length = 0
        while label > 0:
            table[row, length] = labels[label, _STATE]
            label, length = labels[label, _BEFORE], length + 1
    return table


@kernel
def _colour(
    trip_first: Ints, stops: Ints, opens: Ints, first: Ints, head: Ints, ticks: Ints
) -> tuple[Ints, Ints, Words, Ints, Ints, Flags]:
    routes = len(trip_first) - 1
    keys = np.empty(len(stops), dtype=np.int64)
    follows = np.empty(len(stops), dtype=np.bool_)
    route_first = np.zeros(routes + 1, dtype=np.int32)
    count = 0
    for route in range(routes):
        follower = NEVER  # When a unit that left the route's last usable state gets here along the route.
        for stop in range(trip_first[route], trip_first[route + 1]):
            junction, tick = stops[stop]
            if follower < NEVER and junction != stops[stop - 1, 0]:
                step = NEVER
                for road in range(first[stops[stop - 1, 0]], first[stops[stop - 1, 0] + 1]):
                    step = ticks[road] if head[road] == junction else step
                follower += step
            if tick >= opens[junction]:
                keys[count], follows[count], follower = np.int64(tick) << 32 | junction, follower <= tick, tick
                count += 1
        route_first[route + 1] = count
    states = np.unique(keys[:count])
    route_states = np.searchsorted(states, keys[:count]).astype(np.int32)
    colours = np.zeros((len(states), (routes + 63) // 64), dtype=np.uint64)
    for route in range(routes):
        for state in route_states[route_first[route] : route_first[route + 1]]:
            include(colours, state, route)
    junctions, state_ticks = (states & 0xFFFFFFFF).astype(np.int32), (states >> 32).astype(np.int32)
    return junctions, state_ticks, colours, route_first, route_states, follows[:count]


@kernel
def _next_states(states: Coloured, away: Ints, tick: int, onward: Ints) -> int:
    """List in `onward` each route's states that a unit reaches in time, as (route, state), and return their number.

    A state is left out if the unit also reaches the one before it and can follow the route from there: catching the
    route sooner then loses nothing.
    """
    count = 0
    for route in range(len(states.route_first) - 1):
        reached_before = False
        for at in range(states.route_first[route], states.route_first[route + 1]):
            state = states.route_states[at]
            reached = tick + away[states.junction[state]] <= states.tick[state]
            if reached and not (reached_before and states.follows[at]):
                onward[count, 0], onward[count, 1] = route, state
                count += 1
            reached_before = reached
    return count


@kernel
def _admit(labels: Longs, sets: Words, label: int, newest: Longs, beam: int) -> tuple[bool, bool, int]:
    """Put `label` among those of its state, which stay free of subsets.

    Return whether it entered, whether the beam cost a label, and the number of labels compared.
    """
    state, weight = labels[label, _STATE], labels[label, _WEIGHT]
    count, lightest, ahead, other = 0, -1, -1, newest[state]
    while other >= 0:
        following = labels[other, _CHAIN]
        if labels[other, _WEIGHT] >= weight and is_subset(sets, label, sets, other):
            return False, False, count
        if labels[other, _WEIGHT] <= weight and is_subset(sets, other, sets, label):
            if ahead < 0:
                newest[state] = following
            else:
                labels[ahead, _CHAIN] = following
        else:
            count, ahead = count + 1, other
            if lightest < 0 or labels[other, _WEIGHT] < labels[lightest, _WEIGHT]:
                lightest = other
        other = following
    if count < beam:
        labels[label, _CHAIN], newest[state] = newest[state], label
        return True, False, count
    if weight > labels[lightest, _WEIGHT]:  # No label extends one of a later state yet, so its row can be reused.
        labels[lightest, _BEFORE], labels[lightest, _WEIGHT] = labels[label, _BEFORE], weight
        unite(sets, lightest, sets, label, sets, label)
    return False, True, count


@kernel
def _chain(
    states: Coloured, distances: Distances, arrival: Ints, weights: Longs, beam: int, most: int, clock: Floats,
    limit: float,
) -> tuple[Longs, Words, Longs, bool, int]:  # fmt: skip
    """Return one unit's labels, their sets of routes, the labels that end a chain, whether none was lost, and the work.

    A label is a chain of states. It is dropped when another that ends at the same state has caught all its routes.
    """
    labels = np.full((1024, 4), -1, dtype=np.int64)
    sets = np.zeros((1024, states.colours.shape[1]), dtype=np.uint64)
    labels[0, _WEIGHT] = 0
    newest = np.full(len(states.tick) + 1, -1, dtype=np.int64)
    newest[-1] = 0
    onward = np.empty((len(states.route_states), 2), dtype=np.int32)
    ends = [0][:0]
    size, whole, work = 1, True, 0
    for state in range(-1, len(states.tick)):
        label = newest[state]
        if label < 0:
            continue
        if state < 0:
            count = _next_states(states, arrival, 0, onward)
        else:
            count = _next_states(states, ticks_from(distances, states.junction[state]), states.tick[state], onward)
        work += len(onward)
        while label >= 0:
            extended = False
            for route, then in onward[:count]:
                if contains(sets, label, route):
                    continue
                if size == len(labels):
                    labels, sets = doubled(labels), doubled(sets)
                unite(sets, size, sets, label, states.colours, then)
                weight = labels[label, _WEIGHT] + gain(states.colours, then, sets, label, weights)
                labels[size, _STATE], labels[size, _BEFORE], labels[size, _WEIGHT] = then, label, weight
                entered, lost, compared = _admit(labels, sets, size, newest, beam)
                size, whole, work, extended = size + entered, whole and not lost, work + 8 + 2 * compared, True
            if size > most or now(clock) >= limit:
                ends.append(label)
                return labels, sets, np.array(ends), False, work
            if not extended:
                ends.append(label)
            label = labels[label, _CHAIN]
    return labels, sets, np.array(ends), whole, work
