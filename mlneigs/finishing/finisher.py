"""The steps after a method that both tactics share."""

from abc import ABC, abstractmethod
from dataclasses import replace
from functools import cached_property

import numpy as np

from mlneigs.advice.fragility import fragility
from mlneigs.advice.likely import Escapes
from mlneigs.advice.open_exits import open_exits
from mlneigs.advice.practice import simple_practice
from mlneigs.base.budget import Budget
from mlneigs.base.deadline import Deadline
from mlneigs.finishing.short_lottery import shortened
from mlneigs.game import Game
from mlneigs.method import ROUNDING, Method, Outcome, Search, Settings, with_plans
from mlneigs.result.advice import Advice, Shortfall
from mlneigs.roadblocks.lottery import Lottery
from mlneigs.roadblocks.strengthening import filled
from mlneigs.tactics import best_route, weak_routes


class Finisher(ABC):
    """Finishes the outcomes of one game."""

    def __init__(self, game: Game, options: Search, deadline: Deadline, *, whole: bool) -> None:
        self._game, self._options, self._deadline, self._whole = game, options, deadline, whole
        self._grace = deadline.extended(Budget.grace_seconds) if deadline.limit > 0 else deadline
        self._planning_rng, self._testing_rng = np.random.default_rng(options.seed).spawn(2)

    def improved(self, outcome: Outcome, method: Method, search: Settings) -> tuple[Outcome, Advice]:
        """Return the lottery to hand to a commander. `search` has the time that the method has left."""
        if self._options.objective == "likely" and outcome.lower < 1 - ROUNDING:
            return self._for_likely(outcome, Advice())
        outcome, advice = self._fit_for_use(outcome, method, search)
        return self._for_likely(outcome, advice) if outcome.lower <= ROUNDING else (outcome, advice)

    def cut(self, outcome: Outcome) -> tuple[Outcome, Advice]:
        """Return the outcome with no more plans than are allowed, however little time is left."""
        most = self._options.max_plans
        if most is None or len(outcome.plans) <= most:
            return outcome, Advice()
        return self._shortened(outcome, most), Advice(full_lower=outcome.lower)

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
        if shortfall and outcome.lower < 1 - ROUNDING and not deadline.expired:
            advice = replace(advice, shortfall=self._shortfall(outcome))
        return advice if deadline.expired else replace(advice, weak_routes=weak_routes(game, outcome.plans, deadline))

    @abstractmethod
    def _fit_for_use(self, outcome: Outcome, method: Method, search: Settings) -> tuple[Outcome, Advice]:
        """Return a lottery with the same guarantee, as far as the most plans allow, that is better to carry out."""

    def _shortened(self, outcome: Outcome, max_plans: int) -> Outcome:
        return shortened(self._game, outcome, max_plans, self._step())

    def _shortfall(self, outcome: Outcome) -> Shortfall | None:
        return None

    def _step(self) -> Deadline:
        return self._deadline.part(Budget.step)

    def _for_likely(self, outcome: Outcome, advice: Advice) -> tuple[Outcome, Advice]:
        """Take the plan with the highest likely share, unless the lottery for the other exits is about as good."""
        game, rng = self._game, self._planning_rng
        if self._grace.expired:
            return outcome, advice
        escapes = Escapes.drawn(game, rng)
        plans = filled(game.manning, Lottery.certain(escapes.best_posts(game, rng)), rng, self._grace).plans(game)
        has_fallback = advice.fallback and advice.fallback.lower > ROUNDING
        if has_fallback and escapes.likely(game, outcome.plans).high >= escapes.likely(game, plans).low:
            return outcome, advice
        if (reply := best_route(game, plans)) is None:
            return outcome, advice
        unguarded = advice.open_exits or (open_exits(game) if outcome.upper <= ROUNDING else ())
        full_lower = outcome.lower if outcome.lower > reply[1] + ROUNDING else advice.full_lower
        return with_plans(outcome, plans, *reply), Advice(open_exits=unguarded, for_likely=True, full_lower=full_lower)

    @cached_property
    def _fresh(self) -> Escapes:
        """Escapes that no plan was chosen for."""
        return Escapes.drawn(self._game, self._testing_rng)
