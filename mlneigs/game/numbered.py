"""Routes and plans as the searches hold them: arrays of junction numbers and ticks."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from mlneigs.base import work
from mlneigs.base.arrays import NEVER, Ints

NumberedPlan = tuple[Ints, ...]
"""Each unit's stays, as rows of junction, tick in and tick out."""
NO_STAYS = np.empty((0, 3), dtype=np.int32)


class NumberedRoute(NamedTuple):
    """Rows of junction and tick. With a width above 1, the rows from `first` on share a hidden delay."""

    stops: Ints
    first: int = 0
    width: int = 1

    @property
    def junctions(self) -> Ints:
        return self.stops[:, 0]

    @property
    def end(self) -> int:
        return int(self.stops[-1, 0])

    def key(self) -> tuple[bytes, int, int]:
        return self.stops.tobytes(), self.first, self.width


class PackedRoutes(NamedTuple):
    """Several routes as the kernels take them: route `k` has the stops `first[k]` to `first[k + 1]`."""

    first: Ints
    stops: Ints
    spreads: Ints

    @classmethod
    def of(cls, routes: Sequence[NumberedRoute]) -> "PackedRoutes":
        spreads = np.array([(route.first, route.width) for route in routes], dtype=np.int32)
        return cls(*stacked([route.stops for route in routes]), spreads)


def plan_key(plan: NumberedPlan) -> tuple[bytes, ...]:
    return tuple(stays.tobytes() for stays in plan)


def stays_of(plan: NumberedPlan) -> Ints:
    """Return the stays of all units in one array."""
    return np.concatenate((NO_STAYS, *plan))


def first_manned(stays: Sequence[Ints], junctions: int) -> Ints:
    """Return the first tick at which any of these stays is at each junction."""
    manned, every = np.full(junctions, NEVER, dtype=np.int32), np.concatenate(stays)
    np.minimum.at(manned, every[:, 0], every[:, 1])
    return manned


def stacked(parts: Sequence[Ints]) -> tuple[Ints, Ints]:
    """Return where each part begins, with the total last, and all their rows in one array."""
    work.add(10_000 + 500 * len(parts))
    return np.cumsum([0, *map(len, parts)], dtype=np.int32), np.concatenate(parts)
