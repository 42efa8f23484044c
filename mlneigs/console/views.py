"""What the page shows of a run, a sweep, a place and a table of cars."""

from collections.abc import Sequence
from dataclasses import replace
from datetime import UTC, datetime
from itertools import takewhile
from typing import Any

import numpy as np
import pandas as pd

from mlneigs.base.errors import InputError
from mlneigs.base.fields import inside
from mlneigs.base.wording import NEGLIGIBLE, distance, floored, percent
from mlneigs.console.desk import Desk, repeats
from mlneigs.console.link import run_in_browser
from mlneigs.console.towns import Town
from mlneigs.network.landmarks import Landmarks
from mlneigs.network.streets import block
from mlneigs.network.zones import zone_of
from mlneigs.report.cordon import Outlines
from mlneigs.report.marks import marks_of, with_labels
from mlneigs.report.scene import reach_data, scene_of
from mlneigs.report.sweep_page import sweep_scene
from mlneigs.responding import defaults
from mlneigs.responding.briefing import orders_of
from mlneigs.responding.orders import Orders
from mlneigs.responding.timeline import ReplanDetails, Timeline
from mlneigs.result import remarks, summary
from mlneigs.result.advice import RingTrial
from mlneigs.result.model import Result
from mlneigs.scenario import Attacker, Coordinates, Crossing, Scenario, Unit
from mlneigs.scenario.cars import cars_text, parse_cars
from mlneigs.scenario.parts import Rules
from mlneigs.scenario.places import FoundJunction, Role, find_junction, find_start
from mlneigs.store import sweeps


def run_view(desk: Desk, run: str) -> dict[str, Any]:
    """Show the last plan that was drawn, with its orders, or else the whole lottery."""
    solution, found = desk.opened(run)
    town, history, game = found.town, desk.ledger.history(solution.run), solution.game
    timing = Timeline.of(solution, town.network)
    assert game is not None
    road_map, zero = (grid := town.chart.on(game.network)).road_map, solution.scenario.crime_time
    index = history.draws[-1].plan if history.draws else None
    plan, named = None if index is None else solution.plans[index], with_labels(solution, town.network)
    outlines = Outlines.of(solution, game, road_map.lines.points, to_scale=road_map.to_scale)
    shown = solution.plans if len(solution.plans) == 1 else [plan] if plan else []
    orders = None if index is None else orders_of(solution, index)
    warnings = (*desk.cautions(found), *repeats(history, None, is_new=False), *(orders or solution).warnings)
    warnings = tuple(dict.fromkeys(warnings))
    return {
        **scene_of(solution, grid, marks_of(named), outlines, shown),
        "run": solution.run,
        "network": town.network.name,
        "rules": "street" if solution.scenario.is_street else "map",
        "map": town.map_tag,
        "closed": town.chart.closed_in(game.network),
        "figure": floored(solution.lower),
        "state": _state(solution),
        "headline": summary.headline(solution),
        "caveats": summary.caveats(solution),
        "remarks": remarks.remarks(named),
        "warnings": warnings,
        "planCount": len(solution.plans),
        "rings": _rings(solution.advice.rings, solution.ring_m),
        "zeroSeconds": timing.zero_s,
        "clockSeconds": zero and timing.at(datetime.now(UTC)),
        "orders": orders and _orders(replace(orders, warnings=warnings)),
        "reach": plan and reach_data(game, road_map.lines, plan),
        "browser": run_in_browser(desk.link.browser(), solution.run),
    }


def sweep_view(desk: Desk, sweep: str) -> dict[str, Any]:
    database = desk.link.store().database
    swept = sweeps.read(database, sweeps.find(database, sweep))
    if swept.cases.empty:
        raise InputError(f"Sweep {swept.id} has no cases yet. Run the sweep again to solve them.")
    town = desk.towns.of(swept.source).town
    data, _, sections = sweep_scene(swept, town.network, town.chart.grid)
    return {**data, "sections": sections, "sweep": swept.id, "network": town.network.name, "map": town.map_tag}


def place_view(town: Town, text: str, role: Role, rules: Rules) -> dict[str, Any]:
    """`junction` is where the place is shown. Under street rules, that of a crime or a car may be "lat,lon"."""
    text, landmarks = text.strip(), Landmarks.of(town.network)
    if role in ("crime", "unit"):
        junction, note = _start(town, Attacker(text) if role == "crime" else Unit(text), rules, "the place")
    else:
        junction, note = find_junction(town.network, text, role=role, what="the place")
    return {
        "junction": junction,
        "place": landmarks.place(junction),
        "note": note,
        "crossing": landmarks.crossing(junction),
    }


def block_view(town: Town, tail: str, head: str) -> dict[str, Any]:
    """List, for either rules, the changes that close the block of a road. They name each carriageway themselves."""
    network, ids = town.network, town.network.junctions.index
    first, last = ids.get_indexer(pd.Index([tail, head]))
    if not len(found := np.flatnonzero((network.tails == first) & (network.heads == last))):
        raise InputError("That road is no longer in the network. Start a new incident to see the roads as they are.")
    roads, landmarks = network.roads.iloc[block(network, int(found[0]))], Landmarks.of(network)
    changes: dict[str, dict[frozenset[str], dict[str, Any]]] = {"street": {}, "map": {}}
    for *ends, side in roads[["from", "to", "open_to"]].to_numpy().tolist():
        for rules in ("street",) if side == "nobody" else changes:
            change = changes[rules].setdefault(frozenset(ends), {"road": ends, "closed": True, "both_ways": False})
            change["both_ways"] |= change["road"] != ends
    name = landmarks.street(int(found[0])) or f"the road at {landmarks.place(tail)}"
    return {"name": name, **{rules: list(own.values()) for rules, own in changes.items()}}


def _start(town: Town, driver: Attacker | Unit, rules: Rules, what: str) -> FoundJunction:
    scenario = Scenario(attacker=Attacker("0"), units=(Unit("0"),), exits="boundary", rules=rules)
    return find_start(town.network, scenario, driver, what)


def cars_view(
    town: Town, table: bytes, name: str, codes: str, max_fix_age: str | None, sent: Sequence[str], rules: Rules
) -> dict[str, Any]:
    """Say where each free car is, and where it is shown. One without a speed of its own has none here."""
    cars = parse_cars(table, name, speed=defaults.SPEED, sent=sent, codes=codes, max_fix_age=max_fix_age)
    with inside(name):
        cars, found = cars.current(zone_of(town.network), datetime.now(UTC).timestamp()), []
    warnings = list(cars.warnings)
    for car in cars.units:
        try:
            junction = _start(town, car, rules, car.name).junction
        except InputError as error:
            warnings.append(f"Left out: {error}")
            continue
        speed = None if car.speed == defaults.SPEED else car.speed
        given = {"streets": car.start} if isinstance(car.start, Crossing) else car.start
        given = given._asdict() if isinstance(given, Coordinates) else given
        start = {"given": given, "shown": junction, "heading": car.heading}
        found.append({"name": car.name, "start": start, "speed": speed, "delay": car.delay})
    if not found:
        raise InputError(f"{name}: no car is on the map. {warnings[-1]}")
    return {"cars": found, "warnings": warnings, "table": cars_text(table, name, lambda _: None)}


def _state(solution: Result) -> str:
    """Return the few words under the guarantee."""
    if solution.status == "no_escape_route":
        return "He has no way to an exit, so nothing was planned."
    if solution.lower <= NEGLIGIBLE and solution.advice.likely:
        share = percent(round(solution.advice.likely.share, 2))
        fate = "are seen at a manned post" if solution.scenario.is_street else "are caught"
        return f"guaranteed; an estimated {share} of plausible escapes {fate}"
    promise = "guaranteed that he cannot drive out without passing a manned post"
    if not solution.scenario.is_street:
        promise = "capture if he obeys every sign, guaranteed"
    return promise + ", if the sighting is right" * bool(ReplanDetails.of(solution))


def _rings(trials: Sequence[RingTrial], chosen: float | None) -> list[dict[str, Any]]:
    """The small rings that come to nothing share one row."""
    nothing = list(takewhile(lambda trial: not (trial.lower or trial.likely or trial.radius_m == chosen), trials))
    rows = [_ring(trial, chosen) for trial in trials[max(len(nothing) - 1, 0) :]]
    if len(nothing) > 1:
        rows[0]["name"] = f"to {rows[0]['name']}"
    return rows


def _ring(trial: RingTrial, chosen: float | None) -> dict[str, Any]:
    estimate = "" if trial.likely is None else f", est. {percent(round(trial.likely, 2))}"
    words = {"name": distance(trial.radius_m), "figure": floored(trial.lower) + estimate}
    return {"radius": trial.radius_m, "lower": float(trial.lower), "isChosen": trial.radius_m == chosen, **words}


def _orders(orders: Orders) -> dict[str, Any]:
    rows = [
        {"unit": order.unit, "place": order.place, "sentence": order.sentence(), "isChanged": order.changed}
        for order in orders.orders
    ]
    return {"plan": orders.plan, "header": orders.header, "rows": rows, "footer": orders.footer, "text": orders.text()}
