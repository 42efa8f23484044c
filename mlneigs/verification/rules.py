"""The rules of the game, worked out afresh from a network and a scenario."""

import math
from functools import cached_property

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import dijkstra

from mlneigs.changes import apply_changes
from mlneigs.compiled import Floats
from mlneigs.fields import inside
from mlneigs.network import Network, Side
from mlneigs.places import resolve
from mlneigs.scenario import Scenario, Unit

_SLACK = 1e-9


class Driver:
    """The ticks that the fastest open road from one junction to another takes at one speed."""

    def __init__(self, network: Network, side: Side, speed: float, tick: float) -> None:
        roads = network.roads.assign(tail=network.tails, head=network.heads)
        roads = roads[roads["open_to"].isin(("both", side)) & ~roads["closed"]]
        roads = roads.sort_values("seconds").drop_duplicates(["tail", "head"])
        with np.errstate(over="ignore"):
            ticks = np.clip(np.floor(roads["seconds"].to_numpy() / speed / tick + 0.5 + _SLACK), 1, 2**30)
        self._roads = roads.assign(ticks=ticks.astype(int))
        ends = roads["tail"].to_numpy(), roads["head"].to_numpy()
        self.graph = csr_array((ticks, ends), shape=(len(network.junctions), len(network.junctions)))

    @cached_property
    def ticks(self) -> dict[tuple[str, str], int]:
        tails, heads, ticks = (self._roads[column].tolist() for column in ("from", "to", "ticks"))
        return {(tail, head): taken for tail, head, taken in zip(tails, heads, ticks, strict=True)}

    def ticks_from(self, junction: int, limit: int) -> Floats:
        """Return the fastest time to each junction, or infinity if it is more than `limit`."""
        return dijkstra(self.graph, indices=[junction], limit=limit, min_only=True)

    def ticks_to(self, junctions: list[int], limit: int) -> Floats:
        """Return the fastest time from each junction to the nearest of `junctions`, or infinity past `limit`."""
        return dijkstra(self._backwards, indices=junctions, limit=limit, min_only=True)

    @cached_property
    def _backwards(self) -> "csr_array[np.float64]":
        return self.graph.T.tocsr()


class Rules:
    """A scenario with its places resolved and its changes made. Junction numbers are positions in the network."""

    def __init__(self, network: Network, scenario: Scenario) -> None:
        self.scenario = scenario = resolve(network, scenario)[0]
        with inside(scenario.file):
            network = apply_changes(network, scenario.changes)
        self.ids: list[str] = network.junctions.index.tolist()
        self.numbers = {junction: number for number, junction in enumerate(self.ids)}
        self.last_tick = math.floor(scenario.horizon / scenario.tick + _SLACK)
        self.start, self.waits = str(scenario.attacker.start), scenario.attacker.waits
        assert isinstance(scenario.exits, tuple)
        self.exits = frozenset(map(str, scenario.exits))
        self.attacker = Driver(network, "attacker", scenario.attacker.speed, scenario.tick)
        speeds = {unit.speed for unit in scenario.units}
        self.police = {speed: Driver(network, "police", speed, scenario.tick) for speed in speeds}

    def appears(self, unit: Unit) -> int:
        """Return the tick at which a unit appears, which may be after the last."""
        return math.ceil(min(unit.delay / self.scenario.tick - _SLACK, self.last_tick + 1))

    @cached_property
    def ticks_to_exit(self) -> Floats:
        return self.attacker.ticks_to([self.numbers[junction] for junction in self.exits], self.last_tick)

    @property
    def has_escape_route(self) -> bool:
        return bool(self.ticks_to_exit[self.numbers[self.start]] <= self.last_tick)
