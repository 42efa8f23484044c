"""The search for the police's lottery: the game at ever more posts, in ever finer cells."""

from collections.abc import Callable, Iterator

import numpy as np

from mlneigs.attacker.arena import Arena
from mlneigs.base.arrays import Ints
from mlneigs.certified.incumbent import Incumbent
from mlneigs.certified.police import Police
from mlneigs.certified.posts import approaches
from mlneigs.certified.restricted import Restricted
from mlneigs.certified.smooth import SmoothPlay
from mlneigs.method import Settings

_STAGES = 13
_GROWTH = 1.5
"""Each stage cuts the attacker's spare time into this many times more cells, and admits cuts that much wider."""
_FIRST = 4
_WIDEST = 16
_MOST_EXITS = 64
_PATIENCE = 10
"""Rounds without a gain that end the first stage. Each later one allows two more."""
_HASTE = 0.03
"""What counts as a gain in the first stage. The n-th asks for an n-th of it."""
_GAIN = 0.003
"""The difference between two guarantees that is worth a look."""
_SETTLING = 0.4
"""What the master may cost during a stage, as a part of the play's own work."""


class Deployment:
    """Raises `lower`. `suggest` gives further posts at the start of each stage."""

    def __init__(self, arena: Arena, incumbent: Incumbent, settings: Settings, suggest: Callable[[], Ints]) -> None:
        self._arena, self._incumbent, self._suggest = arena, incumbent, suggest
        self._deadline, self._posts = settings.deadline, arena.game.is_exit.copy()
        police = Police(arena, settings.seed)
        self._game, self._play = Restricted(arena, incumbent, police), SmoothPlay(arena, police, settings)
        self._cutting = 0

    @property
    def work(self) -> int:
        return self._cutting + self._game.work + self._play.work

    @property
    def progress(self) -> float:
        return max(self._incumbent.lower, self._play.guarantee)

    def steps(self) -> Iterator[None]:
        spare, width = int(self._arena.slack.max()) + 1, 0
        for stage in range(_STAGES):
            size = round(_FIRST * _GROWTH**stage)
            if width < _WIDEST:
                yield from self._add_approaches(width := min(size, _WIDEST))
            self._posts[self._suggest()] = True
            self._game.adopt(self._incumbent.basis)
            self._game.keep_to(self._posts, self._deadline)
            self._play.adopt(self._incumbent.basis)
            yield from self._stage(stage, -(-spare // size))
            yield from self._settle()

    def _add_approaches(self, width: int) -> Iterator[None]:
        """Exits with little spare time come first, since their approaches need guarding only briefly."""
        arena = self._arena
        order = np.argsort(arena.slack, kind="stable")
        for exit_ in arena.game.exits[order[arena.slack[order] >= 0][:_MOST_EXITS]]:
            self._posts[approaches(arena, exit_, width, self._deadline)] = True
            self._cutting += 40 * len(self._posts) + 100_000
            yield

    def _stage(self, stage: int, step: int) -> Iterator[None]:
        """Play until the estimate has long stopped rising. A round in which the police are far ahead counts less.

        The estimate is not held against `lower`, or a good start would end each stage while it still climbs.
        """
        play, best, stale = self._play, 0.0, 0.0
        while stale < _PATIENCE + 2 * stage:
            play.play(self._posts, step, self._game.skeleton)
            yield
            stale += 0.3 if play.value > best + 5 * _GAIN else 1
            if play.guarantee > best + _HASTE / (1 + stage):
                best, stale = play.guarantee, 0
            is_ripe = play.guarantee - self._incumbent.lower > max(3 * _GAIN, play.value - play.guarantee)
            if is_ripe and self._game.work < _SETTLING * play.work:
                yield from self._settle()

    def _settle(self) -> Iterator[None]:
        """Have the master mix the plans that are played, and the attacker reply, until the guarantee is proven."""
        game, deadline = self._game, self._deadline
        game.restart(self._play.basis)
        while equilibrium := game.master.solve(deadline):
            if not game.challenge(equilibrium, deadline) or self._incumbent.lower > equilibrium.value - _GAIN:
                if equilibrium.value > self._incumbent.lower - _GAIN:
                    self._incumbent.basis = game.basis(equilibrium)
                break
            yield
        yield
