"""The police's exact reply to a lottery over exactly timed routes.

Only the states on those routes matter. `chains` finds the sets of routes that each unit can catch, and `teams` chooses
one set for each unit.
"""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from mlneigs.attacker.arena import Arena, Fleet
from mlneigs.attacker.timed import Team, Trip, stacked
from mlneigs.base.arrays import NEVER, Flags, Floats, Ints, Longs, Words
from mlneigs.base.bitsets import WHOLE, weights_of
from mlneigs.base.deadline import Deadline
from mlneigs.certified.cells import Cells, duty
from mlneigs.certified.chains import STATE, WEIGHT, Coloured, calls_of, chain, colour
from mlneigs.certified.distances import Distances
from mlneigs.certified.teams import best_teams, maximal

_MAX_LABEL_BYTES = 300 * 2**20
_SETS_PER_BEAM = 60
_BRANCHING_PER_BEAM = 10_000


class Answer(NamedTuple):
    teams: list[Team]
    """The duties of plans that catch more than was asked, best first."""
    caught: float
    """What the best plan found catches, or nearly what was asked if that is more."""
    upper: float
    """No plan that keeps to the same posts and cells catches more."""
    exact: bool
    work: int


class _Options(NamedTuple):
    """What one unit can do: a label and a set of routes for each option."""

    states: Coloured
    distances: Distances
    labels: Longs
    ends: Longs
    sets: Words
    whole: bool
    work: int


class Police:
    """Answers lotteries over routes, and keeps the driving times that it needed for the next one."""

    def __init__(self, arena: Arena, seed: int = 0) -> None:
        self._arena, self._rng = arena, np.random.default_rng(seed)
        self.distances = [Distances.of(arena, fleet) for fleet in arena.fleets]

    def reply(
        self,
        trips: Sequence[Trip],
        probabilities: Floats,
        deadline: Deadline,
        *,
        above: float = -1.0,
        posts: Flags | None = None,
        step: int = 1,
        beam: int = NEVER,
    ) -> Answer:
        """Find plans that catch more than `above`, with calls at `posts` for cells of `step` ticks.

        At most `beam` sets are kept at a cell, and the other limits of the search grow with it.
        """
        arena, weights, cells = self._arena, weights_of(probabilities), Cells.of(self._arena, step)
        routes, posts = stacked([trip.stops for trip in trips]), arena.contested if posts is None else posts
        by_unit: dict[int, _Options] = {}
        for fleet, distances in zip(arena.fleets, self.distances, strict=True):
            states = Coloured(*colour(*routes, posts, cells, distances))
            by_unit |= self._options(fleet, states, distances, weights, beam, deadline)
        options = [by_unit[unit] for unit in range(len(by_unit))]
        sets, budget = [own.sets for own in options], _BRANCHING_PER_BEAM * beam
        choice = best_teams(sets, weights, int(above * WHOLE), budget, self._rng, deadline)
        duties = {
            item: self._duty(cells, options, *item) for item in {i for row in choice.rows for i in enumerate(row)}
        }
        whole = all(own.whole for own in options)
        return Answer(
            teams=[tuple(duties[item] for item in enumerate(row)) for row in choice.rows],
            caught=choice.caught / WHOLE,
            upper=min(1.0, choice.upper / WHOLE) if whole else 1.0,
            exact=whole and choice.exact,
            work=choice.work + sum(own.work for own in options),
        )

    def _options(
        self, fleet: Fleet, states: Coloured, distances: Distances, weights: Longs, beam: int, deadline: Deadline
    ) -> Iterator[tuple[int, _Options]]:
        """Yield each unit of the fleet with the chains whose first state it reaches."""
        arena, clock, searched = self._arena, deadline.for_kernels, int(distances.slot[-2])
        most = _MAX_LABEL_BYTES // (len(weights) // 8 + 40) // len(arena.fleets)
        labels, sets, kept, whole, work = chain(states, distances, weights, beam, most, *clock)
        work += 12 * fleet.roads.junctions * (int(distances.slot[-2]) - searched)
        kept = kept[np.argsort(-labels[kept, WEIGHT], kind="stable")]
        for unit in fleet.units:
            reaches = np.append(arena.arrivals[states.calls[:, 0], unit] <= states.calls[:, 1], True)
            ends, complete, more = maximal(sets, kept[reaches[labels[kept, STATE]]], _SETS_PER_BEAM * beam, *clock)
            more += 20_000 + 4 * len(kept) + work // len(fleet.units)
            yield unit, _Options(states, distances, labels, ends, sets[ends], whole and complete, more)

    def _duty(self, cells: Cells, options: list[_Options], unit: int, option: int) -> Ints:
        own = options[unit]
        calls, drives = calls_of(own.states, own.distances, own.labels, own.ends[option])
        return duty(cells, unit, calls, drives, self._arena.game.last_tick) if len(calls) else calls
