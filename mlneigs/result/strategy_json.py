"""Plans and routes as JSON values. Reading checks their form, not whether they can be driven."""

from typing import Any

from mlneigs.base import fields
from mlneigs.base.limits import MAX_TICKS
from mlneigs.scenario import ENDLESS
from mlneigs.strategies import Plan, Route, Spread, Stay, Stop

_WIDEST = 10 * MAX_TICKS


def plan_to_dict(plan: Plan) -> dict[str, Any]:
    units = [
        [[j, int(t_in), None if t_out == ENDLESS else int(t_out)] for j, t_in, t_out in stays] for stays in plan.units
    ]
    return {"probability": float(plan.probability), "units": units}


def route_to_dict(route: Route) -> dict[str, Any]:
    written = {"probability": float(route.probability), "stops": [[junction, int(t)] for junction, t in route.stops]}
    return written if route.spread is None else {**written, "spread": [int(part) for part in route.spread]}


def plan_from(value: object, what: str, roadblocks: bool = False) -> Plan:
    plan = fields.table(value, what)
    units = [
        tuple(Stay(*_timed(stay, f"a stay of unit {number} in {what}", 3)) for stay in fields.items(stays, what))
        for number, stays in enumerate(fields.items(plan.get("units"), f"units of {what}"), 1)
    ]
    return Plan(tuple(units), fields.number(plan.get("probability"), f"the probability of {what}"), roadblocks)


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
