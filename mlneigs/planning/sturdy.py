"""Roadblocks in place of patrols, where they guarantee as much: they have few plans, and do not depend on the clock."""

from dataclasses import replace

from mlneigs import roadblocks
from mlneigs.base.deadline import Deadline
from mlneigs.certified.start import as_roadblocks
from mlneigs.game import Game
from mlneigs.method import Outcome, Settings
from mlneigs.planning import cordon
from mlneigs.planning.replies import best_route
from mlneigs.roadblocks.ground import ROUNDING, Lottery
from mlneigs.strategies import posted_plan

_SECONDS = 0.4
"""The most for each step that only chooses among equal lotteries."""


class Sturdy:
    """The best roadblocks found in at most `max_plans` plans. The last posts of the patrols are tried first."""

    def __init__(self, game: Game, outcome: Outcome, max_plans: int | None, seed: int, deadline: Deadline) -> None:
        self._game, self._other, self._seed, self._deadline = game, as_roadblocks(game), seed, deadline
        self._is_limited = max_plans is not None
        plans = Lottery.of(game, outcome.plans).plans(self._other)
        reply = best_route(self._other, plans, self._step().deadline)
        if reply and reply[1] >= outcome.lower - ROUNDING:
            self._found = replace(outcome, plans=plans, best_route=reply[0], lower=reply[1])
        else:
            self._found = roadblocks.solve_game(self._other, self._step(_SECONDS * (8 if max_plans else 1)))
        if max_plans and len(self._found.plans) > max_plans:
            self._found = cordon.cut_short(self._other, self._found, max_plans, deadline.within(deadline.remaining / 2))

    def instead_of(self, outcome: Outcome) -> tuple[Outcome, tuple[int, ...]] | None:
        """Return the outcome with the roadblocks, if they are no worse, and the units that a seal does not need."""
        found, spare = self._found, tuple[int, ...]()
        if found.lower < outcome.lower - ROUNDING or found.lower <= ROUNDING:
            return None
        if found.lower >= 1 - ROUNDING:
            found, advice = cordon.best_seal(self._other, found, "fewest", self._step())
            spare = advice.spare_units
        else:
            filling, same = self._step().deadline, self._is_limited
            found = cordon.strengthened(self._other, found, self._seed, self._deadline, filling, same_plans=same)
        plans = tuple(posted_plan(self._game, *plan) for plan in zip(*Lottery.of(self._game, found.plans), strict=True))
        if (reply := best_route(self._game, plans, self._deadline)) is None:
            return None
        return replace(outcome, plans=plans, best_route=reply[0], lower=min(reply[1], outcome.upper)), spare

    def _step(self, seconds: float = _SECONDS) -> Settings:
        return Settings(deadline=self._deadline.within(min(seconds, self._deadline.remaining / 3)), seed=self._seed)
