"""Where a run stands in the chase: the sighting that it starts from, if any, and the times of its orders."""

import math
from collections.abc import Mapping
from datetime import UTC, datetime, time, timedelta
from typing import NamedTuple

from mlneigs.base import fields
from mlneigs.base.wording import clock
from mlneigs.network import Network
from mlneigs.result.model import Result
from mlneigs.scenario import Scenario, Unit
from mlneigs.scenario.moments import local, readings
from mlneigs.scenario.parts import checked_moment
from mlneigs.scenario.profiles import with_zone

_HOUR_S = 3600


class ReplanDetails(NamedTuple):
    """What a replanned run remembers of the run before it. It is `details.replan` in the result."""

    follows: str
    """The id of the run before. It is empty if he was seen before an incident had orders."""
    seen_s: float
    """The time of the sighting, which is tick 0, in seconds after the crime."""
    crime: str
    """The place of the crime, in words."""
    sighting: str
    """The place of the sighting, in words, with any heading. It is empty if he has not been seen since the crime."""
    posts: Mapping[str, str]
    """The post that each unit had before, or its junction at the scene, by call sign."""
    deadlines: Mapping[str, float] = {}
    """The deadlines that units were told before, in seconds after the crime."""

    @classmethod
    def of(cls, solution: Result) -> "ReplanDetails | None":
        if "replan" not in solution.details:
            return None
        table = fields.table(solution.details["replan"], "details.replan")
        follows, crime, sighting = (fields.text(table.get(key), key) for key in ("follows", "crime", "sighting"))
        seen_s = fields.number(table.get("seen_s"), "seen_s", least=0)
        given = fields.table(table.get("deadlines", {}), "deadlines")
        deadlines = {unit: fields.number(seconds, "a deadline") for unit, seconds in given.items()}
        return cls(follows, seen_s, crime, sighting, fields.table(table.get("posts"), "posts"), deadlines)


class Timeline(NamedTuple):
    """Times are seconds after the crime, also where tick 0 is a sighting."""

    scenario: Scenario
    zero_s: float

    @classmethod
    def of(cls, solution: Result, network: Network) -> "Timeline":
        replanned = ReplanDetails.of(solution)
        return cls(with_zone(network, solution.scenario), replanned.seen_s if replanned else 0.0)

    def seconds(self, tick: int) -> float:
        return round(self.zero_s + tick * self.scenario.tick, 6)

    def expected(self, tick: int, unit: int) -> float:
        """Return when a unit should really be where its plan has it at this tick."""
        return round(self.zero_s + max(expected_s(self.scenario, self.scenario.units[unit], tick), 0), 6)

    def of_day(self, seconds: float) -> str | None:
        """Return the time of day, if that of the crime is known."""
        zero = self.scenario.crime_time
        return f"{local(zero, self.scenario.zone, seconds - self.zero_s):%H:%M:%S}" if zero else None

    def at(self, moment: datetime) -> float:
        """Return the seconds after the crime of an instant. The crime must have a time."""
        assert self.scenario.crime_time
        return self.zero_s + (moment - local(self.scenario.crime_time, self.scenario.zone)).total_seconds()

    def after_crime(self, seconds: float, *, has_hours: bool = False) -> float:
        """Read 17:34:10 as a time of day, if that is within an hour of tick 0.

        What could as well be a duration, such as 00:04:10, must be written with its hours and be after the crime.
        """
        is_short = seconds < self.zero_s + _HOUR_S
        if (zero := self.scenario.crime_time) is None or (is_short and not has_hours):
            return seconds
        midnight = datetime.combine(local(zero, self.scenario.zone), time())
        faces = (midnight + timedelta(day, seconds) for day in (-1, 0, 1))
        times = [self.at(moment) for face in faces for moment in readings(face, self.scenario.zone)]
        near = [at for at in times if abs(at - self.zero_s) <= _HOUR_S and (at >= 0 or not is_short)]
        return min(near, key=lambda at: (at < self.zero_s, at), default=seconds)

    def told(self, seconds: float) -> str:
        return self.of_day(seconds) or clock(math.floor(seconds) if self.scenario.is_roadblocks else seconds)


def set_off_of(solution: Result) -> str | None:
    """Return the instant at which a response or a replan takes the units to set off."""
    if (instant := solution.details.get("set_off")) is None:
        return None
    return checked_moment(instant, "details.set_off").astimezone(UTC).isoformat()


def expected_s(scenario: Scenario, unit: Unit, tick: int) -> float:
    """A unit that drives to a roadblock is ahead of its plan by the margin. A patrol keeps to its plan."""
    seconds = tick * scenario.tick
    return scenario.without_margin(seconds, unit) if scenario.is_roadblocks else seconds
