"""The plans and routes found so far, as a game of their own, and the exact guarantee of its lotteries."""

from collections.abc import Iterable, Sequence

import numpy as np

from mlneigs.attacker.legs import Legs
from mlneigs.attacker.replies import RouteSearch
from mlneigs.attacker.search import Escape
from mlneigs.base import work
from mlneigs.base.arrays import Floats, Ints
from mlneigs.base.deadline import Deadline
from mlneigs.game import Game
from mlneigs.game.numbered import NumberedPlan, NumberedRoute, PackedRoutes, plan_key, stays_of
from mlneigs.lp.master import Distinct, Equilibrium, Master
from mlneigs.patrols.best_so_far import Basis, BestPatrols, PlanLottery
from mlneigs.patrols.driving import Tours
from mlneigs.patrols.payoff import catches
from mlneigs.patrols.police_reply import Police
from mlneigs.patrols.tuning import GAIN, ReplyTuning

_NOISE = 1e-11
"""Two sums of the same probabilities differ by less."""


class RestrictedPatrols:
    """Distinct plans and routes, with the master that mixes them.

    A plan is held as its duties: the stays that it was made for. What its units meet in passing is left out, or the
    master would count on it and the attacker come a tick later.
    """

    def __init__(self, best: BestPatrols, police: Police) -> None:
        self._best, self._game, self._tours = best, best.game, Tours(best.windows, police.distances)
        self._searching, self._proving = work.Tally(), work.Tally()
        self.legs: Legs | None = None
        self.restart(best.basis)

    def restart(self, basis: Basis) -> None:
        """Forget all strategies but these."""
        self.master, self.plans, self.routes = Master(), Distinct(plan_key), Distinct(NumberedRoute.key)
        self._packed: PackedRoutes | None = None
        self._stays: list[Ints] = []
        self.adopt(basis)

    def adopt(self, basis: Basis) -> None:
        self.add_routes(basis.routes)
        self.add_plans(basis.plans)

    def keep_to(self, posts: Ints, deadline: Deadline) -> None:
        """Promise that the plans to come stand only at `posts`, which makes the attacker's replies far quicker."""
        posts = np.union1d(posts, np.concatenate(self._stays)[:, 0])
        if self.legs is None:
            self.legs = legs_between(self._game, posts, deadline)
        elif not np.isin(posts, self.legs.sites).all():
            self.legs = legs_between(self._game, np.union1d(posts, self.legs.sites), deadline)

    def add_plans(self, plans: Iterable[NumberedPlan]) -> bool:
        """Add the plans that are new, and say if there were any."""
        if new := [stays_of(plan) for plan in self.plans.add(plans)]:
            self._stays += new
            self._packed = self._packed or PackedRoutes.of(self.routes)
            self.master.add_plans(catches(new, self._packed, self._game.size))
        return bool(new)

    def add_routes(self, routes: Iterable[NumberedRoute]) -> bool:
        """Add the routes that are new, and say if there were any."""
        if new := self.routes.add(routes):
            self._packed = None
            self.master.add_routes(catches(self._stays, PackedRoutes.of(new), self._game.size))
        return bool(new)

    def basis(self, equilibrium: Equilibrium) -> Basis:
        return Basis(self.plans.played(equilibrium.plans)[0], self.routes.played(equilibrium.routes)[0])

    def search_against(self, weights: Floats) -> RouteSearch:
        """Return the attacker's search against the duties that have these weights."""
        played = np.flatnonzero(weights)
        stays, shares = [self._stays[plan] for plan in played], weights[played] / weights.sum()
        return RouteSearch(self._game, stays, shares, legs=self.legs, manning=self._game.manning)

    def challenge(self, equilibrium: Equilibrium, deadline: Deadline) -> bool:
        """Add routes that beat the police's lottery, and say if there were any. Offer it if it is the best yet.

        A narrow search comes first. The exact one follows if that found nothing, or if `lower` may rise and proving
        has so far cost less than searching.
        """
        value = equilibrium.value
        with self._searching:
            search = self.search_against(equilibrium.plans)
            reply = search.reply(deadline, below=value + GAIN, wanted=ReplyTuning.escapes, beam=ReplyTuning.beam)
        escapes, least = reply.escapes, reply.escapes[0].caught if reply.escapes else value
        is_affordable = self._proving.total <= self._searching.total
        if self._is_gain(least) and (least >= value - GAIN or is_affordable):
            with self._proving:
                if not reply.exact:
                    reply = search.reply(deadline, below=least + GAIN)
                    escapes = reply.escapes + escapes
                if reply.best and self._is_gain(reply.best.caught):
                    self._offer(equilibrium, reply.best, deadline)
        better = [escape for escape in escapes if escape.caught < value - GAIN]
        return self.add_routes(escape.route(lateness) for escape in better for lateness in (0, 1))

    def _is_gain(self, caught: float) -> bool:
        return caught > self._best.lower + 10 * _NOISE

    def _offer(self, equilibrium: Equilibrium, escape: Escape, deadline: Deadline) -> None:
        """Offer whole plans. They catch no less than their duties, so an escape that costs no more is still best."""
        basis, shares = self.basis(equilibrium), equilibrium.plans[equilibrium.plans > 0]
        plans = [self._tours.complete(duties) for duties in basis.plans]
        routes = [escape.route(lateness) for lateness in (0, 0.5, 1)]
        caught = shares @ catches([stays_of(plan) for plan in plans], PackedRoutes.of(routes), self._game.size)
        lower, route = caught.min(), routes[caught.argmin()]
        if lower > escape.caught + _NOISE:
            if (found := best_escape(self._game, self.legs, plans, shares, deadline, lower + GAIN)) is None:
                return
            lower, route = found.caught, found.route()
        self._best.offer_plans(lower, PlanLottery(plans, shares, route), basis)


def legs_between(game: Game, posts: Ints, deadline: Deadline) -> Legs | None:
    """Return the legs between the posts and the exits, unless they would outnumber the roads."""
    return Legs.of(game, np.union1d(posts, game.exits), deadline, most=len(game.attacker_roads.head))


def best_escape(
    game: Game, legs: Legs | None, plans: Sequence[NumberedPlan], shares: Floats, deadline: Deadline, below: float = 2.0
) -> Escape | None:
    """Return the attacker's best reply to whole plans, which must be under `below`. None if time or memory ran out.

    A search of all roads against a hundred plans can take seconds. Counting only the meetings at posts gives a floor
    far sooner. A route that is caught no more often than that, with all its meetings counted, is the attacker's best,
    and one nearly always lies on the paths that reach the floor: a tick's delay avoids a unit that only drives by.
    """
    stays = [stays_of(plan) for plan in plans]
    on_roads = RouteSearch(game, stays, shares, manning=game.manning)
    if legs:
        on_legs = RouteSearch(game, stays, shares, legs=legs, manning=game.manning)
        floor = on_legs.reply(deadline, below=below, wanted=ReplyTuning.floor_paths)
        if floor.best is None:
            return None
        paths = np.zeros(game.size, dtype=bool)
        paths[np.concatenate([escape.junctions for escape in floor.escapes])] = True
        near = on_roads.reply(deadline, below=below, within=paths).escapes
        if near and near[0].caught <= floor.best.caught + _NOISE:
            return near[0]
    return on_roads.reply(deadline, below=below).best
