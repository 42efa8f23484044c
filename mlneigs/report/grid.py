"""A map as a page is given it: whole numbers, in packed lists."""

import base64
import zlib
from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from mlneigs.report.layout import Points
from mlneigs.report.marks import Mark
from mlneigs.report.road_map import RoadMap

_UNITS_PER_ROAD = 200
_MOST_UNITS = 2**29


class Grid:
    """The page's coordinates: whole numbers, fine enough for the closest zoom, with y pointing down."""

    def __init__(self, road_map: RoadMap) -> None:
        self.road_map = road_map
        self._origin = road_map.lines.points.mean()
        self._everything = np.concatenate((road_map.lines.points, road_map.lines.vertices))
        self._typical = road_map.typical_length
        self._unit = max(self._typical / _UNITS_PER_ROAD, np.abs(self._everything - self._origin).max() / _MOST_UNITS)

    def place(self, points: Points) -> dict[str, Any]:
        scaled = np.round((points - self._origin) / self._unit)
        return {"x": scaled.real.astype(np.int32), "y": -scaled.imag.astype(np.int32)}

    def pairs(self, points: Points) -> list[list[int]]:
        return np.column_stack(list(self.place(points).values())).tolist()  # type: ignore[no-any-return]

    def length(self, length: float) -> float:
        return float(length / self._unit)

    def box(self, points: Points) -> list[int]:
        """Return the left, top, right and bottom of points."""
        placed = self.place(points)
        return [int(edge(placed[axis])) for edge in (np.min, np.max) for axis in "xy"]

    def marks(self, marks: Sequence[Mark]) -> list[dict[str, Any]]:
        lines = self.road_map.lines
        rows = lines.rows([mark.junction for mark in marks])
        return [
            {**mark._asdict(), "isMinor": mark.is_minor, "row": row, "point": point}
            for mark, row, point in zip(marks, rows.tolist(), self.pairs(lines.points[rows]), strict=True)
        ]

    def lines(self) -> dict[str, Any]:
        lines = self.road_map.lines
        name, names = lines.network.roads["name"].iloc[lines.roads].factorize()
        return {
            **self.place(lines.vertices),
            "first": lines.first,
            "rank": self.road_map.ranks,
            "name": name,
            "names": names.tolist(),
            "closed": np.flatnonzero(self.road_map.closed),
            "box": self.box(self._everything),
            "typical": self.length(self._typical),
            "metres": self._unit if self.road_map.in_metres else None,
        }


def packed(numbers: ArrayLike) -> dict[str, str]:
    """Pack whole numbers as data.js expects. Neighbours are alike, so their differences compress well."""
    differences = np.diff(np.asarray(numbers, dtype=np.int64), prepend=0).astype("<i4")
    return {"packed": base64.b64encode(zlib.compress(differences.tobytes(), 1)).decode()}
