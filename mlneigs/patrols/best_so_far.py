"""What the searches for patrols share: the best bounds with their proofs, leads for each other, and their pace."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from mlneigs.attacker.replies import reply_to_one
from mlneigs.base.arrays import Floats, Ints
from mlneigs.base.scheduler import Stepwise
from mlneigs.game import Game
from mlneigs.game.numbered import NumberedPlan, NumberedRoute
from mlneigs.method import Outcome, Proven, Settings
from mlneigs.patrols.tuning import Pacing
from mlneigs.patrols.windows import Windows
from mlneigs.roadblocks.best_so_far import RouteLottery
from mlneigs.strategies import numbered_plan, numbered_route, plan_of, route_of, standing_plan


class Basis(NamedTuple):
    """The duties and routes from which a lottery came."""

    plans: Sequence[NumberedPlan]
    routes: Sequence[NumberedRoute]


class PlanLottery(NamedTuple):
    """The proof of a lower bound: whole plans, and the attacker's exact reply to them."""

    plans: Sequence[NumberedPlan]
    shares: Floats
    best_route: NumberedRoute


class BestPatrols(Proven[PlanLottery, RouteLottery]):
    """Begins with every unit standing still, so that there is an outcome however soon time runs out."""

    basis: Basis
    """That of the best lottery, or of a later one that is as good. The searches take it over from each other."""

    def __init__(self, game: Game, settings: Settings) -> None:
        standing = standing_plan(game)
        reply, lower = reply_to_one(game, standing)
        plan, route = numbered_plan(game, standing), numbered_route(game, reply)
        super().__init__(settings, RouteLottery.certain(route, "search"))
        self.game, self.windows = game, Windows(game)
        self.roadblock_posts: Ints = np.zeros(0, dtype=np.int32)
        """Those of every lottery of roadblocks that has been offered."""
        self.spread_posts: Ints = np.zeros(0, dtype=np.int32)
        """Where the tours that hold the bound of spread routes up meet the most attackers."""
        self.offer_plans(lower, PlanLottery([plan], np.ones(1), route), Basis([plan], [route]))
        if free := game.manning.free_route:
            self.offer_upper(0.0, RouteLottery.certain(free, "search"))

    def offer_plans(self, lower: float, lottery: PlanLottery, basis: Basis) -> None:
        self.offer_lower(lower, lottery)
        if self.lower_proof is lottery:
            self.basis = basis

    def outcome(self) -> Outcome:
        game, (plans, shares, best_route), routes = self.game, self.lower_proof, self.upper_proof
        likeliest_first = tuple(
            plan_of(game, plans[at], shares[at]) for at in np.argsort(-shares, kind="stable").tolist()
        )
        certificate = {"upper": routes.argument}
        return self.outcome_with(
            likeliest_first, routes.public(game), route_of(game, best_route), certificate=certificate
        )


class PatrolSearch(Stepwise):
    """One rule shares out the work: a search that has stopped getting anywhere rests."""

    claim = 1.0
    trials = 1

    def __init__(self, best: BestPatrols, seed: int = 0) -> None:
        self._best, self._windows, self._deadline = best, best.windows, best.settings.deadline
        self._seed, self._rng = seed, np.random.default_rng(seed)

    @property
    def share(self) -> float:
        return (
            self.claim if self.pace.work < 2 * self.pace.at_gain + self.trials * Pacing.trial_work else Pacing.resting
        )
