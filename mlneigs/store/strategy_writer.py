"""Storing the two lotteries of a run, and who catches whom."""

from collections.abc import Mapping, Sequence
from typing import Any

from mlneigs.planning.enclosure import Enclosure
from mlneigs.scenario import ENDLESS
from mlneigs.solution import Solution
from mlneigs.store.columns import batches
from mlneigs.store.database import Database, Transaction
from mlneigs.strategies import Plan, Route


def write_strategies(
    database: Database,
    transaction: Transaction,
    solution: Solution,
    junctions: Mapping[str, str],
    states: Sequence[Sequence[str]],
) -> None:
    """Add plans and routes to a run. `junctions` and `states` are element ids; without layers, `states` is empty."""

    def link(kind: str, columns: Sequence[str], rows: list[tuple[Any, ...]]) -> None:
        if rows:
            for batch in batches(database, f"Storing {kind}", dict(zip(columns, zip(*rows, strict=True), strict=True))):
                transaction.run(f"runs/write_{kind}", **batch)

    plans, routes = solution.plans, solution.routes
    shares = catch_shares(plans, routes)
    probabilities = [float(plan.probability) for plan in plans]
    described = route_properties(solution, shares)
    plan_nodes = transaction.run("runs/write_plans", run=solution.run, probability=probabilities)[0]["nodes"]
    route_nodes = transaction.run("runs/write_routes", run=solution.run, routes=described)[0]["nodes"]

    stays = [
        (node, junctions[junction], *rest)
        for node, plan in zip(plan_nodes, plans, strict=True)
        for junction, *rest in stay_rows(plan)
    ]
    visits = [(route_nodes[color], state, seq) for color, path in enumerate(states) for seq, state in enumerate(path)]
    catches = [
        (plan_nodes[plan], route_nodes[color], share) for color, met in enumerate(shares) for plan, share in met.items()
    ]
    link("stays", ("plan", "junction", "unit", "seq", "t_in", "t_out"), stays)
    link("visits", ("route", "state", "seq"), visits)
    link("catches", ("plan", "route", "share"), catches)


def write_cordon(transaction: Transaction, run: str, enclosed: Enclosure, junctions: Mapping[str, str]) -> None:
    """Add to a run what its roadblocks enclose. `junctions` has the element id of each post."""
    within = {"junctions": list(enclosed.within), "ticks": list(enclosed.within.values())}
    front = {"front": [junctions[post] for post in enclosed.front], "t": list(enclosed.front.values())}
    transaction.run("runs/write_cordon", run=run, **within, **front)


def stay_rows(plan: Plan) -> list[tuple[str, int, int, int, int | None]]:
    """List the junction, unit, seq, t_in and t_out of each stay. A post that is held for good has no t_out."""
    return [
        (junction, unit, seq, t_in, None if t_out == ENDLESS else t_out)
        for unit, stays in enumerate(plan.units)
        for seq, (junction, t_in, t_out) in enumerate(stays)
    ]


def catch_shares(plans: Sequence[Plan], routes: Sequence[Route]) -> list[dict[int, float]]:
    """For each route, return the share that each plan catches, where that is not 0."""
    return [{number: share for number, plan in enumerate(plans) if (share := plan.catches(route))} for route in routes]


def route_properties(solution: Solution, shares: Sequence[Mapping[int, float]]) -> list[dict[str, Any]]:
    """Return what the Route nodes say of the routes, given their `catch_shares`."""
    caught = [sum(solution.plans[plan].probability * share for plan, share in met.items()) for met in shares]
    return [_route(route, color, caught[color]) for color, route in enumerate(solution.routes)]


def _route(route: Route, color: int, caught: float) -> dict[str, Any]:
    return {
        "color": color,
        "probability": float(route.probability),
        "caught": min(1.0, float(caught)),
        "exit": route.stops[-1].junction,
        "junctions": [stop.junction for stop in route.stops],
        "ticks": [stop.tick for stop in route.stops],
        "spread": route.spread and list(route.spread),
    }
