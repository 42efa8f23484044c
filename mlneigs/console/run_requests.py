"""The requests that stand alone, outside any incident: fetch the roads, call `responding`, and keep the run."""

import threading
from collections.abc import Collection, Mapping
from dataclasses import replace
from datetime import tzinfo
from typing import Any

from mlneigs.base import fields
from mlneigs.base.errors import DatabaseError, InputError
from mlneigs.console.bodies import Drawing, Replanning, Solving, WithCars
from mlneigs.game.prepared import Prepared
from mlneigs.live.networks import Found
from mlneigs.live.refusals import check_storable
from mlneigs.live.runs import History
from mlneigs.live.solves import Solve
from mlneigs.live.workspace import Workspace
from mlneigs.network.zones import zone_of
from mlneigs.responding import defaults
from mlneigs.responding.briefing import orders_of
from mlneigs.responding.defaults import usual_speed
from mlneigs.responding.orders import Orders
from mlneigs.responding.replanning import replan
from mlneigs.responding.responses import respond
from mlneigs.responding.sighting import Sighting
from mlneigs.responding.standing_orders import posts_by_unit
from mlneigs.result.model import draw_plan
from mlneigs.scenario import Scenario
from mlneigs.scenario.cars import Cars, parse_cars
from mlneigs.scenario.document import place_from
from mlneigs.solution import Solution
from mlneigs.solving import solve_prepared


class RunRequests:
    def __init__(self, workspace: Workspace) -> None:
        self._workspace, self._networks, self._runs = workspace, workspace.networks, workspace.runs
        self._drawing = threading.Lock()

    def solve(self, body: Solving, solve: Solve, speed: float = 1.0) -> dict[str, Any]:
        """Return a result. `speed` is that of the cars in a table that gives none."""
        scenario, search = _scenario(body, speed), body.search()
        check_storable([[unit.name for unit in scenario.units], scenario.table_warnings])
        scenario = scenario if body.ago is None else replace(scenario, rules=scenario.rules or "map")
        if scenario.network is None:
            raise InputError("network is missing. Give the name of a stored network.")
        found = self._networks.named(scenario.network)
        if scenario.traffic is not None:  # With its profile attached, the name is never taken for a file's.
            scenario = scenario.with_traffic(self._networks.traffic(scenario.traffic))
        network = found.network
        self._workspace.link.lease(str(network.source.stored))
        solve.subject = network, scenario
        if body.ago is None:
            return self._keep(solve_prepared(Prepared(network, scenario), "certified", search, solve), found, solve)
        return self._keep(respond(network, scenario, ago=body.ago, search=search, observer=solve), found, solve)

    def respond(self, body: Solving, solve: Solve) -> dict[str, Any]:
        """Solve with the defaults for an emergency, draw, and return the orders."""
        profile = (
            self._networks.traffic(name) if isinstance(name := body.scenario.get("traffic"), str) and name else None
        )
        document = defaults.with_defaults(body.scenario, profile)
        filled = body.model_copy(update={"scenario": document, "ago": body.ago or 0})
        run = self.solve(filled, solve, defaults.unit_speed(profile))["run"]
        orders, told = self.dispatch(run, Drawing()), defaults.recommendation(self._runs.solution(run).scenario)
        return replace(orders, header=(*orders.header, told) if told else orders.header).to_dict()

    def replan(self, run: str, body: Replanning, solve: Solve) -> dict[str, Any]:
        previous = self._runs.solution(run)
        found, warnings = self._networks.of(previous.source), []
        if (recorded := previous.scenario.profile) and not recorded.file:
            try:
                previous = replace(
                    previous, scenario=previous.scenario.with_traffic(self._networks.traffic(recorded.name))
                )
            except (InputError, DatabaseError) as error:
                warnings.append(f"{error} Using the times that run {previous.run} recorded.")
        plan = 0 if len(previous.plans) == 1 else None
        if body.plan is not None:
            plan = fields.whole(body.plan, "plan", 1, len(previous.plans)) - 1
        elif draws := self._runs.history(previous.run).draws:
            plan = draws[-1].plan
        elif plan is None:
            warnings.append(f"No plan of run {previous.run} has been drawn, so the cars have had no orders.")
        sent = posts_by_unit(previous.scenario, None if plan is None else previous.plans[plan])
        solution = replan(
            found.network,
            previous,
            plan,
            Sighting(place_from(body.seen, "the sighting"), body.at, body.heading),
            cars=None if body.cars is None else _cars(body, {}, usual_speed(previous.scenario), sent),
            ago=body.ago,
            afresh=body.afresh,
            search=body.search(),
            observer=solve,
        )
        return self._keep(replace(solution, warnings=(*warnings, *solution.warnings)), found, solve)

    def dispatch(self, run: str, body: Drawing) -> Orders:
        """Draw a plan. The draw is on disk before its orders are returned."""
        if body.last and body.seed is not None:
            raise InputError("last makes no draw, so seed has no use. Keep one of them.")
        solution, found = self._workspace.opened(run)
        with self._drawing:
            history = self._runs.history(solution.run)
            if body.last and not history.draws:
                raise InputError(f"No plan of run {solution.run} has been drawn yet. Drop last to draw one.")
            plan = history.draws[-1].plan if body.last else draw_plan(solution, seed=body.seed)
            orders = orders_of(solution, plan)
            if not body.last:
                orders = orders.as_of()
                self._runs.add_draw(solution, found.network, plan, body.seed, is_stored=bool(history.is_stored))
        self._workspace.storing.wake()
        zone = solution.scenario.zone or zone_of(found.network)
        warnings = (*self._workspace.cautions(found), *repeats(history, zone, is_new=not body.last), *orders.warnings)
        return replace(orders, warnings=tuple(dict.fromkeys(warnings)))

    def _keep(self, solution: Solution, found: Found, solve: Solve) -> dict[str, Any]:
        solve.check()
        self._runs.add(solution, found.network)
        self._workspace.storing.wake()
        return replace(solution, warnings=(*self._workspace.cautions(found), *solution.warnings)).to_dict()


def repeats(history: History, zone: tzinfo | None, *, is_new: bool) -> list[str]:
    """Warn of orders that others have overtaken, and of a new draw after an earlier one."""
    warnings = [f"Run {later} has replanned this one since, from a sighting." for later in history.followed_by]
    if is_new and history.draws:
        plan, at = history.draws[-1]
        warnings.append(
            f"This run has been drawn before: last plan {plan + 1}, at {at.astimezone(zone):%H:%M:%S %Z}. "
            "Drawing until a plan pleases voids the guarantee."
        )
    return warnings


def _scenario(body: Solving, speed: float) -> Scenario:
    """A scenario that comes from no file can name none."""
    if body.cars is None:
        scenario = Scenario.from_dict(body.scenario)
        return replace(scenario, table_warnings=tuple(body.car_warnings)) if body.car_warnings else scenario
    if "units" in body.scenario:
        raise InputError("Both cars and the scenario's units are given. Keep one of them.")
    cars = _cars(body, body.scenario, speed)
    scenario = Scenario.from_dict({**body.scenario, "units": [{"start": "0"}]})  # A scenario is refused without units.
    return replace(scenario, units=cars.units, table_warnings=cars.warnings, fixes=cars.fixes)


def _cars(body: WithCars, scenario: Mapping[str, Any], speed: float, sent: Collection[str] = ()) -> Cars:
    check_storable(body.cars)
    given = {**scenario, **body.model_dump(include={"codes", "max_fix_age"}, exclude_none=True)}
    codes, age = given.get("codes"), given.get("max_fix_age")
    return parse_cars(body.cars or "", speed=speed, sent=sent, codes=codes, max_fix_age=age)
