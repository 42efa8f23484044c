"""What the searches for roadblocks share: the best bounds with their proofs, and leads for each other."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Literal, NamedTuple

import numpy as np

from mlneigs.base.arrays import Floats, Ints
from mlneigs.base.deadline import FOREVER, Deadline
from mlneigs.game import Game, Manning
from mlneigs.game.numbered import NumberedRoute
from mlneigs.method import ROUNDING, Outcome, Proven, Settings
from mlneigs.roadblocks.cuts import Cut
from mlneigs.roadblocks.lottery import Caught, Lottery
from mlneigs.roadblocks.sharing import shared_out
from mlneigs.roadblocks.tuning import CutTuning
from mlneigs.strategies import Route, route_of


class RouteLottery(NamedTuple):
    """The proof of an upper bound, under either tactic."""

    routes: Sequence[NumberedRoute]
    shares: Floats
    argument: Literal["posts", "meetings", "search"]
    """Why no plan does better: each unit's best post, or its most meetings, add up to no more; or none was found."""

    @classmethod
    def certain(cls, route: NumberedRoute, argument: Literal["posts", "search"]) -> "RouteLottery":
        return cls([route], np.ones(1), argument)

    def public(self, game: Game) -> tuple[Route, ...]:
        order = np.argsort(-self.shares, kind="stable")[: np.count_nonzero(self.shares)]
        return tuple(route_of(game, self.routes[at], self.shares[at]) for at in order.tolist())


@dataclass
class Leads:
    """Each field is written by one kind of search, which replaces it whole. The others read it from any thread."""

    cut_rounds: int = 0
    cuts: tuple[Cut, ...] = ()
    """All that the search for cuts has found."""
    level_cuts: tuple[Cut, ...] = ()
    """All that the search for a bound has found."""
    bound_routes: Sequence[NumberedRoute] = ()
    """The latest lottery of the search for a bound."""
    bound_posts: Ints = field(default_factory=lambda: np.zeros(0, dtype=np.int32))
    """The posts that answer it."""
    oracle_posts: Ints = field(default_factory=lambda: np.zeros(0, dtype=np.int32))
    """The posts of a double oracle's latest equilibrium."""

    @property
    def best_cuts(self) -> list[Cut]:
        """The cuts of both searches, the best first."""
        return sorted((*self.cuts, *self.level_cuts), key=Cut.rank, reverse=True)

    @property
    def cuts_have_settled(self) -> bool:
        return self.cut_rounds >= CutTuning.settling


class BestRoadblocks(Proven[tuple[Lottery, NumberedRoute], RouteLottery]):
    """Begins with the orders that are given already, so that there is an outcome however soon time runs out."""

    def __init__(self, game: Game, manning: Manning, settings: Settings) -> None:
        super().__init__(settings, RouteLottery.certain(game.fastest_escape, "posts"))
        self._game, self.manning, self.leads = game, manning, Leads()
        slips = manning.route_past(manning.ordered)
        reply = Caught(slips, 0.0) if slips else Caught(game.fastest_escape, 1.0)
        if slips or game.chance is None:
            self.offer_plans(Lottery.certain(manning.ordered), reply)
        else:
            self.try_plans(Lottery.certain(manning.ordered))
        if free := manning.free_route:
            self.offer_upper(0.0, RouteLottery.certain(free, "posts"))
        elif unsure := manning.unsure_route:
            route, chance = unsure
            self.offer_upper(chance, RouteLottery.certain(route, "search"))

    @property
    def lottery(self) -> Lottery:
        return self.lower_proof[0]

    def try_plans(self, lottery: Lottery, deadline: Deadline = FOREVER) -> None:
        """Find the exact guarantee of a lottery and offer it."""
        if best := lottery.weakest(self.manning, deadline).best:
            self.offer_plans(lottery, best)

    def try_cut(self, cut: Cut) -> bool:
        """Share out a cut and offer it, if it promises more than `lower`. Say whether it does."""
        if is_better := cut.guarantee > self.lower + ROUNDING:
            self.try_plans(shared_out(self.manning, cut))
        return is_better

    def offer_plans(self, lottery: Lottery, best: Caught) -> None:
        """Offer a lottery with the attacker's exact reply to it."""
        self.offer_lower(best.probability, (lottery, best.route))
        if self.lottery is lottery:
            self.settings.observer.posts({self._game.ids[post]: share for post, share in lottery.held().items()})

    def outcome(self) -> Outcome:
        game, (lottery, best), routes = self._game, self.lower_proof, self.upper_proof
        certificate = {"upper": routes.argument}
        return self.outcome_with(
            lottery.plans(game), routes.public(game), route_of(game, best), certificate=certificate
        )
