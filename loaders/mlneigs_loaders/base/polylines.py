"""Many lines in two arrays, and how they are measured and cut into roads."""

from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from mlneigs.base.arrays import Flags, Floats, Longs
from mlneigs.network.geo import distance_m


class Polylines(NamedTuple):
    """Line `i` is `points[first[i]]` to `points[last[i]]`, both included. A line without points has `last < first`."""

    points: Floats
    first: Longs
    last: Longs

    @classmethod
    def of_sizes(cls, points: Floats, sizes: ArrayLike) -> "Polylines":
        """Divide `points` among lines, in order."""
        counts = np.asarray(sizes, dtype=np.int64)
        return cls(points, np.cumsum(counts) - counts, np.cumsum(counts) - 1)

    @property
    def drawn(self) -> Flags:
        return self.last > self.first

    def ends(self) -> tuple[Floats, Floats]:
        """Return each line's first point and its last, NaN for a line that is not drawn."""
        padded = np.vstack((self.points, [np.nan, np.nan]))
        return padded[np.where(self.drawn, self.first, -1)], padded[np.where(self.drawn, self.last, -1)]

    def lengths(self, *, geographic: bool) -> Floats:
        """Measure in metres if points are (lon, lat), else in the points' own unit. NaN where not drawn."""
        steps = np.append(distances(self.points[:-1], self.points[1:], geographic=geographic), (0, 0))
        spans = np.column_stack((self.first, self.last)).clip(0, len(steps) - 1).ravel()
        return np.where(self.drawn, np.add.reduceat(steps, spans)[::2], np.nan)

    def shapes(self, backward: Flags | None = None) -> NDArray[np.object_]:
        """Return the points between each line's ends, or None; in reverse for the lines marked `backward`."""
        shapes = np.full(len(self.first), None, dtype=object)
        for line in np.flatnonzero(self.last - self.first > 1).tolist():
            inner = self.points[self.first[line] + 1 : self.last[line]]
            shapes[line] = inner[::-1] if backward is not None and backward[line] else inner
        return shapes

    def select(self, lines: Longs | Flags) -> "Polylines":
        return Polylines(self.points, self.first[lines], self.last[lines])


def distances(these: Floats, those: Floats, *, geographic: bool) -> Floats:
    if geographic:
        return distance_m(these[:, 1], these[:, 0], those[:, 1], those[:, 0])
    return np.asarray(np.hypot(*(these - those).T))


def split_at_junctions(points: Floats, vertex: Longs, line: Longs, stops: Flags) -> Polylines:
    """Cut lines wherever they meet. Point `i` is the vertex numbered `vertex[i]`, on the line numbered `line[i]`.

    The points of a line are consecutive. A vertex is a junction if a line ends there, it is visited twice, or
    `stops` marks it.
    """
    _, which, visits = np.unique(vertex, return_inverse=True, return_counts=True)
    is_junction = (visits[which] > 1) | stops
    changes = line[1:] != line[:-1]
    is_junction[1:] |= changes
    is_junction[:-1] |= changes
    is_junction[:1] = is_junction[-1:] = True
    at = np.flatnonzero(is_junction)
    on_one_line = line[at[:-1]] == line[at[1:]]
    return Polylines(points, at[:-1][on_one_line], at[1:][on_one_line])
