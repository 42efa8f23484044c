"""The exact guarantee of a lottery of whole plans whose duties are at posts.

A search of all roads against a hundred plans can take seconds. Counting only the meetings at posts gives a floor far
sooner. A route that is caught no more often than that, with all its meetings counted, is the attacker's best, and one
nearly always lies on the paths that reach the floor: a tick's delay avoids a unit that only drives by.
"""

from collections.abc import Sequence
from functools import partial

import numpy as np

from mlneigs.attacker import search as attacker
from mlneigs.attacker.arena import Arena
from mlneigs.attacker.skeleton import Skeleton
from mlneigs.attacker.timed import Team
from mlneigs.base.arrays import Floats
from mlneigs.base.deadline import Deadline

_CANDIDATES = 8
_NOISE = 1e-12


def best_escape(
    arena: Arena,
    skeleton: Skeleton | None,
    teams: Sequence[Team],
    probabilities: Floats,
    deadline: Deadline,
    below: float,
) -> tuple[attacker.Escape | None, int]:
    """Return the attacker's best reply, or None if time or memory ran out, and the work.

    Some route must be caught with a probability under `below`.
    """
    spells = attacker.spells_of(arena, teams)
    search = partial(attacker.reply, arena, spells, probabilities, deadline, below=below)
    work = 4 * len(spells.begin)
    if skeleton:
        floor = search(skeleton=skeleton, wanted=_CANDIDATES)
        if not (floor.exact and floor.escapes):
            return None, work + floor.work
        paths = np.zeros(len(arena.game.ids), dtype=bool)
        paths[np.concatenate([escape.junctions for escape in floor.escapes])] = True
        near = search(within=paths)
        work += floor.work + near.work
        if near.escapes and near.escapes[0].caught <= floor.escapes[0].caught + _NOISE:
            return near.escapes[0], work
    anywhere = search()
    return anywhere.escapes[0] if anywhere.exact and anywhere.escapes else None, work + anywhere.work
