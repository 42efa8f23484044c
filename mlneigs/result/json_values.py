"""Plans, routes and advice as JSON values. Reading checks their form, not whether they are true or can be driven."""

import math
from collections.abc import Callable, Mapping
from functools import partial
from typing import Any, TypeVar

from mlneigs.base import fields
from mlneigs.base.limits import MAX_TICKS
from mlneigs.result.advice import (
    Advice,
    Fallback,
    Fragility,
    LatePost,
    Likely,
    OpenExit,
    PostShare,
    Practice,
    RingTrial,
    Seal,
    Shortfall,
    Simulation,
    TradeOff,
    WeakRoute,
)
from mlneigs.scenario import ENDLESS
from mlneigs.strategies import Plan, Route, Spread, Stay, Stop

_Item = TypeVar("_Item")
_WIDEST = 10 * MAX_TICKS
_Reader = Callable[[Any, str], Any]


def json_value(value: Any) -> Any:
    """Return plain lists, dictionaries and numbers, with None for the numbers that JSON cannot hold."""
    if isinstance(value, Mapping):
        return {str(key): json_value(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [json_value(item) for item in value]
    if hasattr(value, "tolist"):
        return json_value(value.tolist())
    return None if isinstance(value, float) and not math.isfinite(value) else value


def each(value: object, noun: str, read: Callable[[Any, str], _Item]) -> tuple[_Item, ...]:
    return tuple(read(item, f"{noun} {number}") for number, item in enumerate(fields.items(value, f"{noun}s"), 1))


def optional(value: object, what: str, read: Callable[[Any, str], _Item]) -> _Item | None:
    return None if value is None else read(value, what)


def plan_to_dict(plan: Plan) -> dict[str, Any]:
    units = [
        [[j, int(t_in), None if t_out == ENDLESS else int(t_out)] for j, t_in, t_out in stays] for stays in plan.units
    ]
    written = {"probability": float(plan.probability), "units": units}
    return {**written, "detection": list(plan.chances)} if plan.chances else written


def route_to_dict(route: Route) -> dict[str, Any]:
    written = {"probability": float(route.probability), "stops": [[junction, int(t)] for junction, t in route.stops]}
    return written if route.spread is None else {**written, "spread": [int(part) for part in route.spread]}


def plan_from(value: object, what: str, roadblocks: bool) -> Plan:
    plan = fields.table(value, what)
    units = [
        tuple(Stay(*_timed(stay, f"a stay of unit {number} in {what}", 3)) for stay in fields.items(stays, what))
        for number, stays in enumerate(fields.items(plan.get("units"), f"units of {what}"), 1)
    ]
    chances = fields.items(plan["detection"], f"the detection of {what}", len(units)) if "detection" in plan else ()
    probability = fields.number(plan.get("probability"), f"the probability of {what}")
    return Plan(tuple(units), probability, roadblocks, each(chances, "chance", fields.part))


def route_from(value: object, what: str) -> Route:
    route = fields.table(value, what)
    listed = fields.items(route.get("stops"), f"stops of {what}")
    if not listed:
        fields.refuse(listed, f"stops of {what}", "A route has at least the attacker's start.")
    stops = tuple(Stop(*_timed(stop, f"a stop of {what}", 2)) for stop in listed)
    spread = None
    if route.get("spread") is not None:
        first, width = fields.items(route["spread"], f"the spread of {what}", 2)
        spread = Spread(
            fields.whole(first, f"the spread's first stop in {what}", 0, _WIDEST),
            fields.whole(width, f"the spread's width in {what}", 1, _WIDEST),
        )
    return Route(stops, fields.number(route.get("probability", 1), f"the probability of {what}"), spread)


def _timed(value: object, what: str, size: int) -> list[Any]:
    junction, *ticks = fields.items(value, what, size)
    if size == 3 and ticks[1] is None:
        ticks[1] = ENDLESS
    return [
        fields.junction_id(junction, f"the junction of {what}"),
        *(fields.whole(tick, f"a tick of {what}", -ENDLESS, ENDLESS) for tick in ticks),
    ]


def advice_to_dict(advice: Advice) -> dict[str, Any]:
    written = {key: _plain(value) for key, value in vars(advice).items()}
    written["open_exits"] = [{"exit": open_exit.exit, **_plain(open_exit)} for open_exit in advice.open_exits]
    return written


def advice_from(value: object, read_plan: _Reader) -> Advice:
    advice = fields.table(value, "advice")
    readers: dict[str, _Reader] = {
        "route": route_from,
        "plan": read_plan,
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
        wary=one("wary", fields.number),
        own_escapes=bool(one("own_escapes", fields.flag)),
        post_shares=each(
            advice.get("post_shares", []), "plan", lambda posts, _: each(posts, "post", record(PostShare))
        ),
        frontier=each(advice.get("frontier", []), "trade-off", record(TradeOff)),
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
