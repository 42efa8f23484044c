"""What the page shows of a run, a sweep, a place and a block."""

from collections.abc import Sequence
from dataclasses import replace
from itertools import takewhile
from typing import Any

import numpy as np
import pandas as pd

from mlneigs.base.errors import InputError
from mlneigs.base.wording import NEGLIGIBLE, distance, floored, percent
from mlneigs.console.chart import Chart
from mlneigs.console.run_requests import repeats
from mlneigs.live.link import run_in_browser
from mlneigs.live.workspace import Workspace
from mlneigs.network import Network
from mlneigs.network.landmarks import Landmarks
from mlneigs.network.streets import block
from mlneigs.report.cordon import Outlines
from mlneigs.report.marks import marks_of, with_labels
from mlneigs.report.scene import reach_data, scene_of
from mlneigs.report.sweep_page import sweep_scene
from mlneigs.responding.briefing import orders_of
from mlneigs.responding.orders import Orders
from mlneigs.responding.timeline import Timeline
from mlneigs.result import remarks, summary
from mlneigs.result.advice import RingTrial
from mlneigs.result.model import Result, is_seen
from mlneigs.scenario import Attacker, Scenario, Unit
from mlneigs.scenario.parts import Rules
from mlneigs.scenario.places import Role, find_junction, find_start
from mlneigs.solution import Solution
from mlneigs.store import sweeps


def run_view(workspace: Workspace, run: str) -> dict[str, Any]:
    """Show the last plan that was drawn, with its orders, or else the whole lottery."""
    solution, found = workspace.opened(run)
    history = workspace.runs.history(solution.run)
    index = history.draws[-1].plan if history.draws else None
    orders = None if index is None else orders_of(solution, index)
    warnings = (*workspace.cautions(found), *repeats(history, None, is_new=False), *(orders or solution).warnings)
    warnings = tuple(dict.fromkeys(warnings))
    return {
        **scene_view(solution, index),
        "warnings": warnings,
        "orders": orders and orders_view(replace(orders, warnings=warnings)),
        "browser": run_in_browser(workspace.link.browser(), solution.run),
    }


def scene_view(solution: Solution, index: int | None) -> dict[str, Any]:
    """Show the plan at this index, or the whole lottery, of a solution that has its game."""
    game, network = solution.game, solution.network
    assert game is not None
    assert network is not None
    chart = Chart.of(network)
    road_map = (grid := chart.on(game.network)).road_map
    plan, named = None if index is None else solution.plans[index], with_labels(solution, network)
    outlines = Outlines.of(solution, game, road_map.lines.points, to_scale=road_map.to_scale)
    shown = solution.plans if len(solution.plans) == 1 else [plan] if plan else []
    return {
        **scene_of(solution, grid, marks_of(named), outlines, shown),
        "run": solution.run,
        "network": network.name,
        "map": chart.tag,
        "closed": chart.closed_in(game.network),
        "figure": floored(solution.lower),
        "state": _state(solution),
        "headline": summary.headline(solution),
        "caveats": summary.caveats(solution),
        "remarks": remarks.remarks(named),
        "rings": _rings(solution.advice.rings, solution.ring_m),
        "zeroSeconds": Timeline.of(solution, network).zero_s,
        "reach": plan and reach_data(game, road_map.lines, plan),
    }


def sweep_view(workspace: Workspace, sweep: str) -> dict[str, Any]:
    database = workspace.link.store().database
    swept = sweeps.read(database, sweeps.find(database, sweep))
    if swept.cases.empty:
        raise InputError(f"Sweep {swept.id} has no cases yet. Run the sweep again to solve them.")
    network = workspace.networks.of(swept.source).network
    data, _, sections = sweep_scene(swept, network, Chart.of(network).grid)
    return {**data, "sections": sections, "sweep": swept.id, "network": network.name, "map": Chart.of(network).tag}


def place_view(network: Network, text: str, role: Role, rules: Rules) -> dict[str, Any]:
    """`junction` is where the place is shown. Under street rules, that of a crime or a car may be "lat,lon"."""
    text, landmarks = text.strip(), Landmarks.of(network)
    if role in ("crime", "unit"):
        scenario = Scenario(attacker=Attacker(text), units=(Unit(text),), exits="boundary", rules=rules)
        driver = scenario.attacker if role == "crime" else scenario.units[0]
        junction, note = find_start(network, scenario, driver, "the place")
    else:
        junction, note = find_junction(network, text, role=role, what="the place")
    return {
        "junction": junction,
        "place": landmarks.place(junction),
        "note": note,
        "crossing": landmarks.crossing(junction),
    }


def block_view(network: Network, tail: str, head: str) -> dict[str, Any]:
    """List, for either rules, the changes that close the block of a road. They name each carriageway themselves."""
    ids = network.junctions.index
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
    return promise + ", if the sighting is right" * is_seen(solution)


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


def orders_view(orders: Orders) -> dict[str, Any]:
    rows = [
        {
            "unit": order.unit,
            "post": order.junction,
            "place": order.place,
            "sentence": order.sentence(),
            "isChanged": order.changed,
        }
        for order in orders.orders
    ]
    return {
        "header": orders.header,
        "warnings": orders.warnings,
        "rows": rows,
        "footer": orders.footer,
        "text": orders.text(),
    }
