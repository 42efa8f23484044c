"""Maps for printing, as the parts of an SVG picture that `paper_map.html` draws. They need no script."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from mlneigs.base.wording import distance
from mlneigs.report.layout import Points
from mlneigs.report.palette import COLOURS
from mlneigs.report.road_map import STROKES, RoadMap

_SIZE = complex(1900, 1100)
_PADDING = 1.2
_LETTER = complex(17, 30)
"""The room that a letter of a label takes."""
_FEWEST_ROADS_ACROSS = 4


class PaperMap(NamedTuple):
    road_map: RoadMap
    centre: complex
    zoom: float
    """The picture's units to one of the map's."""
    size: complex

    @classmethod
    def around(cls, road_map: RoadMap, points: Points, size: complex = _SIZE) -> "PaperMap":
        low, high = complex(points.real.min(), points.imag.min()), complex(points.real.max(), points.imag.max())
        span = (high - low) * _PADDING + complex(1, 1) * _FEWEST_ROADS_ACROSS * road_map.typical_length / 2
        return cls(road_map, (low + high) / 2, min(size.real / span.real, size.imag / span.imag), size)

    def placed(self, points: Points) -> Points:
        return np.asarray(np.conj(points - self.centre) * self.zoom + self.size / 2)

    @property
    def scale(self) -> tuple[float, str] | None:
        """The length of a bar, and what it stands for."""
        most = max(self.size.real / 6 / self.zoom, 10)
        power = 10.0 ** math.floor(math.log10(most))
        metres = max(step * power for step in (1, 2, 5) if step * power <= most)
        return (metres * self.zoom, distance(metres)) if self.road_map.in_metres else None

    @property
    def roads(self) -> list[tuple[str, str, float]]:
        """The path, the colour and the width of the roads of each rank that are in view."""
        first, ranks, vertices = (
            self.road_map.lines.first,
            self.road_map.strokes,
            self.placed(self.road_map.lines.vertices),
        )
        off_centre = vertices - self.size / 2
        is_near = (np.abs(off_centre.real) < 0.6 * self.size.real) & (np.abs(off_centre.imag) < 0.6 * self.size.imag)
        shown = np.flatnonzero(np.logical_or.reduceat(is_near, first[:-1]))
        return [
            (
                "".join(
                    svg_path(vertices[first[line] : first[line + 1]]) for line in shown[ranks[shown] == rank].tolist()
                ),
                COLOURS[colour],
                1.5 + 1.5 * max(rank, 0),
            )
            for rank, (colour, _) in STROKES.items()
            if rank in ranks[shown]
        ]


def svg_path(points: Points) -> str:
    return "M" + "L".join(f"{point.real:.0f} {point.imag:.0f}" for point in points.tolist())


def label_spots(
    points: Sequence[complex], texts: Sequence[str], start: complex, frame: complex = _SIZE
) -> list[complex]:
    """Put each text on the side of its point that covers least, away from the start if it can. Return the middles."""
    taken, labels = [(point, complex(30, 30)) for point in (start, *points)], []
    for point, text in zip(points, texts, strict=True):
        size, away = complex(_LETTER.real * len(text), _LETTER.imag), np.angle(point - start)
        angles = away + np.radians([0, 45, -45, 90, -90, 135, -135, 180])
        spots = [
            point + complex(math.cos(angle) * (size.real / 2 + gap), math.sin(angle) * (size.imag / 2 + gap))
            for gap in (22, 55, 90)
            for angle in angles
        ]
        covered = [
            sum(_overlap(spot, size, *other) for other in taken) - _overlap(spot, size, frame / 2, frame)
            for spot in spots
        ]
        labels.append(spots[int(np.argmin(np.round(covered)))])
        taken.append((labels[-1], size))
    return labels


def _overlap(centre: complex, size: complex, other: complex, other_size: complex) -> float:
    room, apart = (size + other_size) / 2, centre - other
    return min(max(room.real - abs(apart.real), 0), size.real) * min(max(room.imag - abs(apart.imag), 0), size.imag)
