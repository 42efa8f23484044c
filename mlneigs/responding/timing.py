"""From the ticks of a run to the times of its orders."""

from datetime import timedelta
from typing import NamedTuple

from mlneigs.base.wording import clock
from mlneigs.responding.sequel import Sequel
from mlneigs.result.model import Result
from mlneigs.scenario import Scenario

_HOUR_S = 3600


class Timing(NamedTuple):
    """Times are seconds after the crime, also where tick 0 is a sighting."""

    scenario: Scenario
    zero_s: float

    @classmethod
    def of(cls, solution: Result) -> "Timing":
        sequel = Sequel.of(solution)
        return cls(solution.scenario, sequel.seen_s if sequel else 0.0)

    def seconds(self, tick: int) -> float:
        return round(self.zero_s + tick * self.scenario.tick, 6)

    def expected(self, tick: int) -> float:
        """A unit that drives to a roadblock is ahead of its plan by the margin. A patrol keeps to its plan."""
        return round(max(self.seconds(tick) - self.scenario.margin * self.scenario.is_roadblocks, self.zero_s), 6)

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
