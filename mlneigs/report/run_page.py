"""The page of a run."""

from dataclasses import replace
from typing import Any, NamedTuple

from mlneigs import summary
from mlneigs.compiled import NEVER
from mlneigs.game import Game
from mlneigs.network import Network
from mlneigs.planning.posts import posts_of
from mlneigs.report.bounds_chart import bounds_chart
from mlneigs.report.exits import run_exits, weakest_routes
from mlneigs.report.geometry import Lines
from mlneigs.report.marks import legend_of, marks_of
from mlneigs.report.page import Grid, render_page
from mlneigs.report.road_map import RoadMap
from mlneigs.report.tracks import Tracks, focus_of, plan_tracks, route_tracks
from mlneigs.solution import Solution
from mlneigs.solving import prepare
from mlneigs.strategies import Plan, Route
from mlneigs.wording import clock


class _Row(NamedTuple):
    """A plan or a route in its list."""

    name: str
    probability: float
    brief: str
    sentences: list[str]


def run_page(solution: Solution, network: Network) -> str:
    game = solution.game if solution.game and network is solution.network else prepare(network, solution.scenario)
    road_map, marks, weakest = RoadMap.of(game.network), marks_of(solution), weakest_routes(solution)
    lines, grid, scenario = road_map.lines, Grid(road_map), solution.scenario
    mix = sorted(solution.routes, key=lambda route: -route.probability)
    plans, routes = plan_tracks(lines, solution.plans), route_tracks(lines, [*(weak.route for weak in weakest), *mix])
    data = {
        "lines": grid.lines(),
        "home": grid.box(focus_of(lines, marks, plans, [weak.route for weak in weakest])),
        "marks": grid.marks(marks),
        "plans": _track_data(plans, lines, grid),
        "routes": _track_data(routes, lines, grid),
        "reach": _reach(game, lines),
        "unitNames": [scenario.unit_name(index) for index in range(len(scenario.units))],
        "secondsPerTick": scenario.tick,
    }
    letters = {junction: letter for junction, letter, *_ in run_exits(solution)}
    solution = _with_letters(solution, letters)
    return render_page(
        "run",
        data,
        solution=solution,
        guarantee=summary.guarantee(solution),
        proof=summary.proof(solution),
        remarks=summary.remarks(solution),
        roads_changed=network.has_changed_since(solution.source),
        road_map=road_map,
        legend=legend_of(marks),
        plans=[_plan_row(solution, plan, number) for number, plan in enumerate(solution.plans, 1)],
        weakest=[_route_row(solution, route, f"Exit {letters.get(route.stops[-1][0], '')}", p) for route, p in weakest],
        mix=[_route_row(solution, route, f"Route {n}", route.probability) for n, route in enumerate(mix, 1)],
        chart=bounds_chart(solution),
    )


def _with_letters(solution: Solution, letters: dict[str, str]) -> Solution:
    """Have sentences call each exit by its letter on the map."""
    streets = {junction: f" on {solution.labels[junction]}" for junction in letters if junction in solution.labels}
    exits = {junction: f"exit {letter}{streets.get(junction, '')}" for junction, letter in letters.items()}
    return replace(solution, labels={**solution.labels, **exits})


def _plan_row(solution: Solution, plan: Plan, number: int) -> _Row:
    posts = (solution.labels.get(stay.junction, stay.junction) for stays in plan.units for stay in posts_of(stays))
    return _Row(f"Plan {number}", plan.probability, " · ".join(posts), summary.describe_plan(solution, plan))


def _route_row(solution: Solution, route: Route, name: str, probability: float) -> _Row:
    last, tick = route.stops[-1]
    sentences = [f"He {summary.describe_route(solution, route)}."]
    if route.spread and route.spread.width > 1:
        delay = clock((route.spread.width - 1) * solution.scenario.tick)
        sentences.append(f"On the way he loses up to {delay} more, at random. The map shows him without that delay.")
    brief = f"Reaches {solution.labels.get(last, last)} at {clock(tick * solution.scenario.tick)}"
    return _Row(name, probability, brief, sentences)


def _track_data(tracks: Tracks, lines: Lines, grid: Grid) -> dict[str, Any]:
    return {
        **grid.place(lines.points[tracks.rows]),
        "first": tracks.first,
        "junction": tracks.rows,
        "tickIn": tracks.tick_in,
        "tickOut": tracks.tick_out,
        "step": tracks.steps,
    }


def _reach(game: Game, lines: Lines) -> dict[str, Any]:
    """List the roads that the attacker can enter: how early, and how late he may leave them and still escape."""
    roads, rows = game.attacker_roads, lines.rows(game.ids)
    entered = game.earliest[roads.tail] < NEVER
    tail, head = roads.tail[entered], roads.head[entered]
    steps = lines.steps("attacker", rows[tail], rows[head])
    columns = {"earliest": game.earliest[tail], "ticks": roads.ticks[entered], "latest": game.latest[head].clip(-1)}
    return {name: column[steps != 0] for name, column in {"step": steps, **columns}.items()}
