"""An upper bound that costs almost nothing to check: the sum over the units of what each one's best post catches.

It holds for any lottery over routes, since a plan that catches a route has some unit that does. The lowest such sum is

    minimise   the sum of best[unit]
    such that  best[unit] >= the probability of the routes that the unit catches at a post, for each unit and post

Its dual is the master with each unit as a player of its own. Posts and routes enter it as they are needed.
"""

from collections.abc import Iterator

import numpy as np

from mlneigs.attacker.timed import Trip
from mlneigs.base.arrays import Floats, Ints, Longs
from mlneigs.lp.master import Master
from mlneigs.roadblocks.driving import Tolls, detours
from mlneigs.roadblocks.ground import Lottery
from mlneigs.roadblocks.incumbent import Incumbent
from mlneigs.roadblocks.known import Known
from mlneigs.roadblocks.police import Routes

_ROUTES_PER_STEP = 40
_MEMORY = 0.5
"""The part of the last tolls that the next ones keep. It steadies the routes that are found."""
_PATIENCE = 12
"""Steps in a row without a new post or route, after which the search ends."""
_GAIN = 1e-7


class BoundSearch:
    def __init__(self, incumbent: Incumbent, rng: np.random.Generator) -> None:
        self._incumbent, self._ground, self._rng = incumbent, incumbent.ground, rng
        self._units = len(self._ground.ordered)
        self._master, self._known = Master(players=self._units), Known(self._ground)
        self._posts = np.zeros((0, self._units), dtype=np.int32)
        """A row for each choice in the master: the plan in which one unit alone has a post."""
        self._usage = np.zeros(0)
        self._work = 0
        self.played: list[Trip] = []
        """The routes of the latest lottery."""
        self.held = np.zeros(0, dtype=np.int32)
        """The posts that answer them."""

    @property
    def work(self) -> int:
        return self._work + 12 * self._master.work

    def steps(self) -> Iterator[None]:
        ground, incumbent, idle = self._ground, self._incumbent, 0
        self._add_routes(self._detours(ground.tolls(incumbent.lottery), 2.0, 0.3))
        while idle < _PATIENCE and (mix := self._master.solve(incumbent.settings.deadline)):
            routes, weights = self._known.weighted(mix.routes)
            gains = routes.gains(weights)
            best = gains.max(axis=0, initial=0)
            incumbent.offer_routes(float(best.sum()), self._known.trips, mix.routes, "posts")
            self.played = [self._known.trips[route] for route in np.flatnonzero(mix.routes)]
            self.held = self._posts[mix.plans > 0].max(axis=1, initial=-1)
            self._work += len(routes.site) * (200 + 2 * self._units)
            self._usage += (1 - _MEMORY) * (mix.plans - self._usage)
            had = np.zeros(self._units)
            np.maximum.at(had, self._posts.argmax(axis=1), self._master.payoffs @ mix.routes)
            if len(units := np.flatnonzero(best > had + _GAIN)):
                self._add_posts(units, routes.junction[self._narrowest(gains, routes.junction)[units]])
            if best.sum() > 1.05 * mix.value + _GAIN:  # The police catch up first.
                idle = 0
            elif (
                mix.value > 1.2 and mix.value > best.sum() - _GAIN and not self._add_cheaper(mix.plans, mix.value, idle)
            ):
                idle += _PATIENCE // 3
            else:
                idle = 0 if self._add_cheaper(mix.plans, mix.value, idle) or len(units) else idle + 1
            yield

    def _narrowest(self, gains: Floats, junctions: Ints) -> Ints:
        """Choose each unit's best site. Of equals it is the one that most routes pass, which other routes may too."""
        passes = np.bincount(
            np.concatenate([t.stops[:, 0] for t in self._known.trips[-200:]]), minlength=len(self._ground.ticks)
        )
        return np.asarray(np.argmax(gains + 1e-12 * passes[junctions, None], axis=0), dtype=np.int32)

    def _add_cheaper(self, usage: Floats, value: float, idle: int) -> bool:
        """Add routes that the posts meet less often than `value`, and say if there were any."""
        played = np.flatnonzero(tolled := usage if idle else self._usage)
        posts = self._posts[played]
        tolls = self._ground.tolls(Lottery(posts, tolled[played]))
        trips = self._detours(tolls, value, (0.1, 0.3, 0.01, 1.0)[int(self._rng.integers(4))] * value)
        met = usage[played] @ Routes.of(self._ground, trips).catches(posts) if trips else np.zeros(0)
        return self._add_routes([trips[route] for route in np.flatnonzero(met < value - _GAIN)])

    def _detours(self, tolls: Tolls, below: float, haste: float) -> list[Trip]:
        self._work += 100_000 + 500 * int(self._ground.corridor.sum())
        return detours(self._ground.game, tolls, self._rng, _ROUTES_PER_STEP, below=below, haste=haste)

    def _add_routes(self, trips: list[Trip]) -> bool:
        if (new := self._known.add(trips)) is not None:
            self._master.add_routes(new.catches(self._posts))
        return new is not None

    def _add_posts(self, units: Longs, junctions: Ints) -> None:
        posts = np.full((len(units), self._units), -1, dtype=np.int32)
        posts[np.arange(len(units)), units] = junctions
        self._posts, self._usage = np.vstack((self._posts, posts)), np.pad(self._usage, (0, len(units)))
        self._master.add_plans(self._known.catches(posts), units)
