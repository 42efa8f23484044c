"""A unit's drives under street rules: past no banned turn, and from the worst of the places where it may be."""

from collections.abc import Iterable, Sequence
from typing import NamedTuple

import numpy as np

from mlneigs.base import work
from mlneigs.base.arrays import NEVER, Ints
from mlneigs.game.many_drives import arrivals_from
from mlneigs.game.roads import Roads, Tree, fastest


class TurnRoads(NamedTuple):
    """Roads on which no banned turn can be made.

    A driver whose last junctions begin a ban is at a copy of the last one, which lacks the road that would end it.
    """

    roads: Roads
    junction: Ints
    """For each copy, the junction that it stands for. Copies are numbered after the junctions."""

    @classmethod
    def of(cls, roads: Roads, banned: Iterable[tuple[int, ...]]) -> "TurnRoads":
        bans = set(banned)
        begun = sorted({ban[:length] for ban in bans for length in range(2, len(ban))})
        copies = {way: roads.junctions + number for number, way in enumerate(begun)}
        first, heads = roads.first.tolist(), roads.head.tolist()
        head, entries, starts = roads.head.copy(), [], []
        for way, copy in copies.items():
            if len(way) == 2 and way[1] in (onward := heads[first[way[0]] : first[way[0] + 1]]):
                head[first[way[0]] + onward.index(way[1])] = copy
            for entry in range(first[way[-1]], first[way[-1] + 1]):
                lasts = [(*way[skipped:], heads[entry]) for skipped in range(len(way))]
                if bans.isdisjoint(lasts):
                    entries.append((entry, next((copies[last] for last in lasts if last in copies), heads[entry])))
            starts.append(len(heads) + len(entries))
        work.add(30 * len(heads) + 8_000 * len(copies))
        added = np.array(entries, dtype=np.int32).reshape(-1, 2)
        every = np.concatenate((np.arange(len(heads)), added[:, 0]), dtype=np.int64)
        whole = roads.only(np.array(first + starts, dtype=np.int32), np.concatenate((head, added[:, 1])), every)
        return cls(whole, np.array([way[-1] for way in begun], dtype=np.int32))

    def arrivals(self, drivers: Sequence["Driver"], until: int, threads: int = 1) -> Ints:
        """Return when each driver (columns) is at each junction (rows), from the worst of his starts."""
        further = [(number, start) for number, driver in enumerate(drivers) for start in driver.starts[1:]]
        owners, starts = np.array([*enumerate(driver.starts[0] for driver in drivers), *further], dtype=np.int32).T
        leave = np.array([driver.leave for driver in drivers], dtype=np.int32)[owners]
        every, size = (
            arrivals_from(self.roads, starts, leave, until, threads),
            self.roads.junctions - len(self.junction),
        )
        np.minimum.at(every, self.junction, every[size:].copy())
        for column, (owner, _) in enumerate(further, len(drivers)):
            np.maximum(every[:, owner], every[:, column], out=every[:, owner])
        return every[:size, : len(drivers)]


class Driver(NamedTuple):
    starts: Sequence[int]
    """He is at one of these."""
    leave: int


class StreetTree(Tree):
    """Its `arrival` is the latest over the starts. A drive may pass a junction twice, so only `stops_to` gives it."""

    _roads: TurnRoads
    _driver: Driver
    _searched: tuple[int, list[Tree]] = (-1, [])
    """The paths from each start are found only when they are asked for, and as far as this tick."""

    @classmethod
    def of(cls, arrival: Ints, roads: TurnRoads, driver: Driver) -> "StreetTree":
        made = cls(arrival, np.zeros(0, dtype=np.int32))
        made._roads, made._driver = roads, driver
        return made

    def stops_to(self, junction: int) -> Ints:
        (roads, copied), (starts, leave), (until, trees) = self._roads, self._driver, self._searched
        if self.arrival[junction] > until:
            until = min(leave + 9 * (int(self.arrival[junction]) - leave) // 8, NEVER - 1)
            trees = [fastest(roads, [start], leave=leave, until=until) for start in starts]
            self._searched = until, trees
        size = len(self.arrival)
        ends = np.append(junction, size + np.flatnonzero(copied == junction))
        tree = max(trees, key=lambda tree: tree.arrival[ends].min(initial=NEVER))
        stops = tree.stops_to(ends[tree.arrival[ends].argmin()])
        is_copy = stops[:, 0] >= size
        stops[is_copy, 0] = copied[stops[is_copy, 0] - size]
        return stops
