"""Where and when the two sides can meet."""

from dataclasses import dataclass
from functools import cached_property
from typing import cast

import numpy as np

from mlneigs.attacker.timed import Trip
from mlneigs.base.arrays import NEVER, Flags, Ints
from mlneigs.game import Game
from mlneigs.game.roads import Roads, Tree, fastest


@dataclass(frozen=True, eq=False)
class Fleet:
    """The units of one speed, and the part of their roads on which they can still meet the attacker."""

    units: tuple[int, ...]
    roads: Roads
    first: Ints
    """The first tick at which one of them can be at each junction."""
    last: Ints
    """The last tick at each junction from which a state of the corridor can be reached."""

    @cached_property
    def roads_in(self) -> Roads:
        return self.roads.reversed()


class Arena:
    """The time windows of a game that every oracle prunes with.

    `police_first` is the first tick at which each junction can be guarded. For the reply to one lottery, its own will
    do.
    """

    def __init__(self, game: Game, police_first: Ints | None = None) -> None:
        self.game = game
        self._leads: dict[int, Ints] = {}
        if police_first is None:
            police_first = self.arrivals.min(axis=1, initial=NEVER)
        elif police_first[game.start] == 0:  # The search ends on a free path, so let that be the crime and no more.
            police_first = (np.arange(len(game.ids)) == game.start).astype(np.int32)
        self.police_first: Ints = police_first
        self.free: Tree = fastest(
            game.attacker_roads, [game.start], until=np.minimum(self.police_first - 1, game.latest)
        )
        """The attacker's fastest paths on which he is everywhere before any unit can be.

        Whatever a unit can reach at some tick it can reach at any later one, so waiting never makes a path free.
        """

    @classmethod
    def of(cls, game: Game) -> "Arena":
        """Return the game's arena. The game keeps it, as it does its cached properties."""
        if "arena" not in vars(game):
            vars(game)["arena"] = cls(game)
        return cast(Arena, vars(game)["arena"])

    @cached_property
    def arrivals(self) -> Ints:
        """The first tick at each junction (rows) of each unit (columns)."""
        return np.stack([tree.arrival for tree in self.game.unit_trees], axis=1)

    @property
    def is_decided(self) -> bool:
        """Whether tick 0 ends every route alike: the crime is at an exit, or a unit is there."""
        return bool(self.game.is_exit[self.game.start] or self.police_first[self.game.start] == 0)

    def lead(self, junction: int) -> Ints:
        """Return the stops of the free path to a junction."""
        if junction not in self._leads:
            self._leads[junction] = Trip.along(self.free, junction).stops
        return self._leads[junction]

    @cached_property
    def slack(self) -> Ints:
        """The ticks that the attacker has to spare at each exit; negative if he cannot reach it."""
        return self.game.last_tick - self.game.earliest[self.game.exits]

    @property
    def roads_in(self) -> Roads:
        return self.game.attacker_roads_in

    @cached_property
    def opens(self) -> Ints:
        """The first tick at which both sides can be at each junction."""
        return np.maximum(self.game.earliest, self.police_first)

    @cached_property
    def contested(self) -> Flags:
        """The junctions at which a unit can meet an attacker who can still escape."""
        return self.opens <= self.game.latest

    @cached_property
    def fleets(self) -> tuple[Fleet, ...]:
        by_roads: dict[int, list[int]] = {}
        for number, unit in enumerate(self.game.units):
            by_roads.setdefault(id(unit.roads), []).append(number)
        return tuple(self._fleet(units) for units in by_roads.values())

    def _fleet(self, units: list[int]) -> Fleet:
        game, roads = self.game, self.game.units[units[0]].roads
        first = np.min([game.unit_trees[unit].arrival for unit in units], axis=0)
        targets = np.flatnonzero(np.maximum(game.earliest, first) <= game.latest).astype(np.int32)
        back = fastest(roads.reversed(), targets, leave=game.last_tick - game.latest[targets], until=game.last_tick)
        last = (game.last_tick - back.arrival).astype(np.int32)
        tail = roads.tail
        keep = (first[tail] + roads.ticks <= last[roads.head]) & (tail != roads.head)
        useful = Roads.between(roads.junctions, tail[keep], roads.head[keep], roads.ticks[keep])
        return Fleet(tuple(units), useful, first, last)
