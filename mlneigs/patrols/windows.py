"""Where and when the two sides can meet."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from mlneigs.base.arrays import NEVER, Ints
from mlneigs.game import Game
from mlneigs.game.capture import in_time
from mlneigs.game.roads import Roads, fastest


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


class Windows:
    """The time windows of a game that every search for patrols prunes with."""

    def __init__(self, game: Game) -> None:
        self.game, self.free = game, game.manning.free
        self.arrivals = game.post_ticks
        """The first tick at each junction (rows) of each unit (columns)."""
        self.slack = game.last_tick - game.earliest[game.exits]
        """The ticks that the attacker has to spare at each exit; negative if he cannot reach it."""
        self.contested = game.manning.soonest < NEVER
        """The junctions at which a unit can meet an attacker who can still escape."""

    @cached_property
    def fleets(self) -> tuple[Fleet, ...]:
        by_roads: dict[int, list[int]] = {}
        for number, unit in enumerate(self.game.units):
            by_roads.setdefault(id(unit.roads), []).append(number)
        return tuple(self._fleet(units) for units in by_roads.values())

    def _fleet(self, units: list[int]) -> Fleet:
        game, roads = self.game, self.game.units[units[0]].roads
        first = np.min([game.unit_trees[unit].arrival for unit in units], axis=0)
        targets = np.flatnonzero(game.corridor & in_time(first, game.latest)).astype(np.int32)
        back = fastest(roads.reversed(), targets, leave=game.last_tick - game.latest[targets], until=game.last_tick)
        last = (game.last_tick - back.arrival).astype(np.int32)
        tail = roads.tail
        keep = (first[tail] + roads.ticks <= last[roads.head]) & (tail != roads.head)
        useful = Roads.between(roads.junctions, tail[keep], roads.head[keep], roads.ticks[keep])
        return Fleet(tuple(units), useful, first, last)
