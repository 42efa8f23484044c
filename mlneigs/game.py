"""A scenario on its network, in ticks and arrays: what every method solves."""

from collections.abc import Collection
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple
from weakref import WeakKeyDictionary

import numpy as np

from mlneigs.compiled import NEVER, Flags, Floats, Ints
from mlneigs.network import Network, Side
from mlneigs.roads import Roads, Tree, fastest
from mlneigs.scenario import ROUNDING_SLACK, Scenario, Waits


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
        attacker = whole_roads(network, "attacker", scenario.attacker.speed, scenario.tick)
        police = {speed: whole_roads(network, "police", speed, scenario.tick) for speed in speeds}

        reached = fastest(attacker, [start], until=scenario.last_tick).arrival < NEVER
        for unit, row, leave in zip(scenario.units, starts, first_ticks, strict=True):
            reached |= fastest(police[unit.speed], [row], leave=leave, until=scenario.last_tick).arrival < NEVER
        reached[rows] = True
        kept = np.flatnonzero(reached).astype(np.int32)
        number = np.full(len(reached), -1, dtype=np.int32)
        number[kept] = np.arange(len(kept))

        police = {speed: _part(roads, kept, number, scenario.last_tick) for speed, roads in police.items()}
        return cls(
            network=network,
            scenario=scenario,
            ids=network.junctions.index[kept].tolist(),
            last_tick=scenario.last_tick,
            start=int(number[start]),
            exits=number[exits],
            attacker_roads=_part(attacker, np.setdiff1d(kept, exits), number, scenario.last_tick),
            units=tuple(
                GameUnit(int(number[row]), leave, police[unit.speed])
                for unit, row, leave in zip(scenario.units, starts, first_ticks, strict=True)
            ),
        )

    def without_exits(self, exits: Collection[int]) -> "Game":
        """Return the game in which the attacker may neither use these exits nor drive through them."""
        return replace(self, exits=self.exits[~np.isin(self.exits, list(exits))])

    @property
    def waits(self) -> Waits:
        return self.scenario.attacker.waits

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
    def exit_tree(self) -> Tree:
        """The ticks from each junction to the nearest exit. `before` is the next junction on the way there."""
        return fastest(self.attacker_roads.reversed(), self.exits, until=self.last_tick)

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
        return tuple(fastest(u.roads, [u.start], leave=u.first_tick, until=self.last_tick) for u in self.units)


def road_ticks(seconds: Floats, speed: float, tick: float) -> Ints:
    """Return the whole ticks that roads take at a speed factor: the nearest number, and at least one."""
    with np.errstate(over="ignore"):
        return np.clip(np.floor(seconds / speed / tick + 0.5 + ROUNDING_SLACK), 1, NEVER).astype(np.int32)


_ARRANGED: WeakKeyDictionary[Network, dict[Side, tuple[Ints, Ints, Floats]]] = WeakKeyDictionary()


def arranged(network: Network, side: Side) -> tuple[Ints, Ints, Floats]:
    """Return `first`, `head` and the seconds of a side's roads. This index is built once for a network."""
    by_side = _ARRANGED.setdefault(network, {})
    if side not in by_side:
        seconds, usable = network.roads["seconds"].to_numpy(), np.flatnonzero(network.open_for(side))
        by_time = usable[np.argsort(seconds[usable], kind="stable")]
        ranks = np.arange(len(by_time), dtype=np.int32)
        first, head, rank = Roads.between(len(network.junctions), network.tails[by_time], network.heads[by_time], ranks)
        by_side[side] = first, head, seconds[by_time[rank]]
    return by_side[side]


def whole_roads(network: Network, side: Side, speed: float, tick: float) -> Roads:
    """Return a driver's roads on the whole network."""
    first, head, seconds = arranged(network, side)
    return Roads(first, head, road_ticks(seconds, speed, tick))


def _part(roads: Roads, tails: Ints, number: Ints, last_tick: int) -> Roads:
    """Renumber the roads that leave `tails`, end at a numbered junction and fit in the horizon."""
    counts = roads.first[tails + 1] - roads.first[tails]
    chosen = np.repeat(roads.first[tails] - np.cumsum(counts) + counts, counts) + np.arange(counts.sum())
    tail, head, ticks = np.repeat(number[tails], counts), number[roads.head[chosen]], roads.ticks[chosen]
    keep = (head >= 0) & (ticks <= last_tick)
    return Roads.between(int(number.max()) + 1, tail[keep], head[keep], ticks[keep])
