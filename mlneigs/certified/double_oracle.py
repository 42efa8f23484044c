"""The double oracle: solve the restricted game, and let each side reply."""

from collections.abc import Generator, Iterator

import numpy as np

from mlneigs.attacker.arena import Arena
from mlneigs.base.arrays import Floats
from mlneigs.certified.incumbent import Incumbent
from mlneigs.certified.police import Answer, Police
from mlneigs.certified.restricted import IMPROVEMENT, Restricted
from mlneigs.lp.master import Equilibrium
from mlneigs.method import Settings

_WIDENING = 8
_BEAMS = tuple(4 * _WIDENING**power for power in range(7))
_BOUNDING_SHARE = 0.25
"""The most work that goes into exact replies which only lower `upper` on the way."""
_LAG = 0.3
"""The police lag while their reply gains this part of the distance from `lower` to the restricted game's value."""
_HASTY_WORK = 15_000_000
"""For this long both sides reply in every round, lag or not."""


class DoubleOracle:
    """A restricted game and both exact oracles. Given time, this search solves any game alone."""

    def __init__(self, arena: Arena, incumbent: Incumbent, settings: Settings) -> None:
        self._incumbent, self._deadline = incumbent, settings.deadline
        self._police = Police(arena, settings.seed)
        self._answering = self._bounding = 0
        self.restricted = Restricted(arena, incumbent, self._police)
        self.progress = 0.0
        """How far below 1 this oracle's own replies have brought `upper`."""

    @property
    def work(self) -> int:
        return self._answering + self.restricted.work

    def steps(self) -> Iterator[None]:
        """Play until neither side can improve, taking over each lottery that another search finds."""
        incumbent, game, adopted = self._incumbent, self.restricted, None
        while not incumbent.closed:
            if incumbent.basis is not adopted:
                game.adopt(adopted := incumbent.basis)
            if (equilibrium := game.master.solve(self._deadline)) is None:
                return
            if self.work > _HASTY_WORK and self._police_lag(equilibrium):
                yield
                continue
            improved = game.challenge(equilibrium, self._deadline)
            if incumbent.closed or not (yield from self._answer(equilibrium, improved)):
                return
            yield

    def _police_lag(self, equilibrium: Equilibrium) -> bool:
        """Add plans, and say whether they gain so much that the attacker had better wait.

        Routes that are added before the police have caught up swell the lottery beyond what an exact reply can handle.
        """
        known, value = len(self.restricted.teams), equilibrium.value
        if value < self._incumbent.lower + 1e-3:
            return False
        answer = self.reply(equilibrium.routes, value + IMPROVEMENT, _BEAMS[0])
        return len(self.restricted.teams) > known and answer.caught - value > _LAG * (value - self._incumbent.lower)

    def _answer(self, equilibrium: Equilibrium, improved: bool) -> Generator[None, None, bool]:
        """Widen the police's search until the game has improved, and further while a better bound is in reach."""
        known = len(self.restricted.teams)
        for beam in _BEAMS:
            optional = improved and beam > _BEAMS[0]
            answer = self.reply(equilibrium.routes, equilibrium.value + IMPROVEMENT, beam)
            self._bounding += answer.work * optional
            improved |= len(self.restricted.teams) > known
            may_bound = answer.caught < self._incumbent.upper - IMPROVEMENT
            affordable = self._bounding + _WIDENING * answer.work <= _BOUNDING_SHARE * self.work
            if answer.exact or (improved and not (may_bound and affordable)):
                break
            yield
        return improved

    def reply(self, routes: Floats, above: float, beam: int) -> Answer:
        """Add the plans that catch more than `above`, and offer the reply's bound."""
        driven = np.flatnonzero(routes)
        trips, weights = [self.restricted.trips[route] for route in driven], routes[driven]
        answer = self._police.reply(trips, weights, self._deadline, above=above, beam=beam)
        self._answering += answer.work
        self.restricted.add_teams(answer.teams)
        self.progress = max(self.progress, 1 - answer.upper)
        self._incumbent.offer_routes(answer.upper, trips, weights, "search")
        return answer
