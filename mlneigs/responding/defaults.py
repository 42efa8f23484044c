"""What is assumed in an emergency, unless the caller says otherwise."""

import statistics
from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

from mlneigs.scenario import Ring, Scenario

if TYPE_CHECKING:
    from mlneigs.traffic import Traffic

TIME_LIMIT_S = 2
MARGIN_S = 15
SPEED = 1.25
"""Both sides drive this much faster than the limit."""


def with_defaults(document: Mapping[str, Any], profile: "Traffic | None" = None) -> dict[str, Any]:
    """Fill in the keys that a scenario leaves out. Values of the wrong kind are left for the scenario to refuse.

    What a fitted `profile` recommends comes before the usual values.
    """
    margin = (profile and profile.learnt.margin_text) or MARGIN_S
    filled = {"tactic": "roadblocks", "rules": "street", "margin": margin, "exits": {"radius_m": "auto"}, **document}
    if "attacker" in filled:
        filled["attacker"] = _with_speed(filled["attacker"], (profile and profile.learnt.attacker_speed) or SPEED)
    if isinstance(units := filled.get("units"), list):
        filled["units"] = [_with_speed(unit, unit_speed(profile)) for unit in units]
    return filled


def unit_speed(profile: "Traffic | None") -> float:
    """Return the speed factor of a car that gives none."""
    return (profile and profile.learnt.unit_speed) or SPEED


def recommendation(scenario: Scenario) -> str:
    """Say which of the values that a fitted profile recommends are in use, or nothing if it recommends none."""
    if not scenario.profile:
        return ""
    learnt, margin = scenario.profile.learnt, (scenario.margin, scenario.margin_percent)
    values = [
        ("a margin of {}", learnt.margin_text, margin == (learnt.margin or 0, learnt.margin_percent or 0)),
        ("a speed of {:g} for cars", learnt.unit_speed, usual_speed(scenario) == learnt.unit_speed),
        ("a speed of {:g} for the offender", learnt.attacker_speed, scenario.attacker.speed == learnt.attacker_speed),
    ]
    told = [words.format(value) + ("" if is_used else " (overridden)") for words, value, is_used in values if value]
    return f'As traffic "{scenario.traffic}" recommends from GPS tracks: {", ".join(told)}.' if told else ""


def usual_speed(scenario: Scenario) -> float:
    """Return the speed factor for cars of a new table that gives none."""
    return statistics.mode(unit.speed for unit in scenario.units)


def assumptions(scenario: Scenario, time_limit: float, effort: float | None = None) -> str:
    """Say what a response rests on, whether given or assumed."""
    slowest, fastest = min(unit.speed for unit in scenario.units), max(unit.speed for unit in scenario.units)
    cars = _over(slowest) if slowest == fastest else f"at {slowest:g} to {fastest:g} times the limit"
    offender, exits = _over(scenario.attacker.speed), scenario.exits
    speeds = f"both sides {cars}" if cars == offender else f"cars {cars}, the offender {offender}"
    speeds = speeds.replace("the limit", "the traffic's speed") if scenario.traffic else speeds
    ring = ""
    if isinstance(exits, Ring):
        ring = ", --ring auto" if exits.radius_m == "auto" else f", a ring of {exits.radius_m:g} m"
    solving = f"{time_limit:g} s of solving" if effort is None else f"an effort of {effort:g}"
    rules = scenario.rules or "street"
    assumed = f"Assuming: {rules} rules, {solving}, a margin of {scenario.margin_words}, {speeds}{ring}."
    return f"{assumed} {recommendation(scenario)}".rstrip()


def _over(speed: float) -> str:
    return "at the limit" if speed == 1 else f"{abs(speed - 1):.0%} {'over' if speed > 1 else 'under'} the limit"


def _with_speed(driver: object, speed: float) -> object:
    return {"speed": speed, **driver} if isinstance(driver, Mapping) else driver
