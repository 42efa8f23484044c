"""Lower `upper` with a few exactly timed routes.

The police's exact reply is out of reach beyond some tens of routes, and a double oracle passes that size long before
it has chosen them well. This search stays below it: it adds routes, lets the police catch up, drops the lightest, and
keeps the change unless it is for the worse. Only an exact reply makes a bound.
"""

import math
from collections.abc import Generator, Iterator
from typing import NamedTuple

import numpy as np

from mlneigs.base.arrays import Floats, Longs
from mlneigs.game.numbered import NumberedRoute
from mlneigs.lp.master import Equilibrium
from mlneigs.patrols.best_so_far import Basis
from mlneigs.patrols.double_oracle import ExactSearch
from mlneigs.patrols.police_reply import PoliceReply
from mlneigs.patrols.tuning import GAIN
from mlneigs.patrols.tuning import FewRoutesTuning as Tuning


class _Answered(NamedTuple):
    equilibrium: Equilibrium
    reply: PoliceReply


class FewRoutes(ExactSearch):
    """The number of routes grows when the bound has stopped falling, and shrinks when a proof is too hard."""

    def steps(self) -> Iterator[None]:
        size, least_caught, stale = Tuning.first, 1.0, 0
        kept: list[NumberedRoute] = []
        solved = yield from self._trim(size)
        while solved and stale < Tuning.give_up:
            self._add_routes(solved.equilibrium)
            solved = yield from self._trim(size)
            solved = yield from self._prove(solved)
            if not solved:
                return
            weights, reply = solved.equilibrium.routes, solved.reply
            stale = 0 if reply.caught < least_caught - Tuning.gain else stale + 1
            if not reply.exact and reply.caught < self._best.upper - Tuning.gain:
                size = max(Tuning.least, int(Tuning.shrink * np.count_nonzero(weights)))
                least_caught, stale = 1.0, -Tuning.patience
            elif stale > Tuning.patience and size < Tuning.most:
                size, stale = math.floor(Tuning.grow * size) + 1, 0
            if reply.caught <= least_caught + 10 * GAIN:
                least_caught, kept = min(least_caught, reply.caught), self._game.routes.played(weights)[0]
            # Where no few routes help on their own, those that are not yet played may do so with the next.
            spare = np.flatnonzero(weights == 0)[::-1][: self._rng.integers(size) if stale > 0 else 0]
            self._keep(weights, kept + [self._game.routes[route] for route in spare])
            solved = yield from self._solve(Tuning.roughly)

    def _add_routes(self, equilibrium: Equilibrium) -> None:
        """Add routes that dodge the police's lottery and, with random weights, the plans that nearly made it."""
        rng, game = self._rng, self._game
        weights = np.pad(equilibrium.plans, (0, len(game.plans) - len(equilibrium.plans)))
        rivals = self._ranked(equilibrium.routes)[: Tuning.dodged_plans]
        weights[rivals] += rng.exponential(size=len(rivals)) / len(rivals)
        search = game.search_against(weights)
        reply = search.reply(self._deadline, below=equilibrium.value, wanted=Tuning.escapes, beam=Tuning.beam)
        game.add_routes(escape.route(lateness) for escape in reply.escapes for lateness in (0, 1, rng.random()))

    def _trim(self, size: int) -> Generator[None, None, _Answered | None]:
        """Drop light routes, a few at a time, until the game can be solved with no more than `size`."""
        tolerance = Tuning.roughly
        while solved := (yield from self._solve(tolerance)):
            weights = solved.equilibrium.routes
            if (played := np.count_nonzero(weights)) > size:
                heaviest = np.argsort(-weights * self._rng.uniform(1, Tuning.jitter, len(weights)))
                kept = heaviest[: max(size, int(Tuning.kept * played))]
                self._keep(weights, [self._game.routes[route] for route in kept])
            elif tolerance:
                tolerance = 0
            else:
                break
        return solved

    def _prove(self, solved: _Answered | None) -> Generator[None, None, _Answered | None]:
        """Widen the police's search until it is exact, has cost too much, or shows that `upper` would not fall."""
        enough = self.pace.work + Tuning.proof_work
        for beam in Tuning.beams:
            if not solved or solved.reply.exact or solved.reply.caught > self._best.upper - Tuning.gain:
                break
            if self.pace.work > enough:
                break
            solved = self._answered(solved.equilibrium, beam)
            yield
            if beam == Tuning.beams[0] and solved.reply.caught > solved.equilibrium.value + Tuning.gain:
                solved = yield from self._solve(0)
                solved = solved and self._answered(solved.equilibrium, beam)
        return solved

    def _solve(self, tolerance: float) -> Generator[None, None, _Answered | None]:
        """Add plans until a narrow search gains no more than `tolerance`. None if time ran out."""
        solved = None
        for equilibrium in self._game.master.equilibria(self._deadline):
            solved = self._answered(equilibrium, Tuning.beam)
            yield
            if solved.reply.caught <= equilibrium.value + tolerance + 10 * GAIN:
                break
        return None if self._deadline.expired else solved

    def _answered(self, equilibrium: Equilibrium, beam: int) -> _Answered:
        return _Answered(equilibrium, self._reply(equilibrium, beam)[0])

    def _keep(self, weights: Floats, routes: list[NumberedRoute]) -> None:
        """Start again with these routes, and the plans that do best against a lottery."""
        plans = [self._game.plans[plan] for plan in self._ranked(weights)[: Tuning.kept_plans]]
        self._game.restart(Basis(plans, routes))

    def _ranked(self, weights: Floats) -> Longs:
        """Order the plans by what they catch of a lottery, ties at random."""
        caught = self._game.master.payoffs[:, : len(weights)] @ weights
        return np.argsort(-caught + 1e-4 * self._rng.random(len(caught)))
