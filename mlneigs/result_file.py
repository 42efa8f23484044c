"""The result file: a solution as JSON."""

import hashlib
import json
import math
from collections.abc import Callable, Mapping
from dataclasses import asdict, replace
from dataclasses import fields as dataclass_fields
from functools import cache
from importlib.metadata import version
from pathlib import Path
from typing import Any, TypeVar, get_args

from mlneigs import fields
from mlneigs.decoding import parse_json, read_text
from mlneigs.errors import InputError
from mlneigs.method import Status
from mlneigs.network import Source
from mlneigs.observer import Bounds
from mlneigs.output import write_text
from mlneigs.planning.advice import Advice, Fallback, OpenExit, Practice, WeakRoute
from mlneigs.scenario import Scenario
from mlneigs.solution import Solution
from mlneigs.strategy_json import plan_from, plan_to_dict, route_from, route_to_dict

FORMAT = 1

_Item = TypeVar("_Item")


def read_result(path: Path, scenario: Scenario | None = None) -> Solution:
    document = parse_json(read_text(path), str(path))
    with fields.inside(path):
        return result_from_dict(document, scenario)


def write_result(solution: Solution, path: Path) -> None:
    """Write one key a line, and one plan or route a line."""
    lines = []
    for key, value in result_to_dict(solution).items():
        if key in ("plans", "routes") and value:
            lines.append(f' "{key}": [\n  ' + ",\n  ".join(map(json.dumps, value)) + "\n ]")
        else:
            lines.append(f' "{key}": {json.dumps(value)}')
    write_text(path, "{\n" + ",\n".join(lines) + "\n}\n")


def result_to_dict(solution: Solution) -> dict[str, Any]:
    return {
        "format": FORMAT,
        "method": solution.method,
        "status": solution.status,
        "lower": float(solution.lower),
        "upper": float(solution.upper),
        "tick": solution.scenario.to_dict()["tick"],
        "seconds": solution.seconds,
        "gap": solution.gap,
        "run": solution.run,
        "plans": [plan_to_dict(plan) for plan in solution.plans],
        "routes": [route_to_dict(route) for route in solution.routes],
        "best_route": solution.best_route and route_to_dict(solution.best_route),
        "scenario": solution.scenario.to_dict(),
        "network": _json_value(asdict(solution.source)),
        "advice": _advice_to_dict(solution.advice),
        "labels": dict(solution.labels),
        "notes": list(solution.notes),
        "warnings": list(solution.warnings),
        "history": _json_value(solution.history),
        "certificate": _json_value(solution.certificate),
        "details": _json_value(solution.details),
        "versions": dict(_versions()),
    }


def result_from_dict(document: object, scenario: Scenario | None = None) -> Solution:
    """Build a solution, checking the form of its values. Whether they are true is for `verify` to say."""
    top = fields.table(document, "the result")
    if "format" not in top:
        raise InputError('this is not a result: it has no "format". Write one with mlneigs solve --out FILE.')
    fields.check_format(top["format"], "the result", FORMAT)
    plans = _each(top.get("plans"), "plan", plan_from)
    labels = fields.table(top.get("labels", {}), "labels")
    return Solution(
        method=fields.text(top.get("method"), "method"),
        status=fields.choice(top.get("status"), "status", get_args(Status)),
        lower=fields.number(top.get("lower"), "lower"),
        upper=fields.number(top.get("upper"), "upper"),
        seconds=fields.number(top.get("seconds", 0), "seconds"),
        gap=fields.number(top.get("gap", Solution.gap), "gap", least=0),
        run=fields.text(top.get("run") or hashlib.sha256(repr(plans).encode()).hexdigest()[:12], "run"),
        plans=plans,
        routes=_each(top.get("routes"), "route", route_from),
        best_route=_optional(top.get("best_route"), "best_route", route_from),
        scenario=_scenario(top, scenario),
        source=source_from(top.get("network", {})),
        advice=_advice(top.get("advice", {})),
        labels={junction: fields.text(label, "a label") for junction, label in labels.items()},
        notes=_each(top.get("notes", []), "note", fields.text),
        warnings=_each(top.get("warnings", []), "warning", fields.text),
        history=_each(top.get("history", []), "history row", lambda row, what: Bounds(*_numbers(row, what, 3))),
        certificate=fields.table(top.get("certificate", {}), "certificate"),
        details=fields.table(top.get("details", {}), "details"),
    )


@cache
def _versions() -> dict[str, str]:
    return {package: version(package) for package in ("mlneigs", "pulp", "highspy", "numba")}


def _json_value(value: Any) -> Any:
    """Return plain lists, dictionaries and numbers, with None for the numbers that JSON cannot hold."""
    if isinstance(value, Mapping):
        return {str(key): _json_value(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [_json_value(item) for item in value]
    if hasattr(value, "tolist"):
        return _json_value(value.tolist())
    return None if isinstance(value, float) and not math.isfinite(value) else value


def _each(value: object, noun: str, read: Callable[[Any, str], _Item]) -> tuple[_Item, ...]:
    return tuple(read(item, f"{noun} {number}") for number, item in enumerate(fields.items(value, f"{noun}s"), 1))


def _optional(value: object, what: str, read: Callable[[Any, str], _Item]) -> _Item | None:
    return None if value is None else read(value, what)


def _numbers(value: object, what: str, size: int) -> list[float]:
    return [fields.number(item, f"a value of {what}") for item in fields.items(value, what, size)]


def _scenario(top: Mapping[str, Any], given: Scenario | None) -> Scenario:
    scenario = Scenario.from_dict(top["scenario"]) if "scenario" in top else given
    if scenario is None:
        raise InputError("the result records no scenario. Add one with: mlneigs evaluate SCENARIO RESULT --out FILE")
    return replace(scenario, tick=fields.number(top.get("tick"), "tick", above=0))


def source_from(value: object) -> Source:
    recorded = fields.table(value, "network")
    known: dict[str, Any] = {}
    for key in (field.name for field in dataclass_fields(Source)):
        if recorded.get(key) is not None:
            known[key] = (fields.table if key == "options" else fields.text)(recorded[key], f"the network's {key}")
    return Source(**known)


def _advice_to_dict(advice: Advice) -> dict[str, Any]:
    practice = advice.practice
    written = {
        "weak_routes": [{"caught": caught, "route": route_to_dict(route)} for route, caught in advice.weak_routes],
        "open_exits": [{"exit": o.exit, **o._asdict(), "route": route_to_dict(o.route)} for o in advice.open_exits],
        "fallback": advice.fallback and advice.fallback._asdict(),
        "spare_units": advice.spare_units,
        "practice": practice
        and {"lower": practice.lower, "plan": plan_to_dict(practice.plan), "route": route_to_dict(practice.route)},
        "full_lower": advice.full_lower,
    }
    return dict(_json_value(written))


def _advice(value: object) -> Advice:
    advice = fields.table(value, "advice")
    return Advice(
        weak_routes=_each(advice.get("weak_routes", []), "weak route", _record(WeakRoute)),
        open_exits=_each(advice.get("open_exits", []), "open exit", _record(OpenExit)),
        fallback=_optional(advice.get("fallback"), "fallback", _record(Fallback)),
        spare_units=_each(advice.get("spare_units", []), "spare unit", _unit_index),
        practice=_optional(advice.get("practice"), "practice", _record(Practice)),
        full_lower=_optional(advice.get("full_lower"), "full_lower", fields.number),
    )


def _unit_index(value: object, what: str) -> int:
    return fields.whole(value, what, 0, 10**6)


def _record(kind: Any) -> Callable[[object, str], Any]:
    """Return the reader of a named tuple of the advice. Its values are numbers, but for the few named here."""
    readers = {"route": route_from, "plan": plan_from, "unit": _unit_index, "junction": fields.junction_id}

    def read(value: object, what: str) -> Any:
        written = fields.table(value, what)
        keys = [key for key in kind._fields if key not in kind._field_defaults or written.get(key) is not None]
        return kind(**{key: readers.get(key, fields.number)(written.get(key), f"the {key} of {what}") for key in keys})

    return read
