"""The figure of a run: all plans at once, and the weakest routes."""

from pathlib import Path

import numpy as np
from matplotlib.lines import Line2D

from mlneigs.compiled import Floats
from mlneigs.network import Network
from mlneigs.palette import COLOURS
from mlneigs.report.exits import weakest_routes
from mlneigs.report.figure import draw_lines, map_figure
from mlneigs.report.figure_marks import draw_marks
from mlneigs.report.geometry import Lines
from mlneigs.report.marks import marks_of
from mlneigs.report.road_map import RoadMap
from mlneigs.report.tracks import Tracks, focus_of, plan_tracks, route_tracks
from mlneigs.solution import Solution
from mlneigs.summary import guarantee, proof

_POLICE, _ROUTE = COLOURS["police"], COLOURS["reach"]
_ROUTE_WIDTH = 3.5


def write_run_figure(solution: Solution, network: Network, path: Path) -> None:
    road_map, marks = RoadMap.of(network), marks_of(solution)
    lines, weakest = road_map.lines, [weak.route for weak in weakest_routes(solution)]
    plans, routes = plan_tracks(lines, solution.plans), route_tracks(lines, weakest)
    focus = focus_of(lines, marks, plans, weakest)
    with map_figure(path, road_map, focus, guarantee(solution), proof(solution)) as axes:
        driven = _use(lines, plans, [plan.probability for plan in solution.plans for _ in plan.units])
        draw_lines(axes, lines, _ROUTE_WIDTH * _use(lines, routes, [1] * len(weakest)), _ROUTE)
        draw_lines(axes, lines, np.where(driven > 0, 0.7 + 2.3 * driven, 0), _POLICE)
        keys = [
            Line2D([], [], color=_POLICE, linewidth=2, label="Units' drives, wider if likelier"),
            Line2D([], [], color=_ROUTE, linewidth=_ROUTE_WIDTH, label="Offender's best routes"),
        ]
        draw_marks(axes, lines, marks, keys)


def _use(lines: Lines, tracks: Tracks, weights: list[float]) -> Floats:
    """Sum the weights of the tracks on each line, up to 1."""
    each_step = np.repeat(weights, np.diff(tracks.first))
    return np.minimum(np.bincount(np.abs(tracks.steps), each_step, len(lines.roads) + 1)[1:], 1.0)
