"""What a lottery of roadblocks encloses: where the attacker can get with no risk of capture."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from mlneigs.base.arrays import NEVER
from mlneigs.game import Game
from mlneigs.game.numbered import first_manned
from mlneigs.strategies import Plan, guarded_stays


class Enclosure(NamedTuple):
    """Junctions, each with the first tick at which he can be there without having run a risk before."""

    within: dict[str, int]
    """Those that no plan guards at that tick, nearest first."""
    front: dict[str, int]
    """The posts among these, which he can pass before they are manned, and the posts next to them."""


def enclosure(game: Game, plans: Sequence[Plan]) -> Enclosure:
    manned, roads = first_manned(guarded_stays(game, plans), game.size), game.attacker_roads
    free = game.reach(manned)
    met = np.full(len(free), NEVER, dtype=np.int64)
    met[game.start] = 0
    np.minimum.at(met, roads.head, roads.arrivals(np.arange(len(roads.head)), free[roads.tail]))
    within = np.argsort(free, kind="stable")[: np.count_nonzero(free < NEVER)]
    front = np.flatnonzero((manned < NEVER) & (met <= game.last_tick))
    return Enclosure(*({game.ids[junction]: int(met[junction]) for junction in part} for part in (within, front)))
