"""The search for the police's lottery: the game at ever more posts, in ever finer cells."""

from collections.abc import Callable, Iterator

import numpy as np

from mlneigs.certified.arena import Arena
from mlneigs.certified.double_oracle import DoubleOracle
from mlneigs.certified.incumbent import Basis, Incumbent
from mlneigs.certified.posts import approaches, chokepoints
from mlneigs.certified.smooth import SmoothPlay
from mlneigs.compiled import NEVER, Ints
from mlneigs.method import Settings

_NARROW = ((3, 1), (3, 4), (3, 12), (5, 4), (5, 12), (5, 24))
_WIDE = ((7, 4), (9, 12), (9, 24), (12, 48), (12, 12), (12, 96), (16, 24), (16, 400), (16, 48), (16, 96))
"""Stages: the widest cut before an exit whose junctions are posts, and the cells in the attacker's spare time."""
_MOST_EXITS = 64
_PATIENCE = 25
_GAIN = 1e-3
_MASTER_WORK = 30_000_000
"""Once the linear program has cost this much, the game is large: play turns smooth, and narrow stages are skipped."""
_SETTLING_SHARE, _POLISHING_SHARE = 0.4, 0.5
"""What the master may cost during a smooth stage, and the double oracle after it, as parts of the play's own work."""


class Deployment:
    """Raises `lower`. `suggest` gives further posts at the start of each stage."""

    def __init__(self, arena: Arena, incumbent: Incumbent, settings: Settings, suggest: Callable[[], Ints]) -> None:
        self._arena, self._incumbent, self._settings, self._suggest = arena, incumbent, settings, suggest
        self._deadline, self._posts = settings.deadline, arena.game.is_exit.copy()
        self._oracle = DoubleOracle(arena, incumbent, settings)
        self._smooth: SmoothPlay | None = None
        self._cutting = self._settling = self._smooth_stages = 0
        self.stages = 0
        """How many stages have ended."""
        self.fruitless = 0
        """How many wide stages in a row have ended without a gain."""

    @property
    def work(self) -> int:
        return self._cutting + self._oracle.work + (self._smooth.work if self._smooth else 0)

    def steps(self) -> Iterator[None]:
        self._posts[chokepoints(self._arena, self._deadline)] = True
        yield from self._stage(NEVER)
        spare, widest = int(self._arena.slack.max()) + 1, 0
        for width, cells in (*_NARROW, *_WIDE):
            is_wide = (width, cells) in _WIDE
            if self._smooth and not is_wide:
                continue
            if width > widest:
                widest = width
                yield from self._add_approaches(width)
            self._posts[self._suggest()] = True
            lower = self._incumbent.lower
            yield from self._stage(-(-spare // cells))
            self.fruitless = 0 if self._incumbent.lower > lower + _GAIN else self.fruitless + is_wide

    def _add_approaches(self, width: int) -> Iterator[None]:
        """Exits with little spare time come first, since their approaches need guarding only briefly."""
        arena = self._arena
        order = np.argsort(arena.slack, kind="stable")
        for exit_ in arena.game.exits[order[arena.slack[order] >= 0][:_MOST_EXITS]]:
            self._posts[approaches(arena, exit_, width, self._deadline)] = True
            self._cutting += 40 * len(self._posts) + 100_000
            yield

    def _stage(self, step: int) -> Iterator[None]:
        self._oracle.restricted.keep_to(self._posts, self._deadline)
        if not self._smooth:
            yield from self._play_exactly(step)
        if self._smooth:
            yield from self._play_smoothly(self._smooth, step)
        self.stages += 1
        yield

    def _play_exactly(self, step: int) -> Iterator[None]:
        """Play until the game at these posts is solved or has grown large, or the guarantee has long stopped rising."""
        lower, stale, patience = self._incumbent.lower, 0.0, _PATIENCE * (1 + self.stages // 3)
        restricted = self._oracle.restricted
        for _ in self._oracle.rounds(self._posts, step):
            yield
            if restricted.master.work > _MASTER_WORK:
                basis = Basis(restricted.teams, restricted.trips)
                self._smooth = SmoothPlay(self._arena, self._oracle.police, basis, self._settings)
                break
            if self._incumbent.lower > lower + _GAIN:
                lower, stale, self.fruitless = self._incumbent.lower, 0, 0
            stale += 0.2 if self._oracle.value > self._incumbent.lower + 2 * _GAIN else 1
            if stale > patience:
                break

    def _play_smoothly(self, smooth: SmoothPlay, step: int) -> Iterator[None]:
        """Play until the estimate has long stopped rising. Each stage is more patient and thorough than the last."""
        incumbent, before = self._incumbent, smooth.work
        best, stale = 0.0, 0.0
        while stale < 10 + 4 * self._smooth_stages:
            smooth.play(self._posts, step, self._oracle.restricted.skeleton, beam=2 + self._smooth_stages // 2)
            yield
            stale += 0.3 if smooth.value > best + 15 * _GAIN else 1
            if smooth.guarantee > best + 3 * _GAIN:
                best, stale = smooth.guarantee, 0
            is_ripe = smooth.guarantee - incumbent.lower > max(10 * _GAIN, smooth.value - smooth.guarantee)
            if is_ripe and self._settling < _SETTLING_SHARE * smooth.work:
                yield from self._settle(smooth)
        if max(best, smooth.value) > incumbent.lower + _GAIN:
            yield from self._settle(smooth)
            enough = self._oracle.work + _POLISHING_SHARE * (smooth.work - before)
            for _ in self._oracle.rounds(self._posts, step):
                yield
                if self._oracle.work > enough:
                    break
        self._smooth_stages += 1

    def _settle(self, smooth: SmoothPlay) -> Iterator[None]:
        """Have the master mix the plans that are played, and the attacker reply, until the guarantee is proven."""
        restricted, deadline = self._oracle.restricted, self._deadline
        before, lower = restricted.work, self._incumbent.lower
        restricted.restart(smooth.basis)
        while (equilibrium := restricted.master.solve(deadline)) and restricted.challenge(equilibrium, deadline):
            yield
            if self._incumbent.lower > equilibrium.value - 2 * _GAIN:
                break
        self._settling += restricted.work - before
        if self._incumbent.lower > lower + _GAIN:
            self.fruitless = 0
        yield
