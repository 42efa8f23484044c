"""A run as one GeoJSON feature collection, whose features all have the same flat properties."""

import json
from collections.abc import Iterator
from typing import Any

import numpy as np

from mlneigs.errors import InputError
from mlneigs.graphs import is_geographic
from mlneigs.network import Network
from mlneigs.report.exits import weakest_routes
from mlneigs.report.geometry import Lines, given_points
from mlneigs.report.layout import Points
from mlneigs.report.marks import marks_of
from mlneigs.solution import Solution
from mlneigs.strategies import Route
from mlneigs.summary import guarantee

Feature = dict[str, Any]

_PROPERTIES = ("kind", "name", "junction", "probability", "caught", "plan", "unit", "from_s", "until_s", "spread_s")


def geojson(solution: Solution, network: Network) -> str:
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
    features = [*_routes(solution, lines), *_drives(solution, lines), *_marks(solution, lines)]
    document = {"type": "FeatureCollection", "description": guarantee(solution), **about, "features": features}
    return json.dumps(document, allow_nan=False) + "\n"


def _marks(solution: Solution, lines: Lines) -> Iterator[Feature]:
    marks = marks_of(solution)
    for mark, row in zip(marks, lines.rows([mark.junction for mark in marks]), strict=True):
        point = lines.points[[row]]
        yield _feature(point, kind=mark.kind, name=mark.title, junction=mark.junction, probability=mark.probability)


def _drives(solution: Solution, lines: Lines) -> Iterator[Feature]:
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


def _routes(solution: Solution, lines: Lines) -> Iterator[Feature]:
    def feature(route: Route, **properties: Any) -> Feature:
        last, tick = route.stops[-1]
        return _feature(
            lines.path("attacker", [stop.junction for stop in route.stops]),
            name=f"To {solution.place_name(last)}",
            junction=last,
            from_s=0.0,
            until_s=_seconds(solution, tick),
            spread_s=_seconds(solution, route.spread.width - 1 if route.spread else 0),
            **properties,
        )

    yield from (feature(route, kind="route", probability=route.probability) for route in solution.routes)
    yield from (feature(route, kind="weak-route", caught=caught) for route, caught in weakest_routes(solution))


def _seconds(solution: Solution, ticks: int) -> float:
    return round(float(ticks * solution.scenario.tick), 6)


def _feature(points: Points, **properties: Any) -> Feature:
    """Return a line, a point, or, where no junction has coordinates, a feature without geometry."""
    known = points[~np.isnan(points)]
    positions = np.column_stack((known.real, known.imag)).round(7).tolist()
    geometry = None
    if len(positions) > 1:
        geometry = {"type": "LineString", "coordinates": positions}
    elif positions:
        geometry = {"type": "Point", "coordinates": positions[0]}
    return {"type": "Feature", "properties": dict.fromkeys(_PROPERTIES) | properties, "geometry": geometry}
