"""What the map of a run is given, in a report and in the console. scene.js draws it."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from mlneigs.base.arrays import NEVER
from mlneigs.game import Game
from mlneigs.game.prepared import Prepared
from mlneigs.game.roads import fastest
from mlneigs.network import Network
from mlneigs.report.cordon import Outlines
from mlneigs.report.geometry import Lines
from mlneigs.report.grid import Grid
from mlneigs.report.marks import Mark
from mlneigs.report.tracks import Tracks, focus_of, plan_tracks
from mlneigs.result.model import Result
from mlneigs.strategies import Plan


def game_of(solution: Result, network: Network) -> Game:
    """Return the game of a run on these roads, which are without the scenario's changes."""
    return (network is solution.network and solution.game) or Prepared(network, solution.scenario).game


def scene_of(
    solution: Result, grid: Grid, marks: Sequence[Mark], outlines: Outlines, plans: Sequence[Plan]
) -> dict[str, Any]:
    """`plans` are those that the map can show alone."""
    lines, scenario = grid.road_map.lines, solution.scenario
    return {
        "home": grid.box(focus_of(solution, lines, marks, outlines)),
        "marks": grid.marks(marks),
        "cordon": grid.pairs(outlines.cordon),
        "ring": grid.pairs(outlines.ring),
        "isSeal": outlines.is_seal,
        "plans": track_data(plan_tracks(lines, plans), grid),
        "unitNames": [scenario.unit_name(index) for index in range(len(scenario.units))],
        "secondsPerTick": scenario.tick,
    }


def track_data(tracks: Tracks, grid: Grid) -> dict[str, Any]:
    return {
        **grid.place(grid.road_map.lines.points[tracks.rows]),
        "first": tracks.first,
        "junction": tracks.rows,
        "tickIn": tracks.tick_in,
        "tickOut": tracks.tick_out,
        "step": tracks.steps,
    }


def reach_data(game: Game, lines: Lines, plan: Plan | None) -> dict[str, Any]:
    """List the roads that he can enter: how early, and how late he may leave them and still escape.

    He passes no roadblock of `plan` once it is manned.
    """
    until = np.full(len(game.ids), game.last_tick, dtype=np.int32)
    for stays in plan.units if plan and game.scenario.is_roadblocks else ():
        if stays and (post := game.numbers.get(stays[-1].junction)) is not None:
            until[post] = min(until[post], stays[-1].t_in - 1)
    roads, rows = game.attacker_roads, lines.rows(game.ids)
    earliest = fastest(roads, [game.start], until=until).arrival
    entered = earliest[roads.tail] < NEVER
    tail, head = roads.tail[entered], roads.head[entered]
    steps = lines.steps("attacker", rows[tail], rows[head])
    steps = np.where(steps != 0, steps, -lines.steps("attacker", rows[head], rows[tail]))  # He may go the wrong way.
    ticks = (roads.arrivals(np.flatnonzero(entered), earliest[tail]) - earliest[tail]).astype(np.int32)
    columns = {"earliest": earliest[tail], "ticks": ticks, "latest": game.latest[head].clip(-1)}
    return {name: column[steps != 0] for name, column in {"step": steps, **columns}.items()}
