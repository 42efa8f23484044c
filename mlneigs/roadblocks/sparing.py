"""Time to spare: a lottery that guarantees as much even if every unit is late."""

import numpy as np

from mlneigs.base.arrays import NEVER
from mlneigs.base.deadline import Deadline
from mlneigs.base.turns import take_turns
from mlneigs.method import Settings
from mlneigs.roadblocks.ground import ROUNDING, Ground, Lottery
from mlneigs.roadblocks.incumbent import Incumbent
from mlneigs.roadblocks.solver import searches

_WORK = 400_000_000
"""About half a second. Unlike a time, it gives repeatable results."""


def with_time_to_spare(
    ground: Ground, lottery: Lottery, lower: float, ticks: int, seed: int, deadline: Deadline
) -> tuple[Ground, Lottery]:
    """Return the ground on which units are `ticks` late, with a lottery that guarantees `lower` even there.

    If a short search finds none, return what was given.
    """
    late = Ground(ground.game, np.minimum(ground.ticks.astype(np.int64) + ticks, NEVER).astype(np.int32))
    if deadline.expired or late.way_out(late.free):
        return ground, lottery
    settings = Settings(deadline=deadline, seed=seed)
    found = Incumbent(late, settings)
    found.try_plans(lottery, deadline)

    def finished() -> bool:
        return not found.lower < lower - ROUNDING <= found.upper or deadline.expired

    if not finished():
        turns = searches(found, settings)
        take_turns(turns, 1, lambda: finished() or sum(turn.search.work for turn in turns) > _WORK)
    return (late, found.lottery) if found.lower >= lower - ROUNDING else (ground, lottery)
