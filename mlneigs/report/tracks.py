"""Plans and routes laid on the lines of a map."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from mlneigs.base.arrays import Ints, Longs
from mlneigs.network import Side
from mlneigs.report.cordon import Outlines
from mlneigs.report.exits import weakest_routes
from mlneigs.report.geometry import Lines
from mlneigs.report.layout import Points
from mlneigs.report.marks import Mark
from mlneigs.result.model import Result
from mlneigs.strategies import Plan, Route, Stay, junctions_of


class Tracks(NamedTuple):
    """Timed paths. The stays of track `i` are `first[i]` to `first[i + 1]`, and `steps` lead into them."""

    first: Longs
    rows: Ints
    tick_in: Longs
    tick_out: Longs
    steps: Longs


def plan_tracks(lines: Lines, plans: Sequence[Plan]) -> Tracks:
    """Return a track for each unit of each plan."""
    return _tracks(lines, "police", [stays for plan in plans for stays in plan.units])


def route_tracks(lines: Lines, routes: Sequence[Route]) -> Tracks:
    """Return a track for each route, without the hidden delay of a spread."""
    return _tracks(lines, "attacker", [[Stay(junction, t, t) for junction, t in route.stops] for route in routes])


def focus_of(solution: Result, lines: Lines, marks: Sequence[Mark], outlines: Outlines) -> Points:
    """Return what the first view of a run must hold: the main marks, the ways to them, and the outlines."""
    main = {mark.junction for mark in marks if not mark.is_minor}
    routes = (weak.route for weak in weakest_routes(solution))
    passed = {stop.junction for route in routes if route.stops[-1].junction in main for stop in route.stops}
    points = lines.points[lines.rows(sorted(main | passed | set(junctions_of(solution.plans))))]
    return np.concatenate((points, outlines.cordon, outlines.ring))


def _tracks(lines: Lines, side: Side, paths: Sequence[Sequence[Stay]]) -> Tracks:
    stays = [stay for path in paths for stay in path]
    first = np.cumsum([0, *map(len, paths)])
    rows = lines.rows([stay.junction for stay in stays])
    steps = lines.steps(side, np.roll(rows, 1), rows)
    steps[first[first < len(stays)]] = 0
    tick_in = np.array([stay.t_in for stay in stays], dtype=np.int64)
    return Tracks(first, rows, tick_in, np.array([stay.t_out for stay in stays], dtype=np.int64), steps)
