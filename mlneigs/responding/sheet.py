"""The orders of one plan and their map, on one page for printing."""

import math
from textwrap import wrap
from typing import NamedTuple

import jinja2
import numpy as np

from mlneigs.base.wording import distance
from mlneigs.network import Network
from mlneigs.report.layout import Points
from mlneigs.report.palette import COLOURS
from mlneigs.report.road_map import STROKES, RoadMap
from mlneigs.responding.briefing import orders_of
from mlneigs.responding.orders import Order, Orders
from mlneigs.responding.turns import drives_of
from mlneigs.result.model import Result
from mlneigs.scenario.driven import driven_network

_SIZES_PT = [tenths / 10 for tenths in range(100, 29, -2)]
_WIDTH_PT, _ROOM_PT = 535, 500
"""The page's width, and its height less the title and the smallest map."""
_LETTER_EM, _LINE_EM = 0.6, 1.2
_SHORT_LETTERS = 44
"""What the coordinates, the times and the gaps between columns take of a row."""
_MAP_SIZE = complex(1900, 1100)
_MAP_PADDING = 1.2
_LETTER = complex(17, 30)
"""The room that a letter of a label takes."""
_FEWEST_ROADS_ACROSS = 4


def orders_sheet(solution: Result, plan: int, network: Network, *, orders: Orders | None = None) -> str:
    """Return a page of HTML that has no script and loads nothing."""
    orders = orders or orders_of(solution, plan, network)
    templates = jinja2.Environment(
        loader=jinja2.PackageLoader("mlneigs.responding", "."), autoescape=True, undefined=jinja2.StrictUndefined
    )
    page = templates.get_template("sheet.html").render(
        orders=orders,
        map=_sheet_map(solution, orders, network),
        colours=COLOURS,
        strokes=STROKES,
        points=next((size for size in _SIZES_PT if _height(orders, size) <= _ROOM_PT), _SIZES_PT[-1]),
    )
    return page.encode(errors="replace").decode()


def _height(orders: Orders, size: float) -> float:
    """Estimate the height of all text at this size, for a wide font."""
    letters = int(_WIDTH_PT / (size * _LETTER_EM))
    names = max((len(f"{order.unit} CHANGED" if order.changed else order.unit) for order in orders.orders), default=0)
    post = max(letters - _SHORT_LETTERS - round(1.15 * names), 20)
    rows = sum(len(wrap(f"{order.post} {order.remark}", post)) + 0.4 for order in orders.orders)
    sentences = sum(len(wrap(line, letters)) + 0.2 for line in (*orders.header, *orders.warnings, *orders.footer))
    return (rows + sentences + 2) * size * _LINE_EM


class LabelledPost(NamedTuple):
    point: complex
    label: complex
    """The middle of its call sign."""
    order: Order


class SheetMap(NamedTuple):
    """The map of one plan, as the parts of an SVG picture."""

    size: complex
    roads: dict[int, str]
    """The path of the roads of each rank."""
    drives: list[str]
    start: complex
    exits: list[complex]
    posts: list[LabelledPost]
    scale: tuple[float, str] | None
    """The length of a bar, and what it stands for."""
    caption: str


def _sheet_map(solution: Result, orders: Orders, network: Network) -> SheetMap:
    """Show the offender's start and every post. Drives and exits are drawn as far as they are in view."""
    scenario, drives = solution.scenario, drives_of(solution, orders.plan - 1, network)
    road_map = RoadMap.of(driven_network(network, scenario))
    lines = road_map.lines
    exits = lines.points[lines.rows([str(exit_) for exit_ in scenario.exits])]  # type: ignore[union-attr]
    marked = lines.points[lines.rows([str(scenario.attacker.start), *(order.junction for order in orders.orders)])]
    centre, zoom = _view(marked if len(marked) > 1 else np.append(marked, exits), road_map.typical_length)

    def placed(points: Points) -> Points:
        return np.asarray(np.conj(points - centre) * zoom + _MAP_SIZE / 2)

    start, *posts = placed(marked).tolist()
    metres = _round_length(_MAP_SIZE.real / 6 / zoom)
    return SheetMap(
        size=_MAP_SIZE,
        roads=_roads(road_map, placed(lines.vertices)),
        drives=[_path(placed(lines.path("police", [stay.junction for stay in stays]))) for _, stays in drives],
        start=start,
        exits=placed(exits).tolist(),
        posts=_labelled(posts, orders.orders, start),
        scale=(metres * zoom, distance(metres)) if road_map.in_metres else None,
        caption=road_map.caption,
    )


def _view(points: Points, typical: float) -> tuple[complex, float]:
    """Return the centre, and the picture's units to one of the map's."""
    low, high = complex(points.real.min(), points.imag.min()), complex(points.real.max(), points.imag.max())
    span = (high - low) * _MAP_PADDING + complex(1, 1) * _FEWEST_ROADS_ACROSS * typical / 2
    return (low + high) / 2, min(_MAP_SIZE.real / span.real, _MAP_SIZE.imag / span.imag)


def _roads(road_map: RoadMap, vertices: Points) -> dict[int, str]:
    first, ranks = road_map.lines.first, road_map.strokes
    off_centre = vertices - _MAP_SIZE / 2
    is_near = (np.abs(off_centre.real) < 0.6 * _MAP_SIZE.real) & (np.abs(off_centre.imag) < 0.6 * _MAP_SIZE.imag)
    shown = np.flatnonzero(np.logical_or.reduceat(is_near, first[:-1]))
    return {
        rank: "".join(_path(vertices[first[line] : first[line + 1]]) for line in shown[ranks[shown] == rank].tolist())
        for rank in STROKES
        if rank in ranks[shown]
    }


def _path(points: Points) -> str:
    return "M" + "L".join(f"{point.real:.0f} {point.imag:.0f}" for point in points.tolist())


def _labelled(points: list[complex], orders: tuple[Order, ...], start: complex) -> list[LabelledPost]:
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
        posts.append(LabelledPost(point, label, order))
    return posts


def _overlap(centre: complex, size: complex, other: complex, other_size: complex) -> float:
    room, apart = (size + other_size) / 2, centre - other
    return max(room.real - abs(apart.real), 0) * max(room.imag - abs(apart.imag), 0)


def _round_length(most: float) -> float:
    power = 10.0 ** math.floor(math.log10(max(most, 10)))
    return max(step * power for step in (1, 2, 5) if step * power <= max(most, 10))
