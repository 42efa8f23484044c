"""The double oracle for posts: the plans and routes found so far are a game of their own, to which both sides reply.

One search runs it on the roads, and another on the legs between the posts that the others have found.
"""

from abc import ABC, abstractmethod
from collections.abc import Iterable, Iterator

import numpy as np

from mlneigs.attacker.legs import Legs
from mlneigs.attacker.paths import hurried
from mlneigs.base import work
from mlneigs.base.arrays import Floats, Ints
from mlneigs.base.budget import Budget
from mlneigs.base.deadline import Deadline
from mlneigs.base.scheduler import Stepwise
from mlneigs.game import Manning
from mlneigs.game.numbered import NumberedRoute
from mlneigs.lp.master import Distinct, Equilibrium, Master
from mlneigs.roadblocks.best_posts import best_posts
from mlneigs.roadblocks.best_so_far import BestRoadblocks, RouteLottery
from mlneigs.roadblocks.cut_plans import cut_plans
from mlneigs.roadblocks.cuts import Cut, posts_of
from mlneigs.roadblocks.lottery import Caught, Lottery
from mlneigs.roadblocks.route_index import GrowingIndex, RouteIndex
from mlneigs.roadblocks.tuning import GAIN, OracleTuning, Shares


class RestrictedPosts(ABC):
    """Both sides try a quick reply first. What is done when that is not enough is up to each use."""

    def __init__(self, manning: Manning, rng: np.random.Generator, master: Master) -> None:
        self.manning, self.known = manning, GrowingIndex(manning)
        self._master, self._plans = master, Distinct[Ints](np.ndarray.tobytes)
        self._posts = np.zeros((0, len(manning.ordered)), dtype=np.int32)
        self._rng = rng

    def rounds(self, deadline: Deadline) -> Iterator[Equilibrium]:
        """Yield each equilibrium once both sides have replied to it."""
        for mix in self._master.equilibria(deadline):
            lottery = self.lottery(mix)
            plans, caught = self._quick_plans(mix)
            routes = self._better_routes(lottery, mix.value, deadline)
            self.add_plans(plans or self._exact_plans(mix, caught, is_last=not routes))
            self.add_routes(routes)
            yield mix

    def lottery(self, mix: Equilibrium) -> Lottery:
        played = np.flatnonzero(mix.plans)
        return Lottery(self._posts[played], mix.plans[played])

    def add_plans(self, plans: Iterable[Ints]) -> None:
        if new := self._plans.add(plans):
            self._posts = np.vstack((self._posts, *new))
            added = self._posts[-len(new) :]
            self._master.add_plans(self.known.catches(added), worth=self._worth(added))

    def add_routes(self, routes: Iterable[NumberedRoute]) -> None:
        if new := self.known.add(routes):
            self._master.add_routes(new.catches(self._posts))

    def _worth(self, plans: Ints) -> Floats:
        """Return what each plan adds to the objective apart from the guarantee."""
        return np.zeros(len(plans))

    def _better_routes(self, lottery: Lottery, value: float, deadline: Deadline) -> list[NumberedRoute]:
        """Return routes that are caught less often than `value`, if there are any.

        His search widens while it has found none, or while the lottery may be the best and awaits its proof.
        """
        routes, least = self._quick_routes(lottery, value)
        below, wanted = value + 10 * GAIN, OracleTuning.escapes
        for beam in OracleTuning.beams:
            if routes and not self._may_be_best(lottery, least):
                break
            found = lottery.weakest(self.manning, deadline, below=below, wanted=wanted, beam=beam)
            if found.best and self._may_be_best(lottery, found.best.probability):
                self._offer(lottery, found.best)
            routes += [route for route, caught in found.escapes if caught < value - GAIN]
            least = min([least, *(caught for _, caught in found.escapes)])
            if found.exact:
                break
        return routes

    @abstractmethod
    def _offer(self, lottery: Lottery, reply: Caught) -> None:
        """Take the best lottery so far, with his exact reply to it."""

    @abstractmethod
    def _may_be_best(self, lottery: Lottery, least: float) -> bool:
        """Say whether a lottery that catches some route only `least` often may still be the best so far."""

    def _exact_plans(self, mix: Equilibrium, caught: float, *, is_last: bool) -> list[Ints]:
        """Return a plan that the quick reply, which catches `caught`, has missed. `is_last` if he has no reply."""
        return []

    def _quick_plans(self, mix: Equilibrium) -> tuple[list[Ints], float]:
        """Return plans that catch the equilibrium's routes more often than its own do, and the best catch."""
        rng, manning, weights = self._rng, self.manning, mix.routes.copy()
        others = rng.choice(len(weights), min(len(weights), OracleTuning.tie_breakers), replace=False)
        weights[others] += GAIN / 4 / OracleTuning.tie_breakers
        index, blurred = self.known.weighted(weights)
        starts = [manning.ordered, *self._posts[rng.choice(len(mix.plans), OracleTuning.starts - 1, p=mix.plans)]]
        found = np.array([index.reply(blurred, start, manning.movable, rng, 2 * len(start)) for start in starts])
        caught = index.catches(found) @ mix.routes[np.flatnonzero(weights)]
        return list(found[caught > mix.value + GAIN]), float(caught.max())

    def _quick_routes(self, lottery: Lottery, value: float) -> tuple[list[NumberedRoute], float]:
        """Return routes that are caught less often than they must be, and the least that any route tried is caught."""
        below, haste = value + OracleTuning.detour_margin, self._rng.choice(OracleTuning.hastes)
        routes = lottery.detours(self.manning, self._rng, OracleTuning.detours, below=below, haste=haste)
        if not routes:
            return [], 1.0
        caught = lottery.shares @ RouteIndex.of(self.manning, routes).catches(lottery.posts)
        short = np.flatnonzero(caught < value - GAIN)
        return [routes[at] for at in short], float(caught.min())


class RoadSearch(Stepwise):
    """Given time, it solves any game alone. It takes up the others' best lottery whenever that changes."""

    def __init__(self, best: BestRoadblocks, rng: np.random.Generator) -> None:
        self._best, self._rng = best, rng

    @property
    def share(self) -> float:
        return Shares.oracle if self._best.leads.cuts_have_settled else 0

    def steps(self) -> Iterator[None]:
        best, game = self._best, _OnRoads(self._best, self._rng)
        adopted = self._adopt(game)
        for mix in game.rounds(best.settings.deadline):
            best.leads.oracle_posts = np.setdiff1d(game.lottery(mix).posts, [-1])
            yield
            game.may_be_exact = game.exact_work.total <= OracleTuning.exact_share * self.pace.work
            if best.lottery is not adopted:
                adopted = self._adopt(game)

    def _adopt(self, game: RestrictedPosts) -> Lottery:
        lottery, route = self._best.lower_proof
        game.add_plans(lottery.posts)
        game.add_routes([route, *self._best.leads.bound_routes])
        return lottery


class LegSearch(Stepwise):
    """Its steps are far quicker. It raises `lower` only: its police may not use every junction."""

    def __init__(self, best: BestRoadblocks, rng: np.random.Generator) -> None:
        self._best, self._rng = best, rng
        self._settled_on: tuple[Cut, ...] | None = None

    @property
    def share(self) -> float:
        """Once it has settled, it waits for further level cuts."""
        leads = self._best.leads
        return Shares.legs if leads.cuts_have_settled and leads.level_cuts is not self._settled_on else 0

    def steps(self) -> Iterator[None]:
        """Search on the posts that are offered. Once it has settled and none is new, wait, and end if no cut comes."""
        best, deadline = self._best, self._best.settings.deadline
        allowed, tried, is_settled = OracleTuning.first_legs_work, np.zeros(0, dtype=np.int32), False
        while True:
            lottery, posts = self._offered()
            if is_settled and np.isin(posts, tried).all():
                if self._settled_on is best.leads.level_cuts:
                    return
                self._settled_on = best.leads.level_cuts
                yield
                continue
            self._settled_on = None
            if (legs := Legs.of(best.manning.course, posts, deadline)) is None:
                return
            yield
            game = _OnLegs(best, self._rng, legs, lottery)
            enough = self.pace.work + allowed
            for _ in game.rounds(deadline):
                yield
                if self.pace.work > enough:
                    break
            is_settled = self.pace.work <= enough
            allowed, tried = 2 * allowed, np.union1d(tried, posts)

    def _offered(self) -> tuple[Lottery, Ints]:
        """Return the best lottery, and its posts with those that the other searches use."""
        leads, lottery = self._best.leads, self._best.lottery
        of_cuts = posts_of(leads.best_cuts)
        posts = np.concatenate((of_cuts, leads.bound_posts, leads.oracle_posts, lottery.posts.ravel()))
        return lottery, np.unique(posts[posts >= 0])


class _Proving(RestrictedPosts):
    """Offers each lottery whose guarantee is the best so far."""

    _best: BestRoadblocks

    def _may_be_best(self, lottery: Lottery, least: float) -> bool:
        return least > self._best.lower + GAIN

    def _offer(self, lottery: Lottery, reply: Caught) -> None:
        self._best.offer_plans(lottery, reply)


class _OnLegs(_Proving):
    def __init__(self, best: BestRoadblocks, rng: np.random.Generator, legs: Legs, start: Lottery) -> None:
        super().__init__(legs.manning(best.manning), rng, Master(usual=round(best.lower)))
        self._best, self._legs, start = best, legs, Lottery(legs.inward(start.posts), start.shares)
        self._cuts = [posts for cut in best.leads.best_cuts if ((posts := legs.inward(cut.posts)) >= 0).all()]
        work.add(10_000 * len(best.leads.cuts))
        self.add_plans(start.posts)
        self.add_routes(self._quick_routes(start, 2.0)[0] or [legs.course.fastest_escape])

    def _quick_plans(self, mix: Equilibrium) -> tuple[list[Ints], float]:
        """Try plans on some of the cuts first."""
        if self._cuts:
            index, weights = self.known.weighted(mix.routes)
            tried = [self._cuts[at] for at in self._rng.permutation(len(self._cuts))[: OracleTuning.cuts]]
            plans = cut_plans(self.manning, tried, index, weights)
            caught = index.catches(plans) @ weights
            best = np.argsort(-caught, kind="stable")[: OracleTuning.cut_plans]
            if len(better := best[caught[best] > mix.value + GAIN]):
                return list(plans[better]), float(caught.max())
        return super()._quick_plans(mix)

    def _offer(self, lottery: Lottery, reply: Caught) -> None:
        route = hurried(self._best.manning.course, self._legs.path(reply.route.junctions))
        super()._offer(Lottery(self._legs.outward(lottery.posts), lottery.shares), reply._replace(route=route))


class _OnRoads(_Proving):
    """Here the police may use every junction, so their exact reply bounds the value."""

    def __init__(self, best: BestRoadblocks, rng: np.random.Generator) -> None:
        super().__init__(best.manning, rng, Master(usual=round(best.lower)))
        self._best, self.exact_work = best, work.Tally()
        self.may_be_exact = True
        """Whether an exact reply that only lowers `upper` on the way can be afforded."""

    def _exact_plans(self, mix: Equilibrium, caught: float, *, is_last: bool) -> list[Ints]:
        best, deadline = self._best, self._best.settings.deadline
        if not (is_last or (self.may_be_exact and caught < best.upper - GAIN)):
            return []
        routes, weights = self.known.routes.played(mix.routes)
        index = RouteIndex.of(self.manning, routes)
        by_posts = float(index.gains(weights).max(axis=0, initial=0).sum())
        best.offer_upper(by_posts, RouteLottery(routes, weights, "posts"))
        if min(1.0, by_posts) <= caught + GAIN or best.closed:
            return []
        with self.exact_work:
            posts, bound = best_posts(
                self.manning, index, weights, deadline if is_last else deadline.part(Budget.side_search)
            )
        best.offer_upper(bound, RouteLottery(routes, weights, "search"))
        if posts is None or (index.catches(posts[None]) @ weights)[0] <= mix.value + GAIN:
            return []
        return [posts]
