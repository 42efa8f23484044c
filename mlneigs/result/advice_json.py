"""Advice as JSON values. Reading checks its form."""

from collections.abc import Callable, Mapping
from functools import partial
from typing import Any

from mlneigs.base import fields
from mlneigs.result.advice import (
    Advice,
    Fallback,
    Fragility,
    LatePost,
    Likely,
    OpenExit,
    Practice,
    RingTrial,
    Seal,
    Shortfall,
    Simulation,
    WeakRoute,
)
from mlneigs.result.json_values import each, json_value, optional
from mlneigs.result.strategy_json import plan_from, plan_to_dict, route_from, route_to_dict
from mlneigs.strategies import Plan, Route

_Reader = Callable[[Any, str], Any]


def advice_to_dict(advice: Advice) -> dict[str, Any]:
    written = {key: _plain(value) for key, value in vars(advice).items()}
    written["open_exits"] = [{"exit": open_exit.exit, **_plain(open_exit)} for open_exit in advice.open_exits]
    return written


def advice_from(value: object, roadblocks: bool) -> Advice:
    advice = fields.table(value, "advice")
    readers: dict[str, _Reader] = {
        "route": route_from,
        "plan": partial(plan_from, roadblocks=roadblocks),
        "junction": fields.junction_id,
        "posts": lambda posts, _: each(posts, "post", fields.junction_id),
        "prefer": fields.text,
        "proven": fields.flag,
        **dict.fromkeys(("unit", "units", "samples"), _count),
    }

    def record(kind: Any, **own: _Reader) -> _Reader:
        return partial(_record, kind, readers | own)

    def one(key: str, read: _Reader) -> Any:
        return optional(advice.get(key), key, read)

    return Advice(
        weak_routes=each(advice.get("weak_routes", []), "weak route", record(WeakRoute)),
        open_exits=each(advice.get("open_exits", []), "open exit", record(OpenExit)),
        fallback=one("fallback", record(Fallback)),
        spare_units=each(advice.get("spare_units", []), "spare unit", _count),
        practice=one("practice", record(Practice, likely=record(Likely))),
        full_lower=one("full_lower", fields.number),
        likely=one("likely", record(Likely)),
        for_likely=bool(one("for_likely", fields.flag)),
        simulation=one("simulation", record(Simulation, late=lambda posts, what: each(posts, what, record(LatePost)))),
        fragility=one("fragility", record(Fragility)),
        seal=one("seal", record(Seal)),
        shortfall=one("shortfall", record(Shortfall)),
        rings=each(advice.get("rings", []), "ring", record(RingTrial)),
    )


def _plain(value: Any) -> Any:
    if isinstance(value, Plan | Route):
        return plan_to_dict(value) if isinstance(value, Plan) else route_to_dict(value)
    if hasattr(value, "_asdict"):
        return {key: _plain(item) for key, item in value._asdict().items()}
    return [_plain(item) for item in value] if isinstance(value, tuple) else json_value(value)


def _count(value: object, what: str) -> int:
    return fields.whole(value, what, 0, 10**9)


def _record(kind: Any, readers: Mapping[str, _Reader], value: object, what: str) -> Any:
    """Read a named tuple of the advice. Its values are numbers, but for those that have one of the `readers`."""
    written = fields.table(value, what)
    keys = [key for key in kind._fields if key not in kind._field_defaults or written.get(key) is not None]
    return kind(**{key: readers.get(key, fields.number)(written.get(key), f"the {key} of {what}") for key in keys})
