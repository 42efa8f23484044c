"""The cases of a sweep: one scenario, with another crime place and a variation each."""

from collections.abc import Sequence
from dataclasses import replace
from itertools import product
from typing import NamedTuple

from mlneigs import fields
from mlneigs.limits import MAX_UNITS
from mlneigs.network import Network
from mlneigs.prepared import Prepared
from mlneigs.scenario import Scenario, Unit
from mlneigs.wording import counted


class Variation(NamedTuple):
    """How many units there are, their delay (None for each one's own) and the attacker's speed."""

    units: int
    delay: float | None
    speed: float

    @classmethod
    def of(cls, scenario: Scenario) -> "Variation":
        """Return the variation that changes nothing."""
        return cls(len(scenario.units), None, scenario.attacker.speed)

    def __str__(self) -> str:
        delay = "" if self.delay is None else f", delay {self.delay:g} s"
        return f"{counted(self.units, 'unit')}{delay}, attacker's speed {self.speed:g}"


class Case(NamedTuple):
    crime: str
    variation: Variation
    stations: tuple[str, ...] = ()
    """Where the units start, if not where the scenario has them."""

    def applied_to(self, scenario: Scenario) -> Scenario:
        count, delay, speed = self.variation
        units = fleet(scenario, count)
        if delay is not None:
            units = tuple(replace(unit, delay=delay) for unit in units)
        if self.stations:
            units = tuple(replace(unit, start=station) for unit, station in zip(units, self.stations, strict=True))
        return replace(scenario, attacker=replace(scenario.attacker, start=self.crime, speed=speed), units=units)


def fleet(scenario: Scenario, count: int) -> tuple[Unit, ...]:
    """Return the scenario's first `count` units. Any more are nameless copies of its own, in turn."""
    own = scenario.units
    return own[:count] + tuple(replace(own[index % len(own)], name="") for index in range(len(own), count))


def variations(
    scenario: Scenario, units: Sequence[int], delays: Sequence[float | str], speeds: Sequence[float]
) -> list[Variation]:
    """Return every combination of the values given. Where none are, the scenario's own stands."""
    own = Variation.of(scenario)
    checked_delays: list[float | None] = [fields.duration(delay, "a delay") for delay in delays]
    combinations = product(
        [fields.whole(count, "a number of units", 1, MAX_UNITS) for count in units] or [own.units],
        checked_delays or [own.delay],
        [fields.number(speed, "an attacker's speed", above=0) for speed in speeds] or [own.speed],
    )
    return list(dict.fromkeys(Variation(*values) for values in combinations))


def settled(network: Network, scenario: Scenario) -> Scenario:
    """Resolve once the places that all cases share. Exits that are described, not listed, follow each crime."""
    resolved = Prepared(network, scenario).scenario
    return resolved if isinstance(scenario.exits, tuple) else replace(resolved, exits=scenario.exits)
