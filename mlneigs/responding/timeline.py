"""Where a run stands in the chase: the sighting that it starts from, if any, and the times of its orders."""

from collections.abc import Mapping
from datetime import timedelta
from typing import NamedTuple

from mlneigs.base import fields
from mlneigs.base.wording import clock
from mlneigs.result.model import Result
from mlneigs.scenario import Scenario

_HOUR_S = 3600


class ReplanDetails(NamedTuple):
    """What a replanned run remembers of the run before it. It is `details.replan` in the result."""

    follows: str
    """The id of the run before."""
    seen_s: float
    """The time of the sighting, which is tick 0, in seconds after the crime."""
    crime: str
    """The place of the crime, in words."""
    sighting: str
    """The place of the sighting, in words, with any heading."""
    posts: Mapping[str, str]
    """The post that each unit had before, by call sign."""

    @classmethod
    def of(cls, solution: Result) -> "ReplanDetails | None":
        if "replan" not in solution.details:
            return None
        table = fields.table(solution.details["replan"], "details.replan")
        follows, crime, sighting = (fields.text(table.get(key), key) for key in ("follows", "crime", "sighting"))
        seen_s = fields.number(table.get("seen_s"), "seen_s", least=0)
        return cls(follows, seen_s, crime, sighting, fields.table(table.get("posts"), "posts"))


class Timeline(NamedTuple):
    """Times are seconds after the crime, also where tick 0 is a sighting."""

    scenario: Scenario
    zero_s: float

    @classmethod
    def of(cls, solution: Result) -> "Timeline":
        replanned = ReplanDetails.of(solution)
        return cls(solution.scenario, replanned.seen_s if replanned else 0.0)

    def seconds(self, tick: int) -> float:
        return round(self.zero_s + tick * self.scenario.tick, 6)

    def expected(self, tick: int) -> float:
        """Return when a unit should really be where its plan has it at this tick."""
        return round(max(self.seconds(tick) - lead_s(self.scenario), self.zero_s), 6)

    def of_day(self, seconds: float) -> str | None:
        """Return the time of day, if that of the crime is known."""
        zero = self.scenario.crime_time
        return f"{zero + timedelta(seconds=seconds - self.zero_s):%H:%M:%S}" if zero else None

    def after_crime(self, seconds: float) -> float:
        """Read 17:34:10 as a time of day, if that is within the hour after tick 0 and as a duration it is not."""
        if (zero := self.scenario.crime_time) is None or seconds < self.zero_s + _HOUR_S:
            return seconds
        since = (seconds - (zero.hour * _HOUR_S + zero.minute * 60 + zero.second)) % (24 * _HOUR_S)
        return self.zero_s + since if since <= _HOUR_S else seconds

    def told(self, seconds: float) -> str:
        return self.of_day(seconds) or clock(seconds)


def lead_s(scenario: Scenario) -> float:
    """A unit that drives to a roadblock is ahead of its plan by the margin. A patrol keeps to its plan."""
    return scenario.margin if scenario.is_roadblocks else 0
