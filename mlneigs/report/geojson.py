"""A run as one GeoJSON feature collection, whose features all have the same flat properties."""

import json
import math
from collections.abc import Callable, Iterator
from typing import Any

import numpy as np

from mlneigs.base.errors import InputError
from mlneigs.game import Game
from mlneigs.network.geo import METRES_PER_DEGREE
from mlneigs.network.model import is_geographic
from mlneigs.report.cordon import Outlines
from mlneigs.report.layout import Points, xy
from mlneigs.report.marks import call_signs, marks_of, small_print, weakest_routes
from mlneigs.report.road_map import Lines, given_points
from mlneigs.result.model import Result
from mlneigs.result.remarks import told
from mlneigs.result.summary import guarantee
from mlneigs.strategies import Route

Feature = dict[str, Any]

_PROPERTIES = ("kind", "name", "junction", "probability", "caught", "plan", "unit", "from_s", "until_s", "spread_s")


def geojson(solution: Result, game: Game) -> str:
    network = game.network
    if not is_geographic(network):
        raise InputError(
            f'Network "{network.name}" has no latitudes and longitudes, which GeoJSON needs. '
            "Write .html, .png, .svg, .pdf or .csv, or solve on a network that has them."
        )
    lines = Lines.build(network, given_points(network), shaped=True)
    about = {
        "run": solution.run,
        "lower": solution.lower,
        "upper": solution.upper,
        "attribution": network.source.credit,
    }
    features = [*_outlines(solution, game, lines), *_routes(solution, lines), *_drives(solution, lines)]
    features += _marks(solution, lines)
    description = " ".join((guarantee(solution), *small_print(solution)))
    document = {"type": "FeatureCollection", "description": description, **about, "features": features}
    return json.dumps(document, allow_nan=False) + "\n"


def _outlines(solution: Result, game: Game, lines: Lines) -> Iterator[Feature]:
    north = METRES_PER_DEGREE
    east = north * np.cos(np.radians(lines.points[game.rows[game.start]].imag))
    outlines = Outlines.of(solution, game, lines.points.real * east + 1j * north * lines.points.imag)
    for kind, name, line in (
        ("cordon", outlines.cordon_words, outlines.cordon),
        ("ring", "Ring of exits", outlines.ring),
    ):
        if len(line):
            yield _feature(line.real / east + 1j * line.imag / north, kind=kind, name=name)


def _marks(solution: Result, lines: Lines) -> Iterator[Feature]:
    marks = marks_of(solution)
    signs = call_signs(solution, solution.plans[0]) if len(solution.plans) == 1 else {}
    for mark, row in zip(marks, lines.rows([mark.junction for mark in marks]), strict=True):
        post = {"probability": mark.probability, "unit": signs.get(mark.junction)} if mark.kind == "post" else {}
        yield _feature(lines.points[[row]], kind=mark.kind, name=mark.title, junction=mark.junction, **post)


def _drives(solution: Result, lines: Lines) -> Iterator[Feature]:
    scenario = solution.scenario
    for number, plan in enumerate(solution.plans, 1):
        for unit, stays in enumerate(plan.units):
            if stays:
                yield _feature(
                    lines.path("police", [stay.junction for stay in stays]),
                    kind="drive",
                    name=f"Plan {number}, {scenario.unit_name(unit)}",
                    junction=stays[-1].junction,
                    probability=plan.probability,
                    plan=number,
                    unit=scenario.unit_name(unit),
                    from_s=_seconds(solution, stays[0].t_in),
                    until_s=_seconds(solution, stays[-1].t_in),
                )


def _routes(solution: Result, lines: Lines) -> Iterator[Feature]:
    def feature(route: Route, **properties: Any) -> Feature:
        last, tick = route.stops[-1]
        return _feature(
            lines.path("attacker", [stop.junction for stop in route.stops]),
            name=f"To {solution.place_name(last)}",
            junction=last,
            from_s=0.0,
            until_s=_seconds(solution, tick, math.floor),
            spread_s=_seconds(solution, route.spread.width - 1 if route.spread else 0),
            **properties,
        )

    yield from (feature(route, kind="route", probability=route.probability) for route in solution.routes)
    yield from (feature(route, kind="weak-route", caught=caught) for route, caught in weakest_routes(solution))


def _seconds(solution: Result, ticks: int, rounding: Callable[[float], int] = math.ceil) -> float:
    return round(float(told(solution, ticks * solution.scenario.tick, rounding)), 6)


def _feature(points: Points, **properties: Any) -> Feature:
    """Return a line, a point, or, where no junction has coordinates, a feature without geometry."""
    known = points[~np.isnan(points)]
    positions = xy(known).round(7).tolist()
    geometry = None
    if len(positions) > 1:
        geometry = {"type": "LineString", "coordinates": positions}
    elif positions:
        geometry = {"type": "Point", "coordinates": positions[0]}
    return {"type": "Feature", "properties": dict.fromkeys(_PROPERTIES) | properties, "geometry": geometry}
