"""Lower `upper` with a handful of exactly timed routes.

The police's exact reply is out of reach beyond some tens of routes, and a double oracle passes that size long before
it has chosen them well. This search stays below it: it adds routes, lets the police catch up, drops the lightest, and
keeps the change unless it is for the worse. Only an exact reply makes a bound.
"""

from collections.abc import Generator, Iterator
from functools import cached_property
from typing import NamedTuple

import numpy as np

from mlneigs.attacker import search as attacker
from mlneigs.attacker.arena import Arena
from mlneigs.attacker.timed import Trip
from mlneigs.base.arrays import Floats, Longs
from mlneigs.certified.double_oracle import DoubleOracle
from mlneigs.certified.incumbent import Basis, Incumbent
from mlneigs.certified.police import Answer
from mlneigs.certified.restricted import IMPROVEMENT, Restricted
from mlneigs.lp.master import Equilibrium
from mlneigs.method import Settings

_FIRST_SIZE, _LEAST_SIZE, _MOST_SIZE = 12, 6, 200
_PATIENCE = 4
_GAIN = 1e-3
_ROUGHLY = 0.03
_KEPT_PLANS, _DODGED_PLANS = 150, 60
_ESCAPES, _QUICK_BEAM = 16, 3
_BEAMS = (32, 256, 2048, 16384)
_ROUND_WORK, _PROOF_WORK = 150_000, 200_000_000


class _Solved(NamedTuple):
    equilibrium: Equilibrium
    answer: Answer


class Handful:
    """The number of routes grows when the bound has stopped falling, and shrinks when a proof is too hard."""

    def __init__(self, arena: Arena, incumbent: Incumbent, settings: Settings) -> None:
        self._arena, self._incumbent, self._deadline = arena, incumbent, settings.deadline
        self._rng = np.random.default_rng(settings.seed)
        self._settings = settings
        self._size, self._own_work = _FIRST_SIZE, 0

    @cached_property
    def _oracle(self) -> DoubleOracle:
        """Made at the first step, from the best lottery by then. Most games are solved before."""
        return DoubleOracle(self._arena, self._incumbent, self._settings)

    @property
    def _game(self) -> Restricted:
        return self._oracle.restricted

    @property
    def work(self) -> int:
        return self._oracle.work + self._own_work

    @property
    def progress(self) -> float:
        return self._oracle.progress

    def steps(self) -> Iterator[None]:
        best, kept, stale = 1.0, [], 0
        solved = yield from self._trim()
        while solved and stale < 10 * _PATIENCE:
            self._add_routes(solved.equilibrium)
            solved = yield from self._trim()
            solved = yield from self._prove(solved)
            if not solved:
                return
            routes, answer = solved.equilibrium.routes, solved.answer
            stale = 0 if answer.caught < best - _GAIN else stale + 1
            if not answer.exact and answer.caught < self._incumbent.upper - _GAIN:
                self._size, best, stale = max(_LEAST_SIZE, int(0.85 * np.count_nonzero(routes))), 1.0, -_PATIENCE
            elif stale > _PATIENCE and self._size < _MOST_SIZE:
                self._size, stale = self._size * 5 // 4 + 1, 0
            if answer.caught <= best + 10 * IMPROVEMENT:
                best, kept = min(best, answer.caught), [self._game.trips[route] for route in np.flatnonzero(routes)]
            # Where no few routes help on their own, those that are not yet played may do so with the next.
            spare = np.flatnonzero(routes == 0)[::-1][: self._rng.integers(self._size) if stale > 0 else 0]
            self._keep(routes, kept + [self._game.trips[route] for route in spare])
            solved = yield from self._solve(_ROUGHLY)

    def _add_routes(self, equilibrium: Equilibrium) -> None:
        """Add routes that dodge the police's lottery and, with random weights, the plans that nearly made it."""
        rng, teams = self._rng, self._game.teams
        weights = np.pad(equilibrium.plans, (0, len(teams) - len(equilibrium.plans)))
        rivals = self._ranked(equilibrium.routes)[:_DODGED_PLANS]
        weights[rivals] += rng.exponential(size=len(rivals)) / len(rivals)
        plans = np.flatnonzero(weights)
        spells = attacker.spells_of(self._arena, [teams[plan] for plan in plans])
        reply = attacker.reply(
            self._arena, spells, weights[plans] / weights.sum(), self._deadline,
            below=equilibrium.value, wanted=_ESCAPES, beam=_QUICK_BEAM,
        )  # fmt: skip
        self._own_work += reply.work + 4 * len(spells.begin)
        self._game.add_trips(escape.trip(late) for escape in reply.escapes for late in (0, 1, rng.random()))

    def _trim(self) -> Generator[None, None, _Solved | None]:
        """Drop light routes, a few at a time, until the game can be solved with no more than a handful."""
        tolerance = _ROUGHLY
        while solved := (yield from self._solve(tolerance)):
            routes = solved.equilibrium.routes
            if (played := np.count_nonzero(routes)) > self._size:
                heaviest = np.argsort(-routes * self._rng.uniform(1, 1.3, len(routes)))
                self._keep(routes, [self._game.trips[r] for r in heaviest[: max(self._size, int(0.7 * played))]])
            elif tolerance:
                tolerance = 0
            else:
                break
        return solved

    def _prove(self, solved: _Solved | None) -> Generator[None, None, _Solved | None]:
        """Widen the police's search until it is exact, has cost too much, or shows that `upper` would not fall."""
        enough = self.work + _PROOF_WORK
        for beam in _BEAMS:
            if not solved or solved.answer.exact or solved.answer.caught > self._incumbent.upper - _GAIN:
                break
            if self.work > enough:
                break
            solved = self._answer(solved.equilibrium, beam)
            yield
            if beam == _BEAMS[0] and solved.answer.caught > solved.equilibrium.value + _GAIN:
                solved = yield from self._solve(0)
                solved = solved and self._answer(solved.equilibrium, beam)
        return solved

    def _solve(self, tolerance: float) -> Generator[None, None, _Solved | None]:
        """Add plans until a narrow search gains no more than `tolerance`. None if time ran out."""
        while equilibrium := self._game.master.solve(self._deadline):
            known = len(self._game.teams)
            solved = self._answer(equilibrium, beam=_QUICK_BEAM)
            yield
            gain = solved.answer.caught - equilibrium.value
            if gain <= tolerance + 10 * IMPROVEMENT or len(self._game.teams) == known:
                return solved
        return None

    def _answer(self, equilibrium: Equilibrium, beam: int) -> _Solved:
        answer = self._oracle.reply(equilibrium.routes, equilibrium.value + IMPROVEMENT, beam)
        self._own_work += _ROUND_WORK
        return _Solved(equilibrium, answer)

    def _keep(self, routes: Floats, trips: list[Trip]) -> None:
        """Start again with these trips, and the plans that do best against a lottery."""
        self._game.restart(Basis([self._game.teams[plan] for plan in self._ranked(routes)[:_KEPT_PLANS]], trips))

    def _ranked(self, routes: Floats) -> Longs:
        """Order the plans by what they catch of a lottery, ties at random."""
        caught = self._game.master.payoffs[:, : len(routes)] @ routes
        return np.argsort(-caught + 1e-4 * self._rng.random(len(caught)))
