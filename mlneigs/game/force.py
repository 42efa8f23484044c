"""The police's side of a game."""

from collections.abc import Collection
from concurrent.futures import ThreadPoolExecutor
from functools import cached_property
from typing import NamedTuple

import numpy as np

from mlneigs.base import work
from mlneigs.base.arrays import NEVER, Flags, Ints
from mlneigs.game.roads import Roads, Tree, fastest


class GameUnit(NamedTuple):
    """A unit in the game. Units of one speed share one `roads` object."""

    start: int
    first_tick: int
    roads: Roads


class Force:
    """The units, and where each can be by when. It remembers its searches, so games that share it make them once.

    `allowed` marks the junctions that may be posts. `orders` gives the post of each unit that has its order already,
    or -1 if that post is not in the game.
    """

    def __init__(self, units: tuple[GameUnit, ...], last_tick: int, allowed: Flags, orders: dict[int, int]) -> None:
        self.units, self.allowed, self._last_tick, self._orders = units, allowed, last_tick, orders
        self._trees: tuple[Tree, ...] | None = None

    def without(self, absent: Collection[int]) -> "Force":
        """Return the force in which these units never appear."""
        units = list(self.units)
        for unit in absent:
            units[unit] = units[unit]._replace(first_tick=self._last_tick + 1)
        return Force(tuple(units), self._last_tick, self.allowed, self._orders)

    def trees(self, threads: int = 1) -> tuple[Tree, ...]:
        """Return each unit's fastest paths within the horizon, its delay included."""
        if self._trees is None and threads > 1:
            with ThreadPoolExecutor(threads, thread_name_prefix="mlneigs") as pool:
                self._trees = tuple(pool.map(self._tree, self.units))
        elif self._trees is None:
            self._trees = tuple(map(self._tree, self.units))
        return self._trees

    @cached_property
    def post_ticks(self) -> Ints:
        """The tick from which each unit (columns) can hold each junction (rows); `NEVER` where it may not."""
        ticks = np.stack([tree.arrival for tree in self.trees()], axis=1)
        ticks[~self.allowed] = NEVER
        for unit, post in self._orders.items():
            ticks[:, unit] = NEVER
            if post >= 0:
                ticks[post, unit] = self.trees()[unit].arrival[post]
        work.add(5 * ticks.size)
        return ticks

    @cached_property
    def ordered(self) -> Ints:
        """The post of each unit that has its order already and can reach it, and -1 for the others."""
        posts = np.full(len(self.units), -1, dtype=np.int32)
        for unit, post in self._orders.items():
            if post >= 0 and self.post_ticks[post, unit] < NEVER:
                posts[unit] = post
        return posts

    def _tree(self, unit: GameUnit) -> Tree:
        return fastest(unit.roads, [unit.start], leave=unit.first_tick, until=self._last_tick)
