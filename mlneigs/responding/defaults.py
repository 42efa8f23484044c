"""What is assumed in an emergency, unless the caller says otherwise."""

import statistics
from collections.abc import Mapping
from typing import Any

from mlneigs.scenario import Ring, Scenario

TIME_LIMIT_S = 2
MARGIN_S = 15
SPEED = 1.25
"""Both sides drive this much faster than the limit."""


def with_defaults(document: Mapping[str, Any]) -> dict[str, Any]:
    """Fill in the keys that a scenario leaves out. Values of the wrong kind are left for the scenario to refuse."""
    filled = {"tactic": "roadblocks", "rules": "street", "margin": MARGIN_S, "exits": {"radius_m": "auto"}, **document}
    if "attacker" in filled:
        filled["attacker"] = _with_speed(filled["attacker"])
    if isinstance(units := filled.get("units"), list):
        filled["units"] = [_with_speed(unit) for unit in units]
    return filled


def usual_speed(scenario: Scenario) -> float:
    """Return the speed factor for cars of a new table that gives none."""
    return statistics.mode(unit.speed for unit in scenario.units)


def assumptions(scenario: Scenario, time_limit: float, effort: float | None = None) -> str:
    """Say in one line what a response rests on, whether given or assumed."""
    slowest, fastest = min(unit.speed for unit in scenario.units), max(unit.speed for unit in scenario.units)
    cars = _over(slowest) if slowest == fastest else f"at {slowest:g} to {fastest:g} times the limit"
    offender, exits = _over(scenario.attacker.speed), scenario.exits
    speeds = f"both sides {cars}" if cars == offender else f"cars {cars}, the offender {offender}"
    ring = ""
    if isinstance(exits, Ring):
        ring = ", --ring auto" if exits.radius_m == "auto" else f", a ring of {exits.radius_m:g} m"
    solving = f"{time_limit:g} s of solving" if effort is None else f"an effort of {effort:g}"
    rules = scenario.rules or "street"
    return f"Assuming: {rules} rules, {solving}, a margin of {scenario.margin_words}, {speeds}{ring}."


def _over(speed: float) -> str:
    return "at the limit" if speed == 1 else f"{abs(speed - 1):.0%} {'over' if speed > 1 else 'under'} the limit"


def _with_speed(driver: object) -> object:
    return {"speed": SPEED, **driver} if isinstance(driver, Mapping) else driver
