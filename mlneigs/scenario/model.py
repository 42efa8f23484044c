"""A scenario: the crime, the exits, the units and the clock. Building one checks it."""

import math
import os
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from datetime import datetime, tzinfo
from pathlib import Path
from typing import TYPE_CHECKING, Any, Literal, get_args

import tomli_w

from mlneigs.base import fields
from mlneigs.base.errors import InputError
from mlneigs.base.files import parse_toml, read_text, write_text
from mlneigs.base.limits import MAX_TICKS, MAX_UNITS
from mlneigs.scenario.document import LEAST_GAIN, ORDER_KEYS, document_of, values_of
from mlneigs.scenario.fixes import Fixes
from mlneigs.scenario.moments import local
from mlneigs.scenario.parts import (
    Attacker,
    NoPosts,
    Place,
    Ring,
    RoadChange,
    Rules,
    Tactic,
    Unit,
    checked_attacker,
    checked_detection,
    checked_exits,
    checked_moment,
    checked_posts,
    checked_units,
    set_fields,
)

if TYPE_CHECKING:
    from mlneigs.traffic import Traffic

ROUNDING_SLACK = 1e-9
ENDLESS = 2**29 - 1
"""The last tick where there is no horizon: 17 years of seconds. Files and the graph hold null in its place."""
STREET_TICK = 0.001
"""The tick of every game under street rules. Each road is rounded to the offender's benefit, so it must be short."""


@dataclass(frozen=True, kw_only=True)
class Scenario:
    """One game on some network. Times are in seconds."""

    attacker: Attacker
    units: tuple[Unit, ...]
    exits: tuple[Place, ...] | Literal["boundary"] | Ring
    horizon: float | None = None
    tick: float = 1.0
    network: str | None = None
    """A file, relative to `file`, or the name of a stored network."""
    changes: tuple[RoadChange, ...] = ()
    tactic: Tactic | None = None
    """None means patrols if there is a horizon, else roadblocks."""
    margin: float = 0.0
    """Added to every unit's delay, for clocks that are a little off. Text such as "15s+20%" sets the percent too."""
    margin_percent: float = 0.0
    """Under roadblocks, every road takes the units this much longer."""
    posts: tuple[Place, ...] | NoPosts | None = None
    """Under roadblocks, the only places where a post may be, or where it may not."""
    traffic: str | None = None
    """A file of travel times, relative to `file`, or the name of a stored profile."""
    crime_time: datetime | None = None
    """Without an offset, it is on the network's clocks. It picks the traffic."""
    police_jam: float = 1.0
    """The part of the traffic's delay that the units suffer."""
    attacker_jam: float = 1.0
    variation: float = 0.0
    """Under roadblocks, plan for travel times that vary by this coefficient."""
    rules: Rules | None = None
    """None means map rules, except in a response."""
    detection: Mapping[str, float] | tuple[tuple[str, float], ...] = ()
    """The chance that a post notices him, by road class. It is kept as sorted pairs."""
    informed: float | None = None
    """For the balanced objective, the share of offenders who know the lottery. None means a half."""
    scene: int = 0
    """How many units go to the crime: those that are there soonest."""
    reserve: int = 0
    """The least number of units that stay free in every plan."""
    longest_drive: float | None = None
    """No unit is sent to a post that is further away than this."""
    least_gain: float = LEAST_GAIN
    """What a post must add to the likely share, unless the guarantee needs it."""
    profile: "Traffic | None" = field(default=None, compare=False)
    """The times that `traffic` names, once they have been read."""
    table_warnings: tuple[str, ...] | None = field(default=None, compare=False)
    """If the units come from a table, what it left out. A unit that is off the map is then left out too."""
    fixes: Fixes | None = field(default=None, compare=False)
    """When the cars of that table were last seen, until the scenario is set on a network and the old ones go."""
    file: Path | None = field(default=None, compare=False)
    """The file that the scenario was read from."""
    zone: tzinfo | None = field(default=None, compare=False)
    """The time zone of the network, once the scenario has been set on it."""

    def __post_init__(self) -> None:
        with fields.inside(self.file):
            if self.rules is not None:
                fields.choice(self.rules, "rules", get_args(Rules))
            horizon, tick = _checked_clock(self.horizon, self.tick, is_street=self.is_street)
            set_fields(self, horizon=horizon, tick=tick, attacker=checked_attacker(self.attacker))
            set_fields(
                self, units=checked_units(self.units), exits=checked_exits(self.exits), changes=tuple(self.changes)
            )
            margin, percent = fields.margin(self.margin, "margin")
            percent = fields.number(percent or self.margin_percent, "the margin's percent", least=0)
            set_fields(self, margin=margin, margin_percent=percent)
            set_fields(self, posts=checked_posts(self.posts), detection=checked_detection(self.detection))
            self._check_traffic()
            self._check_orders()
            self._check_tactic()
            if self.network is not None and (not fields.text(self.network, "network").strip() or "\0" in self.network):
                fields.refuse(self.network, "network", "Give a file, or the name of a stored network.")

    def _check_traffic(self) -> None:
        if self.traffic is not None and (not fields.text(self.traffic, "traffic").strip() or "\0" in self.traffic):
            fields.refuse(self.traffic, "traffic", "Give a file, or the name of a stored profile.")
        if self.profile and self.profile.name != self.traffic:
            set_fields(self, profile=None)
        if self.crime_time is not None:
            set_fields(self, crime_time=checked_moment(self.crime_time, "crime_time"))
        for key in ("police_jam", "attacker_jam", "variation"):
            set_fields(self, **{key: fields.part(getattr(self, key), key)})

    def _check_orders(self) -> None:
        if self.informed is not None:
            set_fields(self, informed=fields.part(self.informed, "informed"))
        if self.longest_drive is not None:
            set_fields(self, longest_drive=_positive_duration(self.longest_drive, "longest_drive"))
        for key in ("scene", "reserve"):
            set_fields(self, **{key: fields.whole(getattr(self, key), key, 0, MAX_UNITS)})
        set_fields(self, least_gain=fields.part(self.least_gain, "least_gain"))
        if self.variation and self.reserve:
            raise InputError("variation cannot plan with a reserve. Keep one of them, or leave those units out.")

    def _check_tactic(self) -> None:
        if self.tactic is not None:
            fields.choice(self.tactic, "tactic", get_args(Tactic))
        if self.is_roadblocks:
            return
        if self.horizon is None:
            raise InputError(
                'horizon is missing. Give it in seconds, as in horizon = 600, or use tactic = "roadblocks".'
            )
        if self.is_street or self.detection:
            rule = "street rules are" if self.is_street else "detection is"
            raise InputError(f'{rule} for roadblocks, and the tactic is patrols. Add tactic = "roadblocks".')
        if self._order_keys:
            raise InputError(f'{self._order_keys[0]} is for roadblocks. Add tactic = "roadblocks", or drop it.')
        if self.margin_percent:
            raise InputError('a margin in percent is for roadblocks. Add tactic = "roadblocks", or give seconds alone.')
        if self.variation:
            raise InputError(
                'variation is planned for under roadblocks only. Add tactic = "roadblocks", '
                "or drop it and try the patrols with mlneigs simulate."
            )
        if self.posts is not None or any(unit.post is not None for unit in self.units):
            raise InputError('posts belong to roadblocks, and the tactic is patrols. Add tactic = "roadblocks".')

    @classmethod
    def from_toml(cls, path: str | Path, *, on_guess: Callable[[str], None] | None = None) -> "Scenario":
        """Read a scenario file. One in a legacy code page is refused, unless `on_guess` is there to be told of it."""
        return cls(**values_of(parse_toml(read_text(Path(path), on_guess=on_guess), str(path)), Path(path)))

    def to_toml(self, path: str | Path) -> None:
        """Write a scenario file, in which other files are named relative to the new place."""
        document, folder = self.to_dict(), Path(path).resolve().parent
        for key, file in (("network", self.network_file), ("traffic", self.traffic_file)):
            if file is not None:
                same_drive = file.resolve().anchor == folder.anchor
                relative = os.path.relpath(file.resolve(), folder) if same_drive else file.resolve()
                document[key] = Path(relative).as_posix()
        write_text(Path(path), tomli_w.dumps(document))

    @classmethod
    def from_dict(cls, document: Mapping[str, Any]) -> "Scenario":
        """Build a scenario from the keys and values of a scenario file."""
        return cls(**values_of(document))

    def to_dict(self) -> dict[str, Any]:
        return document_of(vars(self))

    def with_traffic(self, profile: "Traffic") -> "Scenario":
        """Return the scenario under a profile, such as `Store.traffic` gives."""
        return replace(self, traffic=profile.name, profile=profile)

    @property
    def network_file(self) -> Path | None:
        """The file or folder that `network` names, if there is one."""
        return self._file_named(self.network)

    @property
    def traffic_file(self) -> Path | None:
        """The file that `traffic` names, if there is one."""
        path = self._file_named(self.traffic)
        return None if path is None or path.is_dir() else path

    def _file_named(self, name: str | None) -> Path | None:
        if name is None:
            return None
        folder = self.file.parent if self.file else Path()
        for spelling in (name, name.replace("\\", "/")):
            try:
                if (path := folder / Path(spelling).expanduser()).exists():
                    return path
            except (OSError, RuntimeError):  # The name is too long for a file, or "~" leads nowhere.
                continue
        return None

    @property
    def crime_second(self) -> int:
        """The second of the week at which the crime happens, from Monday 00:00; 0 if it has no time."""
        if self.crime_time is None:
            return 0
        moment = local(self.crime_time, self.zone) if self.zone else self.crime_time
        return ((24 * moment.weekday() + moment.hour) * 60 + moment.minute) * 60 + moment.second

    @property
    def is_roadblocks(self) -> bool:
        return self.horizon is None if self.tactic is None else self.tactic == "roadblocks"

    @property
    def is_street(self) -> bool:
        return self.rules == "street"

    @property
    def _order_keys(self) -> list[str]:
        """The keys about the units' orders that are in use."""
        keys = [key for key, default in ORDER_KEYS.items() if getattr(self, key) != default]
        return keys + ["at_scene"] * any(unit.at_scene for unit in self.units)

    @property
    def format(self) -> int:
        """The oldest format of results and sweeps that knows all the rules that this scenario uses."""
        has_police_times = self.profile and self.profile.police is not None
        if self.is_street or self.detection or self.margin_percent or self._order_keys:
            return 3
        if has_police_times or self.attacker.heading is not None:
            return 3
        rules = (self.is_roadblocks, self.margin, self.attacker.wrong_way, self.traffic, self.crime_time)
        return 2 if any(rules) or self.exits == Ring("auto") else 1

    @property
    def last_tick(self) -> int:
        return ENDLESS if self.horizon is None else math.floor(self.horizon / self.tick + ROUNDING_SLACK)

    def first_tick(self, unit: Unit) -> int:
        """Return the tick at which `unit` appears, or the one after the last if it never does."""
        return math.ceil(min((unit.delay + self.margin) / self.tick - ROUNDING_SLACK, self.last_tick + 1))

    def last_arrival(self, unit: Unit) -> int:
        """Return the last tick at which the longest drive lets `unit` arrive at a post."""
        seconds = (self.longest_drive or math.inf) * (1 + self.margin_percent / 100)
        return math.floor(min(self.first_tick(unit) + seconds / self.tick + ROUNDING_SLACK, self.last_tick))

    def planned_speed(self, unit: Unit) -> float:
        """Return the speed factor that `unit` has in the game, where the margin's percent slows it."""
        return unit.speed / (1 + self.margin_percent / 100)

    def without_margin(self, seconds: float, unit: Unit) -> float:
        """Return when `unit` should really be where a roadblock's plan has it after so many seconds."""
        drive = max(seconds - self.margin - unit.delay, 0)
        return seconds - self.margin - drive * self.margin_percent / (100 + self.margin_percent)

    @property
    def margin_words(self) -> str:
        """Such as "15 s" or "15 s + 20%"."""
        return f"{self.margin:g} s + {self.margin_percent:g}%".removesuffix(" + 0%").removeprefix("0 s + ")

    def unit_name(self, index: int) -> str:
        """Return the name of the unit at `index`, or "Unit 1" and so on if it has none."""
        return (self.units[index].name if index < len(self.units) else "") or f"Unit {index + 1}"


def _checked_clock(horizon: object, tick: object, *, is_street: bool) -> tuple[float | None, float]:
    seconds = None if horizon is None else _positive_duration(horizon, "horizon")
    step = _positive_duration(tick, "tick")
    if is_street:
        if seconds is not None and seconds >= ENDLESS * STREET_TICK:
            fields.refuse(horizon, "horizon", "Under street rules, give at most six days, or none.")
    elif seconds is not None and seconds / step >= MAX_TICKS + 1:
        raise InputError(
            f"horizon {seconds:g} at tick {step:g} makes {seconds / step:,.10g} ticks; the limit is {MAX_TICKS:,}. "
            "Use a longer tick or a shorter horizon."
        )
    return seconds, step


def _positive_duration(value: object, what: str) -> float:
    if value is None:
        fields.refuse(value, what, f"Give it in seconds, as in {what} = 600.")
    return fields.number(fields.duration(value, what) if isinstance(value, str) else value, what, above=0)
