"""What follows a method: its lottery is made fit for use, and advice is added."""

from dataclasses import replace
from functools import cached_property

import numpy as np

from mlneigs.base.deadline import Deadline
from mlneigs.game import Game
from mlneigs.method import Method, Outcome, Search, Settings
from mlneigs.planning import cordon, patrols
from mlneigs.planning.fragility import fragility
from mlneigs.planning.likely import Escapes
from mlneigs.planning.open_exits import open_exits
from mlneigs.planning.practice import simple_practice
from mlneigs.planning.replies import best_route, weak_routes
from mlneigs.planning.variation.planner import Planner
from mlneigs.result.advice import Advice
from mlneigs.roadblocks.filling import filled
from mlneigs.roadblocks.ground import ROUNDING, Ground, Lottery

_GRACE_SECONDS = 0.5
"""How long after the time limit an answer may still be assessed, if the search has left too little."""


class Finisher:
    """Finishes the outcomes of one game. `whole` says that its network is not just the neighbourhood."""

    def __init__(self, game: Game, options: Search, deadline: Deadline, *, whole: bool) -> None:
        self._game, self._options, self._deadline, self._whole = game, options, deadline, whole
        self._grace = replace(deadline, limit=deadline.limit + _GRACE_SECONDS * (deadline.limit > 0))
        self._planning_rng, self._testing_rng = np.random.default_rng(options.seed).spawn(2)

    def improved(self, outcome: Outcome, method: Method, search: Settings) -> tuple[Outcome, Advice]:
        """Return the lottery to hand to a commander."""
        if self._options.objective == "likely" and outcome.lower < 1 - ROUNDING:
            return self._for_likely(outcome, Advice())
        if self._game.scenario.is_roadblocks:
            outcome, advice = self._roadblocks(outcome, search)
        else:
            outcome, advice = patrols.improved(
                self._game, outcome, method, search, self._deadline, self._options.max_plans
            )
        return self._for_likely(outcome, advice) if outcome.lower <= ROUNDING else (outcome, advice)

    def cut(self, outcome: Outcome) -> tuple[Outcome, Advice]:
        """Return the outcome with no more plans than are allowed, however little time is left."""
        most = self._options.max_plans
        if not self._game.scenario.is_roadblocks or most is None or len(outcome.plans) <= most:
            return patrols.cut(self._game, outcome, self._deadline, most)
        return cordon.cut_short(self._game, outcome, most, self._part(0.6)), Advice(full_lower=outcome.lower)

    def for_variation(self, outcome: Outcome, advice: Advice) -> tuple[Outcome, Advice]:
        """Return the lottery with the best mean guarantee that is found for the scenario's variation."""
        if self._deadline.expired:
            return outcome, advice
        planner = Planner(self._game, self._options.settings(), self._options.max_plans)
        planned, simulation = planner.planned(outcome, self._part(0.95))
        if planned is not outcome:
            advice = Advice(full_lower=outcome.lower if outcome.lower > planned.lower + ROUNDING else None)
        return planned, replace(advice, simulation=simulation)

    def assessed(self, outcome: Outcome, advice: Advice, *, shortfall: bool = True) -> Advice:
        """Add what there is time for, the most important first."""
        game, deadline = self._game, self._deadline
        if self._grace.expired:
            return advice
        advice = replace(advice, likely=self._fresh.likely(game, outcome.plans))
        if practice := simple_practice(game, self._grace):
            advice = replace(advice, practice=practice._replace(likely=self._fresh.likely(game, [practice.plan])))
        if outcome.lower > ROUNDING:
            found = fragility(game, outcome.plans, outcome.lower, self._grace, whole=self._whole)
            advice = replace(advice, fragility=found)
        if shortfall and game.scenario.is_roadblocks and outcome.lower < 1 - ROUNDING and not deadline.expired:
            advice = replace(advice, shortfall=cordon.shortfall(game, outcome, self._part(0.7)))
        return advice if deadline.expired else replace(advice, weak_routes=weak_routes(game, outcome.plans, deadline))

    def _roadblocks(self, outcome: Outcome, search: Settings) -> tuple[Outcome, Advice]:
        game = self._game
        if outcome.lower >= 1 - ROUNDING:
            return cordon.best_seal(game, outcome, self._options.prefer, search)
        outcome, advice = self.cut(outcome)
        if outcome.lower > ROUNDING:
            same = self._options.max_plans is not None
            outcome = cordon.strengthened(game, outcome, search.seed, self._grace, self._part(0.4), same_plans=same)
        return outcome, advice

    def _for_likely(self, outcome: Outcome, advice: Advice) -> tuple[Outcome, Advice]:
        """Take the plan with the highest likely share, unless the lottery for the other exits is about as good."""
        game, rng = self._game, self._planning_rng
        if self._grace.expired:
            return outcome, advice
        escapes = Escapes.drawn(game, rng)
        plans = filled(Ground.of(game), Lottery.certain(escapes.best_posts(game, rng)), rng, self._grace).plans(game)
        has_fallback = advice.fallback and advice.fallback.lower > ROUNDING
        if has_fallback and escapes.likely(game, outcome.plans).high >= escapes.likely(game, plans).low:
            return outcome, advice
        if (reply := best_route(game, plans)) is None:
            return outcome, advice
        unguarded = advice.open_exits or (open_exits(game) if outcome.upper <= ROUNDING else ())
        full_lower = outcome.lower if outcome.lower > reply[1] + ROUNDING else advice.full_lower
        outcome = replace(outcome, plans=plans, best_route=reply[0], lower=min(reply[1], outcome.upper))
        return outcome, Advice(open_exits=unguarded, for_likely=True, full_lower=full_lower)

    @cached_property
    def _fresh(self) -> Escapes:
        """Escapes that no plan was chosen for."""
        return Escapes.drawn(self._game, self._testing_rng)

    def _part(self, share: float) -> Deadline:
        return self._deadline.within(share * self._deadline.remaining)
