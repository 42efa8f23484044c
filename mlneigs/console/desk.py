"""What the console does for a request: fetch the roads, call `responding`, and keep the run."""

import logging
import threading
from collections.abc import Collection, Mapping
from contextlib import suppress
from dataclasses import replace
from datetime import tzinfo
from functools import cache, partial
from typing import Any

from mlneigs.base import fields
from mlneigs.base.errors import DatabaseError, InputError
from mlneigs.base.observer import Observer
from mlneigs.console import limits
from mlneigs.console.bodies import Drawing, Replanning, Solving, WithCars
from mlneigs.console.ledger import History, Ledger
from mlneigs.console.link import Link
from mlneigs.console.sketches import sketch
from mlneigs.console.solves import Solve, Solves
from mlneigs.console.spool import Spool
from mlneigs.console.storing import Storing
from mlneigs.console.towns import Found, Towns
from mlneigs.game.prepared import Prepared
from mlneigs.network.zones import zone_of
from mlneigs.report.scene import game_of
from mlneigs.responding import defaults
from mlneigs.responding.briefing import orders_of
from mlneigs.responding.defaults import usual_speed
from mlneigs.responding.orders import ROADS_CHANGED, Orders
from mlneigs.responding.replanning import replan
from mlneigs.responding.responses import respond
from mlneigs.responding.sighting import Sighting
from mlneigs.responding.standing_orders import posts_by_unit
from mlneigs.result.model import draw_plan
from mlneigs.scenario import Scenario
from mlneigs.scenario.cars import Cars, parse_cars
from mlneigs.scenario.document import place_from
from mlneigs.scenario.places import resolve
from mlneigs.server import LocalServer, Login
from mlneigs.solution import Solution
from mlneigs.solving import solve_prepared

_log = logging.getLogger("mlneigs.console")
_CLOSING_S = 10
_UNSAFE = "The disk cannot be written, so a run or a draw is only in the console's memory until it is stored."


class Desk:
    def __init__(self, login: Login | None) -> None:
        """`login` is None for the local Neo4j."""
        self.link = Link(login)
        self.towns, self.solves = Towns(self.link), Solves()
        self.spool = Spool(LocalServer().home, self.link.identity)
        self.ledger = Ledger(self.link, self.spool)
        self._storing = Storing(self.spool, self.link, self.towns, self.solves)
        self._drawing = threading.Lock()

    def preload(self, observer: Observer) -> None:
        """Read the networks that were loaded last, so that no request waits for them and they outlast Neo4j."""
        with suppress(DatabaseError):
            stored = self.link.store().networks().sort_values("loaded")
            for name in stored[stored["replaced"].isna()]["name"].tail(limits.NETWORKS_IN_MEMORY):
                observer.step(f"Reading {name}", 0)
                with suppress(InputError):
                    town = self.towns.named(name).town
                    self.spool.add_network(town.network)
                    town.warm_up()

    def close(self) -> None:
        self.solves.close()
        self._storing.close(_CLOSING_S)
        if waiting := self.spool.entries():
            _log.warning("%d runs and draws wait in %s. The next console stores them.", len(waiting), self.spool.folder)
        self.link.close()

    def solve(self, body: Solving, solve: Solve, speed: float = 1.0) -> dict[str, Any]:
        """Return a result. `speed` is that of the cars in a table that gives none."""
        scenario, search = _scenario(body, speed), body.search()
        scenario = scenario if body.ago is None else replace(scenario, rules=scenario.rules or "map")
        if scenario.network is None:
            raise InputError("network is missing. Give the name of a stored network.")
        found = self.towns.named(scenario.network)
        if scenario.traffic is not None:  # With its profile attached, the name is never taken for a file's.
            scenario = scenario.with_traffic(self.towns.traffic(scenario.traffic))
        network = found.town.network
        solve.sketch = partial(sketch, found.town, cache(lambda: resolve(network, scenario)[0]))
        if body.ago is None:
            return self._keep(solve_prepared(Prepared(network, scenario), "certified", search, solve), found, solve)
        return self._keep(respond(network, scenario, ago=body.ago, search=search, observer=solve), found, solve)

    def respond(self, body: Solving, solve: Solve) -> dict[str, Any]:
        """Solve with the defaults for an emergency, draw, and return the orders."""
        profile = self.towns.traffic(name) if isinstance(name := body.scenario.get("traffic"), str) and name else None
        document = defaults.with_defaults(body.scenario, profile)
        filled = body.model_copy(update={"scenario": document, "ago": body.ago or 0})
        run = self.solve(filled, solve, defaults.unit_speed(profile))["run"]
        orders, told = self.dispatch(run, Drawing()), defaults.recommendation(self.ledger.solution(run).scenario)
        return replace(orders, header=(*orders.header, told) if told else orders.header).to_dict()

    def replan(self, run: str, body: Replanning, solve: Solve) -> dict[str, Any]:
        previous = self.ledger.solution(run)
        found, warnings = self.towns.of(previous.source), []
        if (recorded := previous.scenario.profile) and not recorded.file:
            try:
                previous = replace(previous, scenario=previous.scenario.with_traffic(self.towns.traffic(recorded.name)))
            except (InputError, DatabaseError) as error:
                warnings.append(f"{error} Using the times that run {previous.run} recorded.")
        plan = 0 if len(previous.plans) == 1 else None
        if body.plan is not None:
            plan = fields.whole(body.plan, "plan", 1, len(previous.plans)) - 1
        elif draws := self.ledger.history(previous.run).draws:
            plan = draws[-1].plan
        elif plan is None:
            warnings.append(f"No plan of run {previous.run} has been drawn, so the cars have had no orders.")
        sent = posts_by_unit(previous.scenario, None if plan is None else previous.plans[plan])
        solution = replan(
            found.town.network,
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
        solution, found = self.opened(run)
        with self._drawing:
            history = self.ledger.history(solution.run)
            if body.last and not history.draws:
                raise InputError(f"No plan of run {solution.run} has been drawn yet. Drop last to draw one.")
            plan = history.draws[-1].plan if body.last else draw_plan(solution, seed=body.seed)
            orders = orders_of(solution, plan)
            if not body.last:
                orders = orders.as_of()
                self.ledger.add_draw(solution, found.town.network, plan, body.seed, history)
        self._storing.wake()
        zone = solution.scenario.zone or zone_of(found.town.network)
        warnings = (*self.cautions(found), *repeats(history, zone, is_new=not body.last), *orders.warnings)
        return replace(orders, warnings=tuple(dict.fromkeys(warnings)))

    def opened(self, run: str) -> tuple[Solution, Found]:
        """Return a run with its game, on its network as that is now."""
        solution = self.ledger.solution(run)
        found = self.towns.of(solution.source)
        if (network := found.town.network).has_changed_since(solution.source):
            found = found._replace(warnings=(*found.warnings, ROADS_CHANGED))
        return replace(solution, network=network, game=game_of(solution, network)), found

    def cautions(self, found: Found) -> tuple[str, ...]:
        """Return the warnings that are about this moment, and no part of a run."""
        return found.warnings if self.spool.is_safe else (*found.warnings, _UNSAFE)

    def _keep(self, solution: Solution, found: Found, solve: Solve) -> dict[str, Any]:
        solve.check()
        self.ledger.add(solution, found.town.network)
        self._storing.wake()
        return replace(solution, warnings=(*self.cautions(found), *solution.warnings)).to_dict()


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
    given = {**scenario, **body.model_dump(include={"codes", "max_fix_age"}, exclude_none=True)}
    codes, age = given.get("codes"), given.get("max_fix_age")
    return parse_cars(body.cars or "", speed=speed, sent=sent, codes=codes, max_fix_age=age)
