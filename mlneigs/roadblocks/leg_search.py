"""A double oracle among the posts that the other searches have found. On their legs, its steps are far quicker."""

from collections.abc import Callable, Generator, Iterator

import numpy as np

from mlneigs.base.arrays import Ints
from mlneigs.roadblocks.ground import Lottery
from mlneigs.roadblocks.incumbent import Incumbent
from mlneigs.roadblocks.legs import Legs
from mlneigs.roadblocks.restricted import GAIN, Restricted

_FIRST_WORK = 500_000_000
"""The work on the first choice of posts. Each later choice gets twice that of the one before."""


class LegSearch:
    """Raises `lower` only: its police may not use every junction, so its routes prove nothing."""

    def __init__(self, incumbent: Incumbent, rng: np.random.Generator, posts: Callable[[], Ints]) -> None:
        self._incumbent, self._rng, self._posts = incumbent, rng, posts
        self._deadline = incumbent.settings.deadline
        self.work = 0

    def steps(self) -> Iterator[None]:
        """Search on the posts that are offered, and again while there are new ones."""
        allowed, tried, is_settled = _FIRST_WORK, np.zeros(0, dtype=np.int32), False
        while True:
            lottery = self._incumbent.lottery
            posts = np.union1d(self._posts(), lottery.posts[lottery.posts >= 0])
            if is_settled and np.isin(posts, tried).all():
                return
            if (legs := Legs.of(self._incumbent.ground.game, posts, self._deadline)) is None:
                return
            self.work += legs.work
            yield
            is_settled = yield from self._search(legs, Lottery(legs.inward(lottery.posts), lottery.shares), allowed)
            allowed, tried = 2 * allowed, np.union1d(tried, posts)

    def _search(self, legs: Legs, lottery: Lottery, allowed: int) -> Generator[None, None, bool]:
        """Say whether neither side has a better reply among these posts."""
        incumbent, begun = self._incumbent, self.work
        game = Restricted(incumbent.ground.on(legs), self._rng, incumbent.lower)
        game.add_plans(lottery.posts)
        game.add_trips(game.attacker_reply(lottery, 2.0)[0] or game.ground.weakest(lottery, self._deadline).trips)
        while game.work < allowed and (mix := game.master.solve(self._deadline)):
            lottery = game.lottery(mix)
            trips, best = game.exact_reply(lottery, mix.value, incumbent.lower, self._deadline)
            if best and best[1] > incumbent.lower + GAIN:
                whole = Lottery(legs.outward(lottery.posts), lottery.shares)
                incumbent.offer_plans(best[1], whole, legs.lifted(best[0].stops[:, 0]))
            goes_on = game.add_plans(game.police_reply(mix)[0]) | game.add_trips(trips)
            self.work = begun + game.work
            if not goes_on:
                return True
            yield
        return False
