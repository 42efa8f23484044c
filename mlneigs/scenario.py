"""A scenario: the crime, the exits, the units and the clock. Building one checks it."""

import math
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, Literal, NamedTuple, get_args

from mlneigs import fields
from mlneigs.errors import InputError
from mlneigs.limits import MAX_EXITS, MAX_TICKS, MAX_UNITS

Waits = Literal["roads", "junctions", "never"]

ROUNDING_SLACK = 1e-9
EFFECTS = ("factor", "seconds", "closed")
"""The keys that say what a change does. Its other keys select the roads."""


class Coordinates(NamedTuple):
    lat: float
    lon: float


class Crossing(NamedTuple):
    """Where two named streets meet."""

    street: str
    other_street: str


Place = str | Coordinates | Crossing
"""Text is a junction id or, if the network has no such id, "lat,lon" or "Street & Other street"."""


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
    """A what-if: close the roads that match every selector given, or set or scale their time. No selector means all."""

    closed: bool = False
    factor: float = 1.0
    road: tuple[str, str] | None = None
    street: str | None = None
    road_class: str | None = None
    seconds: float | None = None
    both_ways: bool = False
    """Whether `road` also selects the road back."""

    def __post_init__(self) -> None:
        fields.flag(self.closed, "closed")
        fields.flag(self.both_ways, "both_ways")
        _set(self, factor=fields.number(self.factor, "factor", above=0))
        if self.seconds is not None:
            _set(self, seconds=fields.number(self.seconds, "seconds", least=0))
        if self.road is not None:
            _set(self, road=tuple(fields.junction_id(end, "road") for end in fields.items(self.road, "road", 2)))
        for selector in ("street", "road_class"):
            if getattr(self, selector) is not None:
                fields.text(getattr(self, selector), selector)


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

    def __post_init__(self) -> None:
        with fields.inside(self.file):
            horizon, tick = _checked_clock(self.horizon, self.tick)
            _set(self, horizon=horizon, tick=tick, attacker=_checked_attacker(self.attacker))
            _set(self, units=_checked_units(self.units), exits=_checked_exits(self.exits), changes=tuple(self.changes))
            if self.network is not None and (not fields.text(self.network, "network").strip() or "\0" in self.network):
                fields.refuse(self.network, "network", "Give a file, or the name of a stored network.")

    @classmethod
    def from_toml(cls, path: str | Path, *, on_guess: Callable[[str], None] | None = None) -> "Scenario":
        """Read a scenario file. One in a legacy code page is refused, unless `on_guess` is there to be told of it."""
        from mlneigs.scenario_file import read_scenario

        return read_scenario(Path(path), on_guess)

    def to_toml(self, path: str | Path) -> None:
        """Write a scenario file, in which a network file is named relative to the new place."""
        from mlneigs.scenario_file import write_scenario

        write_scenario(self, Path(path))

    @classmethod
    def from_dict(cls, document: Mapping[str, Any]) -> "Scenario":
        """Build a scenario from the keys and values of a scenario file."""
        from mlneigs.scenario_file import scenario_from_dict

        return scenario_from_dict(document)

    def to_dict(self) -> dict[str, Any]:
        from mlneigs.scenario_file import scenario_to_dict

        return scenario_to_dict(self)

    @property
    def network_file(self) -> Path | None:
        """The file or folder that `network` names, if there is one."""
        if self.network is None:
            return None
        folder = self.file.parent if self.file else Path()
        for spelling in (self.network, self.network.replace("\\", "/")):
            try:
                if (path := folder / Path(spelling).expanduser()).exists():
                    return path
            except (OSError, RuntimeError):  # The name is too long for a file, or "~" leads nowhere.
                continue
        return None

    @property
    def last_tick(self) -> int:
        return math.floor(self.horizon / self.tick + ROUNDING_SLACK)

    def first_tick(self, unit: Unit) -> int:
        """Return the tick at which `unit` appears, or the one after the last if it never does."""
        return math.ceil(min(unit.delay / self.tick - ROUNDING_SLACK, self.last_tick + 1))

    def unit_name(self, index: int) -> str:
        """Return the name of the unit at `index`, or "Unit 1" and so on if it has none."""
        return (self.units[index].name if index < len(self.units) else "") or f"Unit {index + 1}"


def checked_place(place: object, what: str) -> Place:
    """Return a place in its proper type, or refuse it."""
    if isinstance(place, Coordinates):
        lat, lon = fields.number(place.lat, f"lat of {what}"), fields.number(place.lon, f"lon of {what}")
        if abs(lat) > 90 or abs(lon) > 180:
            swapped = " Latitude and longitude look swapped." if abs(lon) <= 90 and abs(lat) <= 180 else ""
            raise InputError(f"{what} is at {lat},{lon}. Give degrees: lat up to 90, lon up to 180.{swapped}")
        return Coordinates(lat, lon)
    if isinstance(place, Crossing):
        return Crossing(*(fields.text(street, f"a street of {what}") for street in place))
    try:
        return fields.junction_id(place, what)
    except InputError:
        fields.refuse(place, what, 'Give a junction id, { lat = 60.17, lon = 24.94 } or "Street & Other street".')


def _set(frozen: object, **values: object) -> None:
    for name, value in values.items():
        object.__setattr__(frozen, name, value)


def _checked_clock(horizon: object, tick: object) -> tuple[float, float]:
    seconds = _positive_duration(horizon, "horizon")
    step = _positive_duration(tick, "tick")
    if seconds / step >= MAX_TICKS + 1:
        raise InputError(
            f"horizon {seconds:g} at tick {step:g} makes {seconds / step:,.10g} ticks; the limit is {MAX_TICKS:,}. "
            "Use a longer tick or a shorter horizon."
        )
    return seconds, step


def _positive_duration(value: object, what: str) -> float:
    if value is None:
        fields.refuse(value, what, f"Give it in seconds, as in {what} = 600.")
    return fields.number(fields.duration(value, what) if isinstance(value, str) else value, what, above=0)


def _checked_attacker(attacker: Attacker) -> Attacker:
    if not isinstance(attacker, Attacker):
        fields.refuse(attacker, "attacker", "Give an Attacker.")
    return Attacker(
        checked_place(attacker.start, "the attacker's start"),
        fields.number(attacker.speed, "the attacker's speed", above=0),
        fields.choice(attacker.waits, "waits", get_args(Waits)),
    )


def _checked_units(units: object) -> tuple[Unit, ...]:
    listed = fields.items(units, "units")
    if not listed:
        raise InputError("there are no units. Add a [[units]] table with a start.")
    if len(listed) > MAX_UNITS:
        raise InputError(f"there are {len(listed):,} units; the limit is {MAX_UNITS}. Keep those near the crime.")
    return tuple(_checked_unit(unit, f"unit {number}") for number, unit in enumerate(listed, 1))


def _checked_unit(unit: Unit, what: str) -> Unit:
    if not isinstance(unit, Unit):
        fields.refuse(unit, what, "Give a Unit.")
    return Unit(
        checked_place(unit.start, f"the start of {what}"),
        fields.number(unit.speed, f"the speed of {what}", above=0),
        fields.duration(unit.delay, f"the delay of {what}"),
        fields.text(unit.name, f"the name of {what}"),
    )


def _checked_exits(exits: object) -> tuple[Place, ...] | Literal["boundary"] | Ring:
    if isinstance(exits, Ring):
        return Ring(fields.number(exits.radius_m, "the exits' radius_m", above=0))
    if isinstance(exits, str) and exits == "boundary":
        return "boundary"
    is_list = isinstance(exits, Iterable) and not isinstance(exits, str | Mapping | Coordinates | Crossing)
    if not (listed := list(exits) if is_list else []):  # type: ignore[call-overload]
        fields.refuse(exits, "exits", 'Give a list of places, "boundary" or { radius_m = 800 }.')
    if len(listed) > MAX_EXITS:
        raise InputError(f"there are {len(listed):,} exits; the limit is {MAX_EXITS:,}. Keep the ways out of the area.")
    return tuple(dict.fromkeys(checked_place(place, f"exit {number}") for number, place in enumerate(listed, 1)))
