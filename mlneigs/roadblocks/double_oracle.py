"""The double oracle. Given time, it solves any game alone."""

from collections.abc import Callable, Iterator
from functools import cached_property

import numpy as np

from mlneigs.attacker.timed import Trip
from mlneigs.lp.master import Equilibrium
from mlneigs.roadblocks.choices import best_posts
from mlneigs.roadblocks.ground import Lottery
from mlneigs.roadblocks.incumbent import Incumbent
from mlneigs.roadblocks.restricted import GAIN, Restricted

_CATCHING_UP = 4
"""Replies that the police may make in a row."""
_EXACT_SECONDS = 1.0
"""What an exact reply of the police may take while the attacker still has new routes."""


class DoubleOracle:
    """Takes up the best lottery of the other searches whenever that changes, and the routes that `hints` gives."""

    def __init__(self, incumbent: Incumbent, rng: np.random.Generator, hints: Callable[[], list[Trip]]) -> None:
        self._incumbent, self._hints = incumbent, hints
        self._rng, self._deadline = rng, incumbent.settings.deadline
        self._adopted: Lottery | None = None
        self._exact_work = 0
        self.held = np.zeros(0, dtype=np.int32)
        """The posts of the latest equilibrium."""

    @cached_property
    def _game(self) -> Restricted:
        return Restricted(self._incumbent.ground, self._rng, self._incumbent.lower)

    @property
    def work(self) -> int:
        return self._game.work + self._exact_work

    def steps(self) -> Iterator[None]:
        game, in_a_row = self._game, 0
        while self._adopt() and (mix := game.master.solve(self._deadline)):
            self.held = np.setdiff1d(game.lottery(mix).posts, [-1])
            plans, caught = game.police_reply(mix)
            in_a_row = in_a_row + 1 if plans else 0
            if in_a_row % _CATCHING_UP:
                game.add_plans(plans)
                yield
                continue
            trips = self._attacker(mix)
            is_due = caught < self._incumbent.upper - GAIN and 3 * self._exact_work < self.work
            if not plans and (is_due or not trips):
                plans = self._exact_police(mix, caught, is_last=not trips)
            if not game.add_plans(plans) | game.add_trips(trips):
                return
            yield

    def _adopt(self) -> bool:
        lottery, best = self._incumbent.lower_proof
        if lottery is not self._adopted:
            self._adopted = lottery
            self._game.add_plans(lottery.posts)
            self._game.add_trips([best, *self._hints()])
        return True

    def _attacker(self, mix: Equilibrium) -> list[Trip]:
        lottery = self._game.lottery(mix)
        trips, best = self._game.exact_reply(lottery, mix.value, self._incumbent.lower, self._deadline)
        if best:
            self._incumbent.offer_plans(best[1], lottery, best[0])
        return trips

    def _exact_police(self, mix: Equilibrium, caught: float, *, is_last: bool) -> list[np.ndarray]:
        """Bound the equilibrium's routes, of which some plan catches `caught`. Return a better plan if there is one."""
        game, incumbent = self._game, self._incumbent
        routes, weights = game.known.weighted(mix.routes)
        by_posts = float(routes.gains(weights).max(axis=0, initial=0).sum())
        incumbent.offer_routes(by_posts, game.known.trips, mix.routes, "posts")
        if min(1.0, by_posts) <= caught + GAIN or incumbent.closed:
            return []
        best = best_posts(
            game.ground, routes, weights, self._deadline if is_last else self._deadline.within(_EXACT_SECONDS)
        )
        self._exact_work += best.work
        incumbent.offer_routes(best.bound, game.known.trips, mix.routes, "search")
        if best.posts is None or (routes.catches(best.posts[None]) @ weights)[0] <= mix.value + GAIN:
            return []
        return [best.posts]
