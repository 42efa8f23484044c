"""A scenario on its network, in ticks and arrays: what every method solves."""

from collections.abc import Collection
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from mlneigs.base.arrays import NEVER, Flags, Ints, Longs
from mlneigs.game.roads import Roads, Tree, fastest
from mlneigs.game.timing import Timing
from mlneigs.network import Network
from mlneigs.scenario import Scenario, Waits
from mlneigs.scenario.posts import allowed_posts


class GameUnit(NamedTuple):
    """A unit in the game. Units of one speed share one `roads` object."""

    start: int
    first_tick: int
    roads: Roads


@dataclass(frozen=True, eq=False)
class Game:
    """Junctions are numbered in the order of their ids, and only the places and the neighbourhood are kept.

    So a whole network and any part of it that holds the neighbourhood give the same game.
    """

    network: Network
    scenario: Scenario
    ids: list[str]
    rows: Ints
    """The position of each junction in the network."""
    last_tick: int
    start: int
    exits: Ints
    attacker_roads: Roads
    """No road leaves an exit, because the first exit ends a route."""
    units: tuple[GameUnit, ...]

    @classmethod
    def build(cls, network: Network, scenario: Scenario) -> "Game":
        """Build the game of a resolved scenario, whose places are all ids, on a network with its changes applied."""
        places = [scenario.attacker.start, *(unit.start for unit in scenario.units), *scenario.exits]  # type: ignore[misc]
        rows = np.array([network.junctions.index.get_loc(place) for place in places], dtype=np.int32)
        start, starts, exits = rows[0], rows[1 : 1 + len(scenario.units)], np.unique(rows[1 + len(scenario.units) :])
        first_ticks = [scenario.first_tick(unit) for unit in scenario.units]
        speeds = {unit.speed for unit in scenario.units}
        his, theirs = Timing.of(network, scenario, "attacker"), Timing.of(network, scenario, "police")
        attacker = his.roads(scenario.attacker.speed, scenario.tick, scenario.last_tick)
        police = {speed: theirs.roads(speed, scenario.tick, scenario.last_tick) for speed in speeds}

        reached = fastest(attacker, [start], until=scenario.last_tick).arrival < NEVER
        for speed, roads in police.items():
            own = [unit.speed == speed for unit in scenario.units]
            leave = np.array(first_ticks, dtype=np.int32)[own]
            reached |= fastest(roads, starts[own], leave=leave, until=scenario.last_tick).arrival < NEVER
        reached[rows] = True
        kept = np.flatnonzero(reached).astype(np.int32)
        number = np.full(len(reached), -1, dtype=np.int32)
        number[kept] = np.arange(len(kept))

        police = {speed: _part(roads, kept, number, scenario.last_tick) for speed, roads in police.items()}
        return cls(
            network=network,
            scenario=scenario,
            ids=network.junctions.index[kept].tolist(),
            rows=kept,
            last_tick=scenario.last_tick,
            start=int(number[start]),
            exits=number[exits],
            attacker_roads=_part(attacker, kept[~np.isin(kept, exits)], number, scenario.last_tick),
            units=tuple(
                GameUnit(int(number[row]), leave, police[unit.speed])
                for unit, row, leave in zip(scenario.units, starts, first_ticks, strict=True)
            ),
        )

    def share_police_with(self, other: "Game") -> None:
        """Save the units' searches, by taking them from a game that differs only in its exits."""
        if np.array_equal(self.rows, other.rows):
            vars(self).update(unit_trees=other.unit_trees, post_ticks=other.post_ticks)

    def with_post_ticks(self, ticks: Ints) -> "Game":
        """Return the game in which posts count as manned at other ticks. Its plans keep their true times."""
        game = replace(self)
        known = ("numbers", "attacker_tree", "attacker_roads_in", "exit_tree", "unit_trees")
        vars(game).update({name: getattr(self, name) for name in known}, post_ticks=ticks)
        return game

    def without_exits(self, exits: Collection[int]) -> "Game":
        """Return the game in which the attacker may neither use these exits nor drive through them."""
        return replace(self, exits=self.exits[~np.isin(self.exits, list(exits))])

    @property
    def waits(self) -> Waits:
        """Under roadblocks losing time never helps him, so the freest rule stands for all three."""
        return "roads" if self.scenario.is_roadblocks else self.scenario.attacker.waits

    @cached_property
    def numbers(self) -> dict[str, int]:
        """The number of each junction id."""
        return {junction: number for number, junction in enumerate(self.ids)}

    @cached_property
    def is_exit(self) -> Flags:
        marked = np.zeros(len(self.ids), dtype=bool)
        marked[self.exits] = True
        return marked

    @cached_property
    def attacker_tree(self) -> Tree:
        """The attacker's fastest paths within the horizon."""
        return fastest(self.attacker_roads, [self.start], until=self.last_tick)

    @cached_property
    def attacker_roads_in(self) -> Roads:
        """The attacker's roads, reversed."""
        return self.attacker_roads.reversed().with_changes(last_tick=self.last_tick)

    @cached_property
    def exit_tree(self) -> Tree:
        """The ticks from each junction to the nearest exit. `before` is the next junction on the way there.

        If times change, they are those of the drive that ends at the last tick.
        """
        return fastest(self.attacker_roads_in, self.exits, until=self.last_tick)

    @property
    def earliest(self) -> Ints:
        """The first tick at which the attacker can be at each junction."""
        return self.attacker_tree.arrival

    @cached_property
    def latest(self) -> Ints:
        """The last tick at each junction from which he can still escape. The corridor is `earliest <= t <= latest`."""
        return (self.last_tick - self.exit_tree.arrival).astype(np.int32)

    @property
    def has_escape_route(self) -> bool:
        return bool(self.latest[self.start] >= 0)

    @cached_property
    def unit_trees(self) -> tuple[Tree, ...]:
        """Each unit's fastest paths within the horizon, its delay included."""
        return tuple(map(self._unit_tree, range(len(self.units))))

    def drive_units(self, threads: int) -> None:
        """Find `unit_trees` now, on several cores."""
        if threads > 1 and "unit_trees" not in vars(self):
            with ThreadPoolExecutor(threads, thread_name_prefix="mlneigs") as pool:
                vars(self)["unit_trees"] = tuple(pool.map(self._unit_tree, range(len(self.units))))

    def _unit_tree(self, unit: int) -> Tree:
        start, first_tick, roads = self.units[unit]
        return fastest(roads, [start], leave=first_tick, until=self.last_tick)

    @cached_property
    def post_ticks(self) -> Ints:
        """The tick from which each unit (columns) can hold each junction (rows); `NEVER` where it may not."""
        ticks = np.stack([tree.arrival for tree in self.unit_trees], axis=1)
        ticks[~allowed_posts(self.network, self.scenario.posts)[self.rows]] = NEVER
        for index, unit in enumerate(self.scenario.units):
            if unit.post is not None:
                ticks[:, index] = NEVER
                if (post := self.numbers.get(str(unit.post))) is not None:
                    ticks[post, index] = self.unit_trees[index].arrival[post]
        return ticks


def part_of(first: Ints, head: Ints, tails: Ints, number: Ints, usable: Flags) -> tuple[Ints, Ints, Longs]:
    """Renumber the usable roads that leave `tails` and end at a numbered junction. Return their entries too."""
    counts = first[tails + 1] - first[tails]
    chosen = np.repeat(first[tails] - np.cumsum(counts) + counts, counts) + np.arange(counts.sum())
    tail, head = np.repeat(number[tails], counts), number[head[chosen]]
    keep = (head >= 0) & usable[chosen]
    first = np.searchsorted(tail[keep], np.arange(int(number.max()) + 2)).astype(np.int32)  # The order is kept.
    return first, head[keep], chosen[keep]


def _part(roads: Roads, tails: Ints, number: Ints, last_tick: int) -> Roads:
    """Leave out the roads that never fit in the horizon, too."""
    usable = roads.ticks <= last_tick
    if roads.varies:
        usable |= roads.changes.steady <= last_tick
    return roads.only(*part_of(roads.first, roads.head, tails, number, usable))
