"""The map of one plan, as the parts of an SVG picture."""

import math
from typing import NamedTuple

import numpy as np

from mlneigs.network import Network
from mlneigs.report.layout import Points
from mlneigs.report.road_map import RoadMap
from mlneigs.responding.landmarks import distance
from mlneigs.responding.orders import Order, Orders
from mlneigs.result.model import Result
from mlneigs.scenario.driven import driven_network

_SIZE = complex(1900, 1100)
_PADDING = 1.2
_LETTER = complex(17, 30)
"""The room that a letter of a label takes."""
_FEWEST_ROADS_ACROSS = 4


class Post(NamedTuple):
    point: complex
    label: complex
    """The middle of its call sign."""
    order: Order


class SheetMap(NamedTuple):
    size: complex
    roads: dict[int, str]
    """The path of the roads of each rank."""
    drives: list[str]
    start: complex
    exits: list[complex]
    posts: list[Post]
    scale: tuple[float, str] | None
    """The length of a bar, and what it stands for."""
    caption: str


def sheet_map(solution: Result, orders: Orders, network: Network) -> SheetMap:
    """Show the offender's start and every post. Drives and exits are drawn as far as they are in view."""
    scenario, plan = solution.scenario, solution.plans[orders.plan - 1]
    road_map = RoadMap.of(driven_network(network, scenario))
    lines = road_map.lines
    exits = lines.points[lines.rows([str(exit_) for exit_ in scenario.exits])]  # type: ignore[union-attr]
    marked = lines.points[lines.rows([str(scenario.attacker.start), *(order.junction for order in orders.orders)])]
    centre, zoom = _view(marked if len(marked) > 1 else np.append(marked, exits), road_map.typical_length)

    def placed(points: Points) -> Points:
        return np.asarray(np.conj(points - centre) * zoom + _SIZE / 2)

    start, *posts = placed(marked).tolist()
    metres = _round_length(_SIZE.real / 6 / zoom)
    return SheetMap(
        size=_SIZE,
        roads=_roads(road_map, placed(lines.vertices)),
        drives=[
            _path(placed(lines.path("police", [stay.junction for stay in stays]))) for stays in plan.units if stays
        ],
        start=start,
        exits=placed(exits).tolist(),
        posts=_labelled(posts, orders.orders, start),
        scale=(metres * zoom, distance(metres)) if road_map.in_metres else None,
        caption=road_map.caption,
    )


def _view(points: Points, typical: float) -> tuple[complex, float]:
    """Return the centre, and the picture's units to one of the map's."""
    low, high = (complex(edge(points.real), edge(points.imag)) for edge in (np.min, np.max))
    span = (high - low) * _PADDING + complex(1, 1) * _FEWEST_ROADS_ACROSS * typical / 2
    return (low + high) / 2, min(_SIZE.real / span.real, _SIZE.imag / span.imag)


def _roads(road_map: RoadMap, vertices: Points) -> dict[int, str]:
    first, ranks = road_map.lines.first, road_map.ranks
    is_near = (np.abs(vertices.real - _SIZE.real / 2) < 0.6 * _SIZE.real) & (
        np.abs(vertices.imag - _SIZE.imag / 2) < 0.6 * _SIZE.imag
    )
    shown = np.flatnonzero(np.logical_or.reduceat(is_near, first[:-1]))
    return {
        rank: "".join(_path(vertices[first[line] : first[line + 1]]) for line in shown[ranks[shown] == rank].tolist())
        for rank in np.unique(ranks[shown]).tolist()
    }


def _path(points: Points) -> str:
    return "M" + "L".join(f"{point.real:.0f} {point.imag:.0f}" for point in points.tolist())


def _labelled(points: list[complex], orders: tuple[Order, ...], start: complex) -> list[Post]:
    """Put each call sign on the side of its post where it covers least, away from the start if it can."""
    taken, posts = [(point, complex(30, 30)) for point in (start, *points)], []
    for point, order in zip(points, orders, strict=True):
        size, away = complex(_LETTER.real * len(order.unit), _LETTER.imag), np.angle(point - start)
        angles = away + np.radians([0, 45, -45, 90, -90, 135, -135, 180])
        spots = [
            point + complex(math.cos(angle) * (size.real / 2 + gap), math.sin(angle) * (size.imag / 2 + gap))
            for gap in (22, 55, 90)
            for angle in angles
        ]
        label = min(spots, key=lambda spot: sum(_overlap(spot, size, *other) for other in taken))
        taken.append((label, size))
        posts.append(Post(point, label, order))
    return posts


def _overlap(centre: complex, size: complex, other: complex, other_size: complex) -> float:
    room, apart = (size + other_size) / 2, centre - other
    return max(room.real - abs(apart.real), 0) * max(room.imag - abs(apart.imag), 0)


def _round_length(most: float) -> float:
    power = 10.0 ** math.floor(math.log10(max(most, 10)))
    return max(step * power for step in (1, 2, 5) if step * power <= max(most, 10))
