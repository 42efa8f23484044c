"""The search for the police's lottery: the double oracle at ever more posts, in ever finer cells."""

from collections.abc import Callable, Iterator

import numpy as np

from mlneigs.certified.arena import Arena
from mlneigs.certified.double_oracle import DoubleOracle
from mlneigs.certified.incumbent import Incumbent
from mlneigs.certified.posts import approaches, chokepoints
from mlneigs.compiled import NEVER, Ints
from mlneigs.method import Settings

_STAGES = ((3, 1), (3, 4), (3, 12), (5, 4), (5, 12), (5, 24), (7, 12), (7, 24), (7, 48), (9, 96), (9, 400))
"""The widest cut before an exit whose junctions are posts, and the number of cells in the attacker's spare time."""
_MOST_EXITS = 64
_PATIENCE = 25
_GAIN = 1e-3


class Deployment:
    """Raises `lower`. `suggest` gives further posts at the start of each stage."""

    def __init__(self, arena: Arena, incumbent: Incumbent, settings: Settings, suggest: Callable[[], Ints]) -> None:
        self._arena, self._incumbent, self._deadline, self._suggest = arena, incumbent, settings.deadline, suggest
        self._posts = arena.game.is_exit.copy()
        self._oracle = DoubleOracle(arena, incumbent, settings)
        self._cutting = 0
        self.stages = 0
        """How many stages have ended."""
        self.fruitless = 0
        """How many stages in a row have ended without a gain."""

    @property
    def work(self) -> int:
        return self._cutting + self._oracle.work

    def steps(self) -> Iterator[None]:
        self._posts[chokepoints(self._arena, self._deadline)] = True
        yield from self._stage(NEVER)
        spare, widest = int(self._arena.slack.max()) + 1, 0
        for width, cells in _STAGES:
            if width > widest:
                widest = width
                yield from self._add_approaches(width)
            self._posts[self._suggest()] = True
            yield from self._stage(-(-spare // cells))

    def _add_approaches(self, width: int) -> Iterator[None]:
        """Exits with little spare time come first, since their approaches need guarding only briefly."""
        arena = self._arena
        order = np.argsort(arena.slack, kind="stable")
        for exit_ in arena.game.exits[order[arena.slack[order] >= 0][:_MOST_EXITS]]:
            self._posts[approaches(arena, exit_, width, self._deadline)] = True
            self._cutting += 40 * len(self._posts) + 100_000
            yield

    def _stage(self, step: int) -> Iterator[None]:
        """Play until the game at these posts is solved, or the guarantee has long stopped rising."""
        lower, stale, patience = self._incumbent.lower, 0.0, _PATIENCE * (1 + self.stages // 3)
        self.fruitless += 1
        for _ in self._oracle.rounds(self._posts, step):
            yield
            if self._incumbent.lower > lower + _GAIN:
                lower, stale, self.fruitless = self._incumbent.lower, 0, 0
            stale += 0.2 if self._oracle.value > self._incumbent.lower + 2 * _GAIN else 1
            if stale > patience:
                break
        self.stages += 1
        yield
