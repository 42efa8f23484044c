"""The attacker's roads reduced to the legs between posts, for his reply to plans that stand nowhere else.

He must be able to lose time on roads. Then any drive between two posts that passes no third is as good as the fastest
such drive with a delay. And a leg is of no use from where he could be as soon without passing any post at all. So the
legs that are left allow every set of meetings that the roads do, or a subset of it.
"""

from itertools import pairwise

import numpy as np

from mlneigs.attacker.arena import Arena
from mlneigs.attacker.timed import Trip
from mlneigs.base.arrays import NEVER, Flags, Ints
from mlneigs.base.deadline import Deadline
from mlneigs.game.roads import Roads, Tree, dijkstra


class Skeleton:
    """Junctions keep their numbers. The posts must include the exits."""

    def __init__(self, arena: Arena, posts: Flags) -> None:
        game, roads = arena.game, arena.game.attacker_roads
        self._arena, self.posts = arena, posts.copy()
        passes = ~posts[roads.tail]
        first = np.concatenate(([0], np.cumsum(np.where(posts, 0, np.diff(roads.first)))), dtype=np.int32)
        self._between = Roads(first, roads.head[passes], roads.ticks[passes])
        self._until = game.latest
        self._clear = self._tree(game.start)
        self._until = np.minimum(game.latest, self._clear.arrival - 1)
        self._until[game.start] = -1
        self._paths: dict[tuple[int, int], Ints] = {}
        self.work = 0
        self.roads_in: Roads
        """The legs, reversed."""

    @classmethod
    def of(cls, arena: Arena, posts: Flags, deadline: Deadline) -> "Skeleton | None":
        """Return None if he cannot lose time on roads, if the legs would outnumber the roads, or if time runs out."""
        if arena.game.waits != "roads":
            return None
        skeleton = cls(arena, posts)
        if (legs := skeleton._legs(deadline)) is None:
            return None
        skeleton.roads_in = legs
        return skeleton

    def filled(self, stops: Ints) -> Ints:
        """Put back the junctions between rows of (junction, early, late), which begin at the end of a free path.

        The first row is left out of the result. He hurries for as long as no unit can be where he is.
        """
        legs = [stops[:0]]
        for (here, left, _), (there, early, late) in pairwise(stops.tolist()):
            path = self._path(here, there)
            legs.append(path[:, [0, 1, 1]] + np.array((0, left, late - path[-1, 1]), dtype=np.int32))
            legs[-1][-1, 1] = early
        rows = np.concatenate(legs)
        free = np.logical_and.accumulate(rows[:, 1] < self._arena.police_first[rows[:, 0]])
        rows[free, 2] = rows[free, 1]
        return rows

    def _legs(self, deadline: Deadline) -> Roads | None:
        game, legs = self._arena.game, []
        ends = np.flatnonzero(self.posts & (game.earliest <= game.latest)).astype(np.int32)
        room = len(game.attacker_roads.head)
        for here in {game.start, *ends[~game.is_exit[ends]].tolist()}:
            arrival = (self._clear if here == game.start else self._tree(here)).arrival
            heads = ends[(arrival[ends] < NEVER) & (ends != here)]
            legs.append((heads, np.full_like(heads, here), arrival[heads] - game.earliest[here]))
            self.work += 5_000 + len(arrival) + 20 * int((arrival < NEVER).sum())
            room -= len(heads)
            if room < 0 or deadline.expired:
                return None
        return Roads.between(len(game.ids), *map(np.concatenate, zip(*legs, strict=True)))

    def _tree(self, here: int, goal: int = -1) -> Tree:
        """Drive on from a post or the crime, as early as he can be there."""
        game = self._arena.game
        first, head, ticks = game.attacker_roads
        out = slice(first[here], first[here + 1])
        return Tree(*dijkstra(*self._between, head[out], ticks[out] + game.earliest[here], self._until, goal))

    def _path(self, here: int, there: int) -> Ints:
        """Return the junctions of a leg after `here`, with the ticks since leaving."""
        if (here, there) not in self._paths:
            game = self._arena.game
            tree = self._clear if here == game.start else self._tree(here, there)
            leaving = np.array((0, game.earliest[here]), dtype=np.int32)
            self._paths[here, there] = Trip.along(tree, there).stops - leaving
        return self._paths[here, there]
