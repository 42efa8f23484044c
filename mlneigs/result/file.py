"""The result file: a solution as JSON."""

import hashlib
import json
import math
from collections.abc import Mapping
from dataclasses import asdict, replace
from dataclasses import fields as dataclass_fields
from functools import cache, lru_cache, partial
from importlib.metadata import version
from pathlib import Path
from typing import Any, get_args

from mlneigs.base import fields
from mlneigs.base.errors import InputError
from mlneigs.base.files import parse_json, read_text, write_text
from mlneigs.base.observer import Bounds
from mlneigs.method import Objective, Status
from mlneigs.network import Source
from mlneigs.network.zones import name_of, zone_named
from mlneigs.result.json_values import (
    advice_from,
    advice_to_dict,
    each,
    json_value,
    optional,
    plan_from,
    plan_to_dict,
    route_from,
    route_to_dict,
)
from mlneigs.result.model import Result
from mlneigs.scenario import Scenario
from mlneigs.scenario.moments import clock_change
from mlneigs.strategies import Plan
from mlneigs.traffic import Traffic
from mlneigs.traffic.model import from_record, record_of

FORMAT = 3
"""The newest format. A result is written in the oldest that knows its rules."""
_HOUR = 3600
_during = lru_cache(maxsize=1)(Traffic.during)


def read_result(path: Path, scenario: Scenario | None = None) -> Result:
    document = parse_json(read_text(path), str(path))
    with fields.inside(path):
        return result_from_dict(document, scenario)


def write_result(solution: Result, path: Path) -> None:
    """Write one key a line, and one plan or route a line."""
    lines = []
    for key, value in result_to_dict(solution).items():
        if key in ("plans", "routes") and value:
            lines.append(f' "{key}": [\n  ' + ",\n  ".join(map(json.dumps, value)) + "\n ]")
        else:
            lines.append(f' "{key}": {json.dumps(value)}')
    write_text(path, "{\n" + ",\n".join(lines) + "\n}\n")


def result_to_dict(solution: Result) -> dict[str, Any]:
    return {
        "format": solution.scenario.format,
        "method": solution.method,
        "status": solution.status,
        "lower": float(solution.lower),
        "upper": float(solution.upper),
        "tick": solution.scenario.to_dict()["tick"],
        "seconds": solution.seconds,
        "gap": solution.gap,
        "seed": solution.seed,
        "threads": solution.threads,
        "time_limit": solution.time_limit,
        "effort": solution.effort,
        "max_plans": solution.max_plans,
        "objective": solution.objective,
        "run": solution.run,
        "plans": [plan_to_dict(plan) for plan in solution.plans],
        "routes": [route_to_dict(route) for route in solution.routes],
        "best_route": solution.best_route and route_to_dict(solution.best_route),
        "scenario": solution.scenario.to_dict(),
        "zone": name_of(solution.scenario.zone),
        "ring_m": solution.ring_m,
        "network": json_value(asdict(solution.source)),
        "advice": advice_to_dict(solution.advice),
        "labels": dict(solution.labels),
        "notes": list(solution.notes),
        "warnings": list(solution.warnings),
        "history": json_value(solution.history),
        "certificate": json_value(solution.certificate),
        "details": json_value(solution.details),
        "versions": dict(_versions()),
        **({"traffic": dict(record_of(used))} if (used := traffic_used(solution)) else {}),
    }


def result_from_dict(document: object, scenario: Scenario | None = None) -> Result:
    """Build a solution, checking the form of its values. Whether they are true is for `verify` to say."""
    top = fields.table(document, "the result")
    if "format" not in top:
        raise InputError('this is not a result: it has no "format". Write one with mlneigs solve --out FILE.')
    fields.check_format(top["format"], "the result", FORMAT)
    scenario = _scenario(top, scenario)
    read_plan = partial(plan_from, roadblocks=scenario.is_roadblocks)
    plans = each(top.get("plans"), "plan", read_plan)
    labels = fields.table(top.get("labels", {}), "labels")
    return Result(
        method=fields.text(top.get("method"), "method"),
        status=fields.choice(top.get("status"), "status", get_args(Status)),
        lower=fields.number(top.get("lower"), "lower"),
        upper=fields.number(top.get("upper"), "upper"),
        seconds=fields.number(top.get("seconds", 0), "seconds"),
        gap=fields.number(top.get("gap", Result.gap), "gap", least=0),
        seed=optional(top.get("seed"), "seed", _count),
        threads=optional(top.get("threads"), "threads", _count),
        time_limit=optional(top.get("time_limit"), "time_limit", fields.number),
        effort=optional(top.get("effort"), "effort", fields.number),
        max_plans=optional(top.get("max_plans"), "max_plans", _count),
        objective=optional(top.get("objective"), "objective", partial(fields.choice, known=get_args(Objective))),
        run=fields.text(top.get("run") or _digest(plans), "run"),
        plans=plans,
        routes=each(top.get("routes"), "route", route_from),
        best_route=optional(top.get("best_route"), "best_route", route_from),
        scenario=scenario,
        ring_m=optional(top.get("ring_m"), "ring_m", fields.number),
        source=source_from(top.get("network", {})),
        advice=advice_from(top.get("advice", {}), read_plan),
        labels={junction: fields.text(label, "a label") for junction, label in labels.items()},
        notes=each(top.get("notes", []), "note", fields.text),
        warnings=each(top.get("warnings", []), "warning", fields.text),
        history=each(top.get("history", []), "history row", lambda row, what: Bounds(*_numbers(row, what, 3))),
        certificate=fields.table(top.get("certificate", {}), "certificate"),
        details=fields.table(top.get("details", {}), "details"),
    )


def _count(value: object, what: str) -> int:
    return fields.whole(value, what, 0, 2**63 - 1)


def _digest(plans: tuple[Plan, ...]) -> str:
    """Make an id for a result that has none, the same in every release."""
    return hashlib.sha256(repr(plans).replace(", roadblocks=False", "").encode()).hexdigest()[:12]


@cache
def _versions() -> dict[str, str]:
    return {package: version(package) for package in ("mlneigs", "pulp", "highspy", "numba")}


def _numbers(value: object, what: str, size: int) -> list[float]:
    return [fields.number(item, f"a value of {what}") for item in fields.items(value, what, size)]


def _scenario(top: Mapping[str, Any], given: Scenario | None) -> Scenario:
    scenario = Scenario.from_dict(top["scenario"]) if "scenario" in top else given
    if scenario is None:
        raise InputError("the result records no scenario. Add one with: mlneigs evaluate SCENARIO RESULT --out FILE")
    if scenario.traffic and top.get("traffic") is not None:
        scenario = scenario.with_traffic(from_record(top["traffic"], scenario.traffic))
    if zone := optional(top.get("zone"), "zone", fields.text):
        scenario = replace(scenario, zone=zone_named(zone))
    return replace(scenario, tick=fields.number(top.get("tick"), "tick", above=0))


def source_from(value: object) -> Source:
    recorded = fields.table(value, "network")
    known: dict[str, Any] = {}
    for key in (field.name for field in dataclass_fields(Source)):
        if key == "warnings":
            known[key] = each(recorded.get(key) or [], "network warning", fields.text)
        elif recorded.get(key) is not None:
            read = fields.table if key == "options" else fields.flag if key == "lacks_signs" else fields.text
            known[key] = read(recorded[key], f"the network's {key}")
    return Source(**known)


def traffic_used(result: Result) -> Traffic | None:
    """Return the part of its traffic that a result keeps, so that it can be checked whatever becomes of the source.

    That is the periods of twice the time until the horizon or the last arrival, rounded up to hours.
    Later times bear on neither bound: every post is manned by then, and a road that ever opens stays in the game.
    """
    scenario = result.scenario
    if scenario.profile is None:
        return None
    routes = filter(None, (*result.routes, result.best_route))
    ticks = [stays[-1].t_in for plan in result.plans for stays in plan.units if stays]
    last = max((0, *ticks, *(route.stops[-1].tick for route in routes if route.stops))) * scenario.tick
    hours = max(1, math.ceil(min(2 * max(last, scenario.horizon or 0), scenario.profile.cycle) / _HOUR))
    shift = abs(clock_change(scenario.crime_time, scenario.zone)[1])
    return _during(scenario.profile, scenario.crime_second - shift, hours * _HOUR + 2 * shift)
