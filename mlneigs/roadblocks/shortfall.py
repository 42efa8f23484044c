"""Where there is no seal: more units, or sooner ones, with which there would be."""

import numpy as np

from mlneigs.base.arrays import NEVER, Ints
from mlneigs.base.assignment import linear_sum_assignment
from mlneigs.base.deadline import Deadline
from mlneigs.roadblocks.cuts import Cut, Cutter
from mlneigs.roadblocks.ground import Ground
from mlneigs.roadblocks.seals import sealing_cut
from mlneigs.scenario.posts import allowed_posts

_ROUNDS = 8
_STEPS = 6
"""Of the bisection for how much sooner."""


def missing_posts(ground: Ground, ready: int, deadline: Deadline) -> Ints | None:
    """Return few posts such that one more unit at each, from tick `ready` on, makes a seal. None if none are found."""
    game = ground.game
    allowed = allowed_posts(game.network, game.scenario.posts)[game.rows]
    extra = Ground(game, np.column_stack((ground.ticks, np.where(allowed, np.int32(ready), np.int32(NEVER)))))
    if extra.way_out(extra.free):
        return None
    cutter, best = Cutter(extra, np.append(np.full(len(game.units), 0.3), 1.0)), None
    for _ in range(_ROUNDS):
        for cut in (*(cuts := cutter.cheapest()), cutter.first_line):
            if (posts := _unheld(extra, cut)) is not None and (best is None or len(posts) < len(best)):
                best = posts
        if deadline.expired:
            break
        load = cutter.load(cuts)[:-1]
        cutter.prices[:-1] = np.clip(cutter.prices[:-1] * np.exp(np.clip(load - 1, -0.5, 0.5)), 0.01, 0.97)
    return best


def sooner_ticks(ground: Ground, most: int, deadline: Deadline) -> int | None:
    """Return a number of ticks, up to `most`, such that there is a seal if every unit is that much sooner."""
    ticks, failed, enough, prices = ground.game.post_ticks, 0, None, None
    for _ in range(_STEPS):
        sooner = most if enough is None else (failed + enough + 1) // 2
        if sooner in (failed, enough) or deadline.expired:
            break
        cut, prices = sealing_cut(Ground(ground.game, np.where(ticks < NEVER, ticks - sooner, ticks)), deadline, prices)
        failed, enough = (failed, sooner) if cut else (sooner, enough)
    return enough


def _unheld(extra: Ground, cut: Cut) -> Ints | None:
    """Match the real units to the posts, and return those that are left for the last column, which stands for many."""
    able = extra.ticks[cut.posts] <= cut.due[:, None]
    spare = np.where(np.eye(len(able), dtype=bool) & able[:, -1], 1.0, np.inf)
    try:
        _, units = linear_sum_assignment(np.hstack((np.where(able[:, :-1], 0.0, np.inf), spare)))
    except ValueError:  # Some posts need the same real unit, and are too near the crime for a new one.
        return None
    return np.asarray(cut.posts[units >= able.shape[1] - 1])
