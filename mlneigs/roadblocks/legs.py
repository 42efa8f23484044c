"""The attacker's roads reduced to the legs between a few posts, which makes a game of a few hundred junctions.

A leg is the fastest drive from the crime or a post to another post, or to an exit, that passes no third. Any route is
caught at least as often as the legs between the same posts are, and legs make a route. So a lottery that holds no other
junction has the same guarantee on the legs as on the roads.
"""

from dataclasses import replace
from itertools import pairwise

import numpy as np

from mlneigs.attacker.timed import Trip
from mlneigs.base.arrays import NEVER, Ints
from mlneigs.base.deadline import Deadline
from mlneigs.game import Game
from mlneigs.game.roads import Roads, Tree, fastest
from mlneigs.roadblocks.driving import hurried

_FEW_PLANS = 12
_FEW_JUNCTIONS = 1500
"""Against so few plans, or on so few junctions, the exact search takes less time than finding the legs."""


class Legs:
    """Junction `n` of `game` is `sites[n]` of the whole one: a post or the crime. Then comes an exit for each."""

    game: Game

    def __init__(self, whole: Game, posts: Ints) -> None:
        self._whole, self.sites = whole, np.union1d(posts, [whole.start]).astype(np.int32)
        self._number = np.full(len(whole.ids) + 1, -1, dtype=np.int32)
        self._number[self.sites] = np.arange(len(self.sites))
        self._between = whole.attacker_roads.ending_at(self.sites)
        self._out = fastest(self._between.reversed(), np.setdiff1d(whole.exits, self.sites), until=whole.last_tick)
        self._paths: dict[tuple[int, int], list[int]] = {}
        self._until = whole.latest
        self._clear = self._tree(whole.start)
        self._until = np.minimum(whole.latest, self._clear.arrival - 1)  # He is there as soon without passing a post.
        self.work = 200 * len(whole.ids)

    @classmethod
    def of(cls, whole: Game, posts: Ints, deadline: Deadline) -> "Legs | None":
        """Return None if the roads' times change, or if time runs out."""
        if whole.attacker_roads.varies:
            return None
        legs, rows = cls(whole, posts), []
        for site in legs.sites.tolist():
            if deadline.expired:
                return None
            rows.append(legs._leaving(site))
        count = len(legs.sites)
        legs.game = replace(
            whole,
            ids=[""] * (2 * count),
            start=int(legs._number[whole.start]),
            exits=np.arange(count, 2 * count, dtype=np.int32),
            attacker_roads=Roads.between(2 * count, *np.concatenate(rows).T),
        )
        return legs

    def inward(self, junctions: Ints) -> Ints:
        """Renumber junctions of the whole game. One that is no site becomes -1, which stays -1."""
        return self._number[junctions]

    def outward(self, junctions: Ints) -> Ints:
        return np.where(junctions >= 0, self.sites[junctions], np.int32(-1))

    def lifted(self, junctions: Ints) -> Trip:
        """Return a route on the legs as one on the roads."""
        sites = self.sites[junctions[:-1]].tolist()
        path = [sites[0], *(junction for leg in pairwise(sites) for junction in self._path(*leg))]
        if not self._whole.is_exit[path[-1]]:
            path += self._out.path_to(self._way_out(path[-1])[0])[::-1]
        return hurried(self._whole, np.array(path))

    def _leaving(self, site: int) -> Ints:
        """Return the rows (tail, head, ticks) of the legs from a site."""
        whole, number = self._whole, self._number[site]
        rest = 0 if whole.is_exit[site] else self._way_out(site)[1]
        legs = np.array([(number, len(self.sites) + number, rest)])[: int(rest < NEVER)]
        is_useless = whole.earliest[site] > whole.latest[site] or (len(legs) and whole.scenario.horizon is None)
        if is_useless or whole.is_exit[site]:
            return legs
        arrival = (self._clear if site == whole.start else self._tree(site)).arrival
        self.work += 10_000 + len(arrival) + 100 * int(np.count_nonzero(arrival < NEVER))
        heads = np.flatnonzero((arrival[self.sites] < NEVER) & (self.sites != site) & (self.sites != whole.start))
        ticks = arrival[self.sites[heads]] - whole.earliest[site]
        return np.vstack((legs, np.column_stack((np.full(len(heads), number), heads, ticks))))

    def _way_out(self, site: int) -> tuple[int, int]:
        """Return the next junction on the fastest way to an exit that passes no post, and the ticks of that way."""
        ways = (
            (head, ticks + int(self._out.arrival[head])) for head, ticks in self._whole.attacker_roads.leaving(site)
        )
        return min(ways, key=lambda way: way[1], default=(-1, NEVER))

    def _tree(self, site: int, goal: int = -1) -> Tree:
        """Drive on from a site, as early as he can be there."""
        roads = self._whole.attacker_roads
        out = slice(roads.first[site], roads.first[site + 1])
        leave = roads.ticks[out] + self._whole.earliest[site]
        return fastest(self._between, roads.head[out], leave=leave, until=self._until, goal=goal)

    def _path(self, here: int, there: int) -> list[int]:
        if (here, there) not in self._paths:
            tree = self._clear if here == self._whole.start else self._tree(here, there)
            self._paths[here, there] = tree.path_to(there)
        return self._paths[here, there]


class Reduced:
    """A game, and plans as their stays, for the attacker's exact search: on legs wherever that pays."""

    def __init__(self, game: Game, stays: list[Ints], deadline: Deadline, *, may: bool = True) -> None:
        self._legs, self.game, self.stays, self.work = None, game, stays, 0
        if may and game.scenario.is_roadblocks and len(stays) > _FEW_PLANS and len(game.ids) > _FEW_JUNCTIONS:
            self._legs = Legs.of(game, np.concatenate(stays)[:, 0], deadline)
        if legs := self._legs:
            self.game, self.work = legs.game, legs.work
            self.stays = [np.column_stack((legs.inward(rows[:, 0]), rows[:, 1:])) for rows in stays]

    def trip(self, junctions: Ints) -> Trip:
        """Return a path that the search has found as a route on the roads."""
        return self._legs.lifted(junctions) if self._legs else hurried(self.game, junctions)
