"""The search for the police's lottery: the game at ever more posts, in ever finer cells."""

import math
from collections.abc import Iterator

import numpy as np

from mlneigs.base import work
from mlneigs.patrols.approaches import approaches
from mlneigs.patrols.averaged_play import AveragedPlay
from mlneigs.patrols.best_so_far import BestPatrols, PatrolSearch
from mlneigs.patrols.police_reply import Police
from mlneigs.patrols.restricted import RestrictedPatrols
from mlneigs.patrols.tuning import LotteryTuning as Tuning
from mlneigs.patrols.tuning import Pacing


class LotterySearch(PatrolSearch):
    """Raises `lower`. At the start of each stage it takes in the posts that the other searches have found."""

    claim, trials = Pacing.lottery_claim, Pacing.lottery_trials

    def __init__(self, best: BestPatrols, seed: int = 0) -> None:
        super().__init__(best, seed)
        police = Police(best.windows, seed)
        self._game, self._play = RestrictedPatrols(best, police), AveragedPlay(best, police, self._rng)
        self._posts, self._playing = best.game.is_exit.copy(), work.Tally()
        self._settling = 0

    def steps(self) -> Iterator[None]:
        best, spare, width = self._best, int(self._windows.slack.max()) + 1, 0
        for stage in range(Tuning.stages):
            cells = round(Tuning.first_cells * Tuning.growth**stage)
            if width < Tuning.widest:
                yield from self._add_approaches(width := min(cells, Tuning.widest))
            self._posts[best.roadblock_posts] = self._posts[best.spread_posts] = True
            self._game.adopt(best.basis)
            self._game.keep_to(np.flatnonzero(self._posts).astype(np.int32), self._deadline)
            self._play.adopt(best.basis)
            yield from self._stage(stage, math.ceil(spare / cells))
            yield from self._settle()

    def _add_approaches(self, width: int) -> Iterator[None]:
        """Exits with little spare time come first, since their approaches need guarding only briefly."""
        game, slack = self._best.game, self._windows.slack
        order = np.argsort(slack, kind="stable")
        for exit_ in game.exits[order[slack[order] >= 0][: Tuning.most_exits]]:
            self._posts[approaches(game, exit_, width)] = True
            self.progress = self._best.lower
            yield

    def _stage(self, stage: int, step: int) -> Iterator[None]:
        """Play until the estimate has long stopped rising.

        The estimate is not held against `lower`, or a good start would end each stage while it still climbs.
        """
        play, highest, stale = self._play, 0.0, 0.0
        while stale < Tuning.patience + Tuning.more_patience * stage:
            with self._playing:
                play.play(self._posts, step, self._game.legs)
            self.progress = max(self._best.lower, play.guarantee)
            yield
            stale += Tuning.ahead_round if play.value > highest + Tuning.ahead else 1
            if play.guarantee > highest + Tuning.haste / (1 + stage):
                highest, stale = play.guarantee, 0
            is_ripe = play.guarantee - self._best.lower > max(Tuning.ripe, play.value - play.guarantee)
            if is_ripe and self._settling < Tuning.settling_share * self._playing.total:
                yield from self._settle()

    def _settle(self) -> Iterator[None]:
        """Have the master mix the plans that are played, and the attacker reply, until the guarantee is proven."""
        game, best, before = self._game, self._best, self.pace.work
        game.restart(self._play.basis)
        for equilibrium in game.master.equilibria(self._deadline):
            is_beaten = game.challenge(equilibrium, self._deadline)
            is_proven = not is_beaten or best.lower > equilibrium.value - Tuning.close
            if is_proven and equilibrium.value > best.lower - Tuning.close:
                best.basis = game.basis(equilibrium)
            yield
            if is_proven:
                break
        self._settling += self.pace.work - before
