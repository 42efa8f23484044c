"""The rules of the game, worked out afresh from a network and a scenario."""

import math
from functools import cached_property

import numpy as np

from mlneigs.base.arrays import Floats, Longs
from mlneigs.base.fields import inside
from mlneigs.network import Network
from mlneigs.scenario import ENDLESS, Scenario, Unit
from mlneigs.scenario.driven import changed_network
from mlneigs.scenario.places import resolve
from mlneigs.scenario.posts import allowed_posts
from mlneigs.verification.driver import Driver
from mlneigs.verification.timing import UNREACHED, earliest

_SLACK = 1e-9


class Rules:
    """A scenario with its places resolved and its changes made. Junction numbers are positions in the network."""

    def __init__(self, network: Network, scenario: Scenario) -> None:
        self.scenario = scenario = resolve(network, scenario)[0]
        with inside(scenario.file):
            network = changed_network(network, scenario)
        self.ids: list[str] = network.junctions.index.tolist()
        self.numbers = {junction: number for number, junction in enumerate(self.ids)}
        self.last_tick = ENDLESS if scenario.horizon is None else math.floor(scenario.horizon / scenario.tick + _SLACK)
        self.roadblocks, attacker = scenario.is_roadblocks, scenario.attacker
        self.start, self.waits = str(attacker.start), "roads" if self.roadblocks else attacker.waits
        self.allowed = allowed_posts(network, scenario.posts)
        assert isinstance(scenario.exits, tuple)
        self.exits = frozenset(map(str, scenario.exits))
        self.attacker = Driver(network, scenario, "attacker", attacker.speed)
        speeds = {unit.speed for unit in scenario.units}
        self.police = {speed: Driver(network, scenario, "police", speed) for speed in speeds}

    def appears(self, unit: Unit) -> int:
        """Return the tick at which a unit appears, which may be after the last."""
        return math.ceil(min((unit.delay + self.scenario.margin) / self.scenario.tick - _SLACK, self.last_tick + 1))

    def may_hold(self, unit: Unit, junction: str) -> bool:
        return junction == unit.post if unit.post is not None else bool(self.allowed[self.numbers[junction]])

    def post_ticks(self, unit: Unit) -> Longs:
        """Return the first tick at which a unit can hold each junction, or `UNREACHED` where it cannot or may not."""
        size, start = len(self.ids), self.numbers[str(unit.start)]
        until, ends = np.full(size, self.last_tick), np.zeros(size, dtype=bool)
        ticks = earliest(self.police[unit.speed].ways, start, self.appears(unit), until, ends)
        may = self.allowed if unit.post is None else np.arange(size) == self.numbers[str(unit.post)]
        return np.where(may & (ticks <= self.last_tick), ticks, UNREACHED)

    @cached_property
    def ticks_to_exit(self) -> Floats:
        """The ticks from each junction to an exit; if times change, the least that they can be."""
        return self.attacker.ticks_to([self.numbers[junction] for junction in self.exits], self.last_tick)

    @cached_property
    def has_escape_route(self) -> bool:
        start, is_exit = self.numbers[self.start], self.ticks_to_exit == 0
        if not self.attacker.varies:
            return bool(self.ticks_to_exit[start] <= self.last_tick)
        reached = earliest(self.attacker.ways, start, 0, np.full(len(is_exit), self.last_tick), is_exit)
        return bool((reached[is_exit] < UNREACHED).any())
