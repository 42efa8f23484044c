"""The police's exact reply to a lottery over exactly timed routes.

Only the states on those routes matter. `chains` finds the sets of routes that each unit can catch, and `choosing`
takes one set for each unit.
"""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from mlneigs.base import work
from mlneigs.base.arrays import NEVER, Flags, Floats, Ints, Longs, Words
from mlneigs.base.bitsets import WHOLE, weights_of
from mlneigs.base.deadline import FOREVER, Deadline
from mlneigs.game import Game
from mlneigs.game.numbered import NumberedPlan, NumberedRoute, stacked
from mlneigs.patrols.cells import Cells, duty
from mlneigs.patrols.chains import STATE, WEIGHT, Coloured, calls_of, chain, colour
from mlneigs.patrols.choosing import best_choices, maximal
from mlneigs.patrols.driving import STEPS, Distances, Tours
from mlneigs.patrols.tuning import ReplyTuning
from mlneigs.patrols.windows import Fleet, Windows
from mlneigs.strategies import Plan, Route, numbered_route, plan_of, shares_of

_MAX_LABEL_BYTES = 300 * 2**20


class PoliceReply(NamedTuple):
    plans: list[NumberedPlan]
    """The duties of plans that catch more than was asked, best first."""
    caught: float
    """What the best plan found catches, or nearly what was asked if that is more."""
    upper: float
    """No plan that keeps to the same posts and cells catches more."""
    exact: bool


class _Options(NamedTuple):
    """What one unit can do: a label and a set of routes for each option."""

    states: Coloured
    distances: Distances
    labels: Longs
    ends: Longs
    sets: Words
    whole: bool


class Police:
    """Answers lotteries over routes, and keeps the driving times that it needed for the next one."""

    def __init__(self, windows: Windows, seed: int = 0) -> None:
        self._windows, self._rng = windows, np.random.default_rng(seed)
        self.distances = [Distances.of(windows, fleet) for fleet in windows.fleets]

    def reply(
        self,
        routes: Sequence[NumberedRoute],
        probabilities: Floats,
        deadline: Deadline,
        *,
        above: float = -1.0,
        posts: Flags | None = None,
        step: int = 1,
        beam: int = NEVER,
    ) -> PoliceReply:
        """Find plans that catch more than `above`, with calls at `posts` for cells of `step` ticks.

        At most `beam` sets are kept at a cell, and the other limits of the search grow with it.
        """
        windows, weights, cells = self._windows, weights_of(probabilities), Cells.of(self._windows, step)
        first, stops = stacked([route.stops for route in routes])
        posts = windows.contested if posts is None else posts
        by_unit: dict[int, _Options] = {}
        for fleet, distances in zip(windows.fleets, self.distances, strict=True):
            states = Coloured(*colour(first, stops, posts, cells, distances))
            work.add(50_000 + 50 * len(stops))
            by_unit |= self._options(fleet, states, distances, weights, beam, deadline)
        options = [by_unit[unit] for unit in range(len(by_unit))]
        sets, budget = [own.sets for own in options], ReplyTuning.work_per_beam * beam
        choice = best_choices(sets, weights, int(above * WHOLE), budget, self._rng, deadline)
        chosen = {item for row in choice.rows for item in enumerate(row)}
        duties = {(unit, option): self._duty(cells, options[unit], unit, option) for unit, option in chosen}
        whole = all(own.whole for own in options)
        return PoliceReply(
            plans=[tuple(duties[item] for item in enumerate(row)) for row in choice.rows],
            caught=choice.caught / WHOLE,
            upper=min(1.0, choice.upper / WHOLE) if whole else 1.0,
            exact=whole and choice.exact,
        )

    def _options(
        self, fleet: Fleet, states: Coloured, distances: Distances, weights: Longs, beam: int, deadline: Deadline
    ) -> Iterator[tuple[int, _Options]]:
        """Yield each unit of the fleet with the chains whose first state it reaches."""
        windows, searched = self._windows, int(distances.counts[STEPS])
        most = _MAX_LABEL_BYTES // (len(weights) // 8 + 40) // len(windows.fleets)
        labels, sets, kept, whole = chain(states, distances, weights, beam, most, deadline.alarm)
        work.add(100 * (int(distances.counts[STEPS]) - searched))
        kept = kept[np.argsort(-labels[kept, WEIGHT], kind="stable")]
        for unit in fleet.units:
            reaches = np.append(windows.arrivals[states.calls[:, 0], unit] <= states.calls[:, 1], True)
            own = kept[reaches[labels[kept, STATE]]]
            ends, complete = maximal(sets, own, ReplyTuning.sets_per_beam * beam, deadline.alarm)
            work.add(50_000 + 20 * len(kept))
            yield unit, _Options(states, distances, labels, ends, sets[ends], whole and complete)

    def _duty(self, cells: Cells, own: _Options, unit: int, option: int) -> Ints:
        calls, drives = calls_of(own.states, own.distances, own.labels, own.ends[option])
        work.add(30_000)
        return duty(cells, unit, calls, drives, self._windows.game.last_tick) if len(calls) else calls


def best_plan(
    game: Game, routes: Sequence[Route], deadline: Deadline = FOREVER, *, quick: bool = False
) -> tuple[Plan, float]:
    """Return the best plan against a lottery over exactly timed routes, and a bound on what any plan catches.

    The bound is what the plan catches, unless time or memory ran out. A `quick` search settles for a good plan.
    """
    windows, numbered = Windows(game), [numbered_route(game, route) for route in routes]
    police = Police(windows)
    answer = police.reply(numbered, shares_of(routes), deadline, beam=ReplyTuning.quick_beam if quick else NEVER)
    return plan_of(game, Tours(windows, police.distances).complete(answer.plans[0])), answer.upper
