"""What follows the method under roadblocks: the best seal, or a lottery in which no unit is idle."""

from dataclasses import replace

import numpy as np

from mlneigs.advice.fragility import ticks_late
from mlneigs.advice.shortfall import shortfall
from mlneigs.base.budget import Budget
from mlneigs.base.deadline import Deadline
from mlneigs.finishing.finisher import Finisher
from mlneigs.finishing.short_lottery import shortened
from mlneigs.game import Game
from mlneigs.method import ROUNDING, Method, Outcome, Preference, Settings
from mlneigs.result.advice import LATE_S, Advice, Seal, Shortfall
from mlneigs.roadblocks.lottery import Lottery
from mlneigs.roadblocks.seals import Seals, prove
from mlneigs.roadblocks.sharing import few_plans
from mlneigs.roadblocks.strengthening import filled, raised, with_time_to_spare
from mlneigs.strategies import numbered_route


class RoadblockFinisher(Finisher):
    def _fit_for_use(self, outcome: Outcome, method: Method, search: Settings) -> tuple[Outcome, Advice]:
        game, seed = self._game, search.seed
        if outcome.lower >= 1 - ROUNDING:
            return best_seal(game, outcome, self._options.prefer, seed, search.deadline.part(Budget.seal))
        outcome, advice = self.cut(outcome)
        if outcome.lower > ROUNDING:
            same_plans = self._options.max_plans is not None
            outcome = strengthened(game, outcome, seed, self._step(), self._grace, same_plans=same_plans)
        return outcome, advice

    def _shortened(self, outcome: Outcome, max_plans: int) -> Outcome:
        return cut_short(self._game, outcome, max_plans, self._step())

    def _shortfall(self, outcome: Outcome) -> Shortfall | None:
        return shortfall(self._game, outcome.plans[0], self._step())


def best_seal(
    game: Game, outcome: Outcome, prefer: Preference, seed: int, deadline: Deadline
) -> tuple[Outcome, Advice]:
    """Return the preferred seal of a game whose outcome is certain."""
    seals, rng = Seals(game.manning, Lottery.of(game, outcome.plans).posts[0], prefer), np.random.default_rng(seed)
    seals.try_cuts(rng, deadline.part(Budget.step))
    proven = prove(seals, rng, deadline)
    if prefer == "soonest":  # Of the seals that are as soon, take one with few units.
        seals, brief = Seals(seals.manned_by(seals.best), seals.posts, "fewest"), deadline.part(Budget.tie)
        seals.try_cuts(rng, brief)
        prove(seals, rng, brief)
    seals.trim()
    plans, measures = Lottery.certain(seals.posts).plans(game), seals.measures
    closed = max((stays[-1].t_in for stays in plans[0].units if stays), default=0)
    seal = Seal(prefer, proven, measures.fewest, round(closed * game.tick, 9), round(measures.tightest * game.tick, 9))
    return replace(outcome, plans=plans), Advice(seal=seal, spare_units=tuple(np.flatnonzero(seals.posts < 0).tolist()))


def strengthened(
    game: Game, outcome: Outcome, seed: int, deadline: Deadline, last: Deadline, *, same_plans: bool
) -> Outcome:
    """Seek time to spare, raise the next weakest ways out, and use every unit. With `same_plans`, no plan is added.

    The searches end by `deadline`, and the check of what they found by `last`.
    """
    manning, rng, lottery = game.manning, np.random.default_rng(seed), Lottery.of(game, outcome.plans)
    if not same_plans:
        brief = Settings(deadline=deadline.part(Budget.step), seed=seed)
        manning, lottery = with_time_to_spare(game, lottery, outcome.lower, ticks_late(LATE_S, game.tick), brief)
        if outcome.upper - outcome.lower < Settings.gap:
            proof = [numbered_route(game, route) for route in outcome.routes]
            lottery = raised(manning, lottery, outcome.lower, proof, rng, deadline.part(Budget.step))
    return filled(manning, lottery, rng, deadline).put_in(outcome, game, last, least=outcome.lower - ROUNDING)


def cut_short(game: Game, outcome: Outcome, max_plans: int, deadline: Deadline) -> Outcome:
    """Return the better of a choice among the lottery's plans, and a cut that is shared out over so few."""
    lottery = few_plans(game.manning, max_plans, deadline.part(Budget.step))
    short = shortened(game, outcome, max_plans, deadline.part(Budget.step))
    return lottery.put_in(short, game, deadline, least=short.lower + ROUNDING)
