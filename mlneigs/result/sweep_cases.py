"""The cases of a sweep: one scenario, with another crime place and a variation each."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from datetime import timedelta
from itertools import product
from typing import Any, NamedTuple

import pandas as pd

from mlneigs.base import fields
from mlneigs.base.limits import MAX_UNITS
from mlneigs.base.wording import counted
from mlneigs.scenario import Scenario, Unit

FAILED = "failed"
"""The status of a case that could not be solved."""
UNPROVEN = ("time_limit", "stalled")
"""The statuses of cases whose bounds have not met."""
COLUMNS = {
    "crime": str,
    "status": str,
    "lower": float,
    "upper": float,
    "seconds": float,
    "weight": float,
    "units": int,
    "delay": float,
    "speed": float,
    "lat": float,
    "lon": float,
    "run": str,
    "error": str,
}
FORMAT_2_COLUMNS = {**COLUMNS, "ring_m": float, "likely": float, "hour": float}
"""A table of format 2 adds the radius of the case's ring, its likely share, which is an estimate, and its hour."""
ALL_COLUMNS = {**FORMAT_2_COLUMNS, "name": str}
"""Format 3 adds the name of the place, which is empty if it has none."""
Row = dict[str, Any]
"""One case by `COLUMNS`, with None for a number that it lacks."""


class Variation(NamedTuple):
    """How many units there are, their delay (None for each one's own) and the attacker's speed."""

    units: int
    delay: float | None
    speed: float
    hour: float | None = None
    """Of the crime, on the scenario's day. None is the scenario's own time."""

    @classmethod
    def of(cls, scenario: Scenario) -> "Variation":
        """Return the variation that changes nothing."""
        return cls(len(scenario.units), None, scenario.attacker.speed)

    def __str__(self) -> str:
        delay = "" if self.delay is None else f", delay {self.delay:g} s"
        hour = "" if self.hour is None else f", at {time_of_day(self.hour)}"
        return f"{counted(self.units, 'unit')}{delay}, attacker's speed {self.speed:g}{hour}"


class SweepCase(NamedTuple):
    crime: str
    variation: Variation
    stations: tuple[str, ...] = ()
    """Where the units start, if not where the scenario has them."""

    def applied_to(self, scenario: Scenario) -> Scenario:
        count, delay, speed, hour = self.variation
        if hour is not None and scenario.crime_time:
            midnight = scenario.crime_time.replace(hour=0, minute=0, second=0, tzinfo=None)
            scenario = replace(scenario, crime_time=midnight + timedelta(seconds=round(3600 * hour)))
        units = fleet(scenario, count)
        if delay is not None:
            units = tuple(replace(unit, delay=delay) for unit in units)
        if self.stations:
            units = tuple(replace(unit, start=station) for unit, station in zip(units, self.stations, strict=True))
        return replace(scenario, attacker=replace(scenario.attacker, start=self.crime, speed=speed), units=units)


def time_of_day(hour: float) -> str:
    return "{:02}:{:02}".format(*divmod(round(3600 * hour) // 60, 60))


def fleet(scenario: Scenario, count: int) -> tuple[Unit, ...]:
    """Return the scenario's first `count` units. Any more are copies of its own in turn, with no name or order."""
    own = scenario.units
    return own[:count] + tuple(replace(own[index % len(own)], name="", post=None) for index in range(len(own), count))


def variations(
    scenario: Scenario,
    units: Sequence[int],
    delays: Sequence[float | str],
    speeds: Sequence[float],
    hours: Sequence[float] = (),
) -> list[Variation]:
    """Return every combination of the values given. Where none are, the scenario's own stands."""
    own = Variation.of(scenario)
    checked_delays: list[float | None] = [fields.duration(delay, "a delay") for delay in delays]
    checked_hours: list[float | None] = [*hours]
    combinations = product(
        [fields.whole(count, "a number of units", 1, MAX_UNITS) for count in units] or [own.units],
        checked_delays or [own.delay],
        [fields.number(speed, "an attacker's speed", above=0) for speed in speeds] or [own.speed],
        checked_hours or [own.hour],
    )
    return list(dict.fromkeys(Variation(*values) for values in combinations))


def case_of(row: "Mapping[Any, Any] | pd.Series[Any]") -> SweepCase:
    delay = None if pd.isna(row["delay"]) else float(row["delay"])
    hour = None if pd.isna(row.get("hour")) else float(row["hour"])
    return SweepCase(row["crime"], Variation(int(row["units"]), delay, float(row["speed"]), hour))


def solved_cases(cases: pd.DataFrame) -> pd.DataFrame:
    """Leave out the cases that failed."""
    return cases[cases["status"] != FAILED]


def case_frame(rows: Iterable[Row]) -> pd.DataFrame:
    """Arrange rows by variation, then by crime."""
    frame = pd.DataFrame([tuple(map(({"name": ""} | row).get, ALL_COLUMNS)) for row in rows], columns=list(ALL_COLUMNS))
    return frame.astype(ALL_COLUMNS).sort_values(["units", "delay", "speed", "hour", "crime"], ignore_index=True)
