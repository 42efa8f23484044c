"""An upper bound that costs almost nothing to check: the sum over the units of what each one's best post catches.

It holds for any lottery over routes, since a plan that catches a route has some unit that does. The lowest such sum is

    minimise   the sum of best[unit]
    such that  best[unit] >= the probability of the routes that the unit catches at a post, for each unit and post

Its dual is the master with each unit as a player of its own. Posts and routes enter it as they are needed.

That dual also points to good cuts. It may hold a post with a unit that is in time only because other posts make him go
round, which the search for cuts seldom tries. So the cuts along which his tolls are level are judged too.
"""

from collections.abc import Iterator

import numpy as np

from mlneigs.attacker.paths import at_levels
from mlneigs.base import work
from mlneigs.base.arrays import Floats, Ints, Longs
from mlneigs.base.scheduler import Stepwise
from mlneigs.game.numbered import NumberedRoute
from mlneigs.lp.master import Equilibrium, Master
from mlneigs.roadblocks.best_so_far import BestRoadblocks, RouteLottery
from mlneigs.roadblocks.cuts import Cut
from mlneigs.roadblocks.lottery import Lottery
from mlneigs.roadblocks.route_index import GrowingIndex, RouteIndex
from mlneigs.roadblocks.tuning import GAIN, BoundTuning, Shares


class BoundSearch(Stepwise):
    def __init__(self, best: BestRoadblocks, rng: np.random.Generator) -> None:
        self._best, self._manning, self._rng = best, best.manning, rng
        self._units = len(self._manning.ordered)
        self._master, self._known = Master(players=self._units), GrowingIndex(self._manning)
        self._posts = np.zeros((0, self._units), dtype=np.int32)
        """A row for each choice in the master: the plan in which one unit alone has a post."""
        self._cuts: dict[bytes, Cut] = {}

    @property
    def share(self) -> float:
        return Shares.bound if self._best.leads.cuts_have_settled else 0

    def steps(self) -> Iterator[None]:
        best = self._best
        first = best.lottery.detours(self._manning, self._rng, BoundTuning.detours, below=2.0, haste=0.3)
        self._add_routes(first or [self._manning.course.fastest_escape])
        for mix in self._master.equilibria(best.settings.deadline, BoundTuning.patience):
            routes, weights = self._known.routes.played(mix.routes)
            index = RouteIndex.of(self._manning, routes)
            gains = index.gains(weights)
            bound = float(gains.max(axis=0, initial=0).sum())
            best.offer_upper(bound, RouteLottery(routes, weights, "posts"))
            best.leads.bound_routes = routes
            best.leads.bound_posts = self._posts[mix.plans > 0].max(axis=1, initial=-1)
            self._add_better_posts(mix, gains, index.junction)
            if bound <= (1 + BoundTuning.lag) * mix.value + GAIN:
                self._add_cheaper_routes(mix)
            yield

    def _add_better_posts(self, mix: Equilibrium, gains: Floats, junctions: Ints) -> None:
        """Add each unit's best post, if it catches more than the unit's known ones."""
        had = np.zeros(self._units)
        np.maximum.at(had, self._posts.argmax(axis=1), self._master.payoffs @ mix.routes)
        units = np.flatnonzero(gains.max(axis=0, initial=0) > had + GAIN)
        work.add(200_000 + self._master.payoffs.size + 5 * gains.size)
        if len(units):
            self._add_posts(units, junctions[gains.argmax(axis=0)[units]])

    def _add_cheaper_routes(self, mix: Equilibrium) -> None:
        """Add routes that the equilibrium's posts meet less often than its value.

        Each plan is a single post, so his costs just add up. Of two ways on from a junction he then needs only the
        cheaper, unless the other leaves later, and a beam of 1 loses no route.
        """
        played, haste = np.flatnonzero(mix.plans), self._rng.choice(BoundTuning.hastes) * mix.value
        held = Lottery(self._posts[played], mix.plans[played])
        if routes := held.detours(self._manning, self._rng, BoundTuning.detours, below=mix.value, haste=haste):
            met = held.shares @ RouteIndex.of(self._manning, routes).catches(held.posts)
            self._add_routes([routes[at] for at in np.flatnonzero(met < mix.value - GAIN)])
        if len(played):
            deadline = self._best.settings.deadline
            found = held.weakest(self._manning, deadline, below=mix.value - GAIN, wanted=BoundTuning.escapes, beam=1)
            self._add_routes([route for route, _ in found.escapes])
            if all(paid > BoundTuning.nearly * mix.value for _, paid in found.escapes):
                self._offer_level_cuts(held)

    def _offer_level_cuts(self, held: Lottery) -> None:
        best, manning = self._best, self._manning
        shares = (np.arange(BoundTuning.levels) + self._rng.random()) / BoundTuning.levels
        for junctions in at_levels(manning.course, held.tolls(manning), shares):
            if (key := junctions.tobytes()) not in self._cuts:
                self._cuts[key] = Cut.at(manning, junctions)
                best.try_cut(self._cuts[key])
        best.leads.level_cuts = tuple(self._cuts.values())

    def _add_routes(self, routes: list[NumberedRoute]) -> None:
        if new := self._known.add(routes):
            self._master.add_routes(new.catches(self._posts))

    def _add_posts(self, units: Longs, junctions: Ints) -> None:
        posts = np.full((len(units), self._units), -1, dtype=np.int32)
        posts[np.arange(len(units)), units] = junctions
        self._posts = np.vstack((self._posts, posts))
        self._master.add_plans(self._known.catches(posts), units)
