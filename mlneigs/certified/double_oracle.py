"""The double oracle: solve the restricted game, and let each side reply."""

import math
from collections.abc import Generator, Iterator

import numpy as np

from mlneigs.certified.arena import Arena
from mlneigs.certified.incumbent import Incumbent
from mlneigs.certified.police import Answer, Police
from mlneigs.certified.restricted import IMPROVEMENT, Restricted
from mlneigs.compiled import Flags, Floats
from mlneigs.master import Equilibrium
from mlneigs.method import Settings

_WIDENING = 8
_BEAMS = tuple(4 * _WIDENING**power for power in range(7))
_BOUNDING_SHARE = 0.25
"""The most work that goes into exact replies which only lower `upper` on the way."""
_LAG = 0.3
"""The police lag while their reply gains this part of the distance from `lower` to the restricted game's value."""
_HEDGE = 0.02
_HEDGED_ROUTES = 48


class DoubleOracle:
    """A restricted game and both oracles. The police may be held to posts and cells.

    For the first `hasty_work` both sides reply in every round. After that the attacker waits for free police who lag.
    """

    def __init__(self, arena: Arena, incumbent: Incumbent, settings: Settings, hasty_work: float = math.inf) -> None:
        self._hasty_work = hasty_work
        self._incumbent, self._deadline = incumbent, settings.deadline
        self.police = Police(arena, settings.seed)
        self._answering = self._bounding = 0
        self.restricted = Restricted(arena, incumbent)
        self.value = 0.0
        """The value of the restricted game, which is neither kind of bound."""
        self.upper = 1.0
        """The best bound that this oracle's own replies have proven."""

    @property
    def work(self) -> int:
        return self._answering + self.restricted.work

    def rounds(self, posts: Flags | None = None, step: int = 1) -> Iterator[None]:
        """Play until neither side can improve. Without `posts` the police are free, and their replies are bounds."""
        while equilibrium := self.restricted.master.solve(self._deadline):
            self.value = equilibrium.value
            if posts is None and self.work > self._hasty_work and self._police_lag(equilibrium):
                yield
                continue
            improved = self.restricted.challenge(equilibrium, self._deadline)
            if self._incumbent.closed:
                return
            hedged = posts is not None and self._hedge(equilibrium, posts, step)
            if not (hedged or (yield from self._answer(equilibrium, posts, step, improved))):
                return
            yield

    def _police_lag(self, equilibrium: Equilibrium) -> bool:
        """Add plans, and say whether they gain so much that the attacker had better wait.

        Routes that are added before the police have caught up swell the lottery beyond what an exact reply can handle.
        """
        known, value = len(self.restricted.teams), equilibrium.value
        if value < self._incumbent.lower + 1e-3:
            return False
        answer = self.reply(equilibrium.routes, value + IMPROVEMENT, None, 1, _BEAMS[0])
        return len(self.restricted.teams) > known and answer.caught - value > _LAG * (value - self._incumbent.lower)

    def _hedge(self, equilibrium: Equilibrium, posts: Flags, step: int) -> bool:
        """Add plans that also mind the newest routes, and say whether one improves the game.

        The attacker's lottery often rests on a few routes, and a reply to those alone leaves most units idle.
        """
        known, routes = len(self.restricted.teams), np.zeros(len(self.restricted.trips))
        routes[-_HEDGED_ROUTES:] = _HEDGE / min(_HEDGED_ROUTES, len(routes))
        routes[: len(equilibrium.routes)] += equilibrium.routes
        self.reply(routes, equilibrium.value, posts, step, beam=2)
        caught = self.restricted.master.payoffs[known:, : len(equilibrium.routes)] @ equilibrium.routes
        return bool((caught > equilibrium.value + IMPROVEMENT).any())

    def _answer(
        self, equilibrium: Equilibrium, posts: Flags | None, step: int, improved: bool
    ) -> Generator[None, None, bool]:
        """Widen the police's search until the game has improved, and further while a better bound is in reach."""
        known = len(self.restricted.teams)
        for beam in _BEAMS:
            optional = improved and beam > _BEAMS[0]
            answer = self.reply(equilibrium.routes, equilibrium.value + IMPROVEMENT, posts, step, beam)
            self._bounding += answer.work * optional
            improved |= len(self.restricted.teams) > known
            may_bound = posts is None and answer.caught < self._incumbent.upper - IMPROVEMENT
            affordable = self._bounding + _WIDENING * answer.work <= _BOUNDING_SHARE * self.work
            if answer.exact or (improved and not (may_bound and affordable)):
                break
            yield
        return improved

    def reply(self, routes: Floats, above: float, posts: Flags | None, step: int, beam: int) -> Answer:
        driven = np.flatnonzero(routes)
        trips, weights = [self.restricted.trips[route] for route in driven], routes[driven]
        answer = self.police.reply(trips, weights, self._deadline, above=above, posts=posts, step=step, beam=beam)
        self._answering += answer.work
        self.restricted.add_teams(answer.teams)
        if posts is None:
            self.upper = min(self.upper, answer.upper)
            self._incumbent.offer_routes(answer.upper, trips, weights, "search")
        return answer
