"""A scenario: the crime, the exits, the units and the clock."""

import math
from dataclasses import dataclass, field
from pathlib import Path
from typing import Literal, NamedTuple

Waits = Literal["roads", "junctions", "never"]

ROUNDING_SLACK = 1e-9


class Coordinates(NamedTuple):
    lat: float
    lon: float


class Crossing(NamedTuple):
    """Where two named streets meet."""

    street: str
    other_street: str


Place = str | Coordinates | Crossing


@dataclass(frozen=True)
class Ring:
    """Exits wherever a road leaves the circle of this radius around the crime."""

    radius_m: float


@dataclass(frozen=True)
class Attacker:
    start: Place
    speed: float = 1.0
    waits: Waits = "roads"


@dataclass(frozen=True)
class Unit:
    start: Place
    speed: float = 1.0
    delay: float = 0.0
    name: str = ""


@dataclass(frozen=True)
class RoadChange:
    """A what-if: close, or scale the time of, the roads that match every selector given. No selector means all."""

    closed: bool = False
    factor: float = 1.0
    road: tuple[str, str] | None = None
    street: str | None = None
    road_class: str | None = None


@dataclass(frozen=True, kw_only=True)
class Scenario:
    """One game on some network. Times are in seconds."""

    attacker: Attacker
    units: tuple[Unit, ...]
    exits: tuple[Place, ...] | Literal["boundary"] | Ring
    horizon: float
    tick: float = 1.0
    network: str | None = None
    """A file, relative to `file`, or the name of a stored network."""
    changes: tuple[RoadChange, ...] = ()
    file: Path | None = field(default=None, compare=False)
    """The file that the scenario was read from."""

    @property
    def last_tick(self) -> int:
        return math.floor(self.horizon / self.tick + ROUNDING_SLACK)

    def first_tick(self, unit: Unit) -> int:
        """Return the tick at which `unit` appears, or the one after the last if it never does."""
        return math.ceil(min(unit.delay / self.tick - ROUNDING_SLACK, self.last_tick + 1))
