"""Where the orders of a plan have brought the units."""

import statistics
from collections.abc import Sequence
from dataclasses import replace

from mlneigs.scenario import Scenario, Unit
from mlneigs.strategies import Plan


def units_at(scenario: Scenario, plan: Plan | None, seconds: float, *, idle: float = 0.0) -> dict[str, Unit]:
    """Return the units by call sign, `seconds` after tick 0. Each starts at the junction that it reaches next.

    Its delay is the rest of the drive there, and `idle`. A unit is expected to be ahead of its plan by the margin.
    """
    ahead = scenario.margin if scenario.is_roadblocks else 0
    units = {}
    for index, (name, unit) in enumerate(zip(call_signs(scenario.units), scenario.units, strict=True)):
        start, since = unit.start, unit.delay
        if plan and (stays := plan.units[index]):
            stay = next((stay for stay in stays if stay.t_out * scenario.tick - ahead >= seconds), stays[-1])
            start, since = stay.junction, stay.t_in * scenario.tick - ahead
        units[name] = replace(unit, name=name, start=start, delay=round(max(since - seconds, 0) + idle, 6), post=None)
    return units


def posts_by_unit(scenario: Scenario, plan: Plan | None) -> dict[str, str]:
    """Return the post of each unit that has one."""
    units = zip(call_signs(scenario.units), plan.units, strict=True) if plan else ()
    return {name: stays[-1].junction for name, stays in units if stays}


def usual_speed(scenario: Scenario) -> float:
    """Return the speed factor for cars of a new table that gives none."""
    return statistics.mode(unit.speed for unit in scenario.units)


def call_signs(units: Sequence[Unit]) -> list[str]:
    """Return the units' names, with a number after those that several share."""
    names = [unit.name or f"Unit {number}" for number, unit in enumerate(units, 1)]
    return [name if names.count(name) == 1 else f"{name} ({number})" for number, name in enumerate(names, 1)]
