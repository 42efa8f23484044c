"""The roads of a network as lines, in whatever plane its junctions are given."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from mlneigs.base.arrays import Ints, Longs
from mlneigs.base.errors import InputError
from mlneigs.network import Network, Side
from mlneigs.network.graphs import positions
from mlneigs.report.layout import Points


@dataclass(frozen=True, eq=False)
class Lines:
    """One line for each road, or for both directions of a road with one shape.

    A step is a line with a direction: `i + 1` along line `i`, `-(i + 1)` against it, and 0 for none.
    """

    network: Network
    points: Points
    """Where each junction is."""
    vertices: Points
    first: Longs
    """The vertices of line `i` are `first[i]` to `first[i + 1]`."""
    roads: Longs
    """A road of each line."""
    road_steps: Longs
    """The step of each road."""

    @classmethod
    def build(cls, network: Network, points: Points, *, shaped: bool) -> "Lines":
        """Join `points` by the roads' shapes, which must then be in the same plane, or else by straight lines."""
        tails, heads = network.tails, network.heads
        counts, bends = _bends(network.roads["shape"].tolist() if shaped else [None] * len(tails))
        owners = np.repeat(np.arange(len(tails)), counts)
        checksum = np.bincount(owners, np.round((bends.real + 3 * bends.imag) * 1e6), len(tails))
        keys = pd.DataFrame({"low": np.minimum(tails, heads), "high": np.maximum(tails, heads), "bends": checksum})
        line = keys.groupby(list(keys), sort=False, dropna=False).ngroup().to_numpy()
        roads = np.unique(line, return_index=True)[1]

        first = np.concatenate(([0], np.cumsum(counts[roads] + 2)))
        vertices = np.empty(first[-1], dtype=np.complex128)
        is_bend = np.ones(first[-1], dtype=bool)
        is_bend[first[:-1]] = is_bend[first[1:] - 1] = False
        vertices[first[:-1]], vertices[first[1:] - 1] = points[tails[roads]], points[heads[roads]]
        vertices[is_bend] = bends[(roads[line] == np.arange(len(line)))[owners]]
        return cls(network, points, vertices, first, roads, np.where(tails == tails[roads[line]], line + 1, -line - 1))

    def rows(self, junctions: Sequence[str]) -> Ints:
        """Return the positions of junctions in the network."""
        rows = self.network.junctions.index.get_indexer(pd.Index(junctions, dtype=str))
        if (rows < 0).any():
            raise InputError(
                f'Junction "{junctions[int(rows.argmin())]}" is not in network "{self.network.name}". '
                "Use the network that was solved, or solve again."
            )
        return rows.astype(np.int32)

    def steps(self, side: Side, tails: Ints, heads: Ints) -> Longs:
        """Return the step that `side` takes between each pair of junctions: the fastest road open to it."""
        pairs, steps = self._fastest[side]
        wanted = self._pairs(tails, heads)
        found = np.searchsorted(pairs, wanted)
        return np.where((pairs[found] == wanted) & (tails != heads), steps[found], 0)

    def path(self, side: Side, junctions: Sequence[str]) -> Points:
        """Return the points passed on a drive through `junctions`, of which there is at least one."""
        rows = self.rows(junctions)
        rows = rows[np.diff(rows, prepend=-1) != 0]
        pieces = [self.points[rows[:1]]]
        for step, row in zip(self.steps(side, rows[:-1], rows[1:]), rows[1:], strict=True):
            line = self.vertices[self.first[abs(step) - 1] : self.first[abs(step)]]
            pieces.append(line[:: np.sign(step)][1:] if step else self.points[[row]])
        return np.concatenate(pieces)

    def _pairs(self, tails: Ints, heads: Ints) -> Longs:
        return tails.astype(np.int64) * len(self.points) + heads

    @cached_property
    def _fastest(self) -> dict[Side, tuple[Longs, Longs]]:
        """For each side, the roads' sorted pairs of ends with their steps: open roads first, then the fastest."""
        pairs, seconds = self._pairs(self.network.tails, self.network.heads), self.network.roads["seconds"].to_numpy()
        sides: tuple[Side, ...] = ("police", "attacker")
        orders = {side: np.lexsort((seconds, 2 * pairs + ~self.network.open_for(side))) for side in sides}
        beyond = len(self.points) ** 2
        return {side: (np.append(pairs[o], beyond), np.append(self.road_steps[o], 0)) for side, o in orders.items()}


def given_points(network: Network) -> Points:
    """Return the junctions' own coordinates as points, NaN where unknown."""
    pairs = np.ascontiguousarray(positions(network))
    return np.where(np.isfinite(pairs).all(axis=1), pairs.view(np.complex128)[:, 0], np.nan)


def _bends(shapes: list[Any]) -> tuple[NDArray[np.intp], Points]:
    """Return the number of points in each shape, and all those points."""
    counts = np.array([0 if shape is None else len(shape) for shape in shapes], dtype=np.intp)
    present = [shapes[road] for road in np.flatnonzero(counts).tolist()]
    pairs = np.ascontiguousarray(np.concatenate([np.empty((0, 2)), *present]), dtype=np.float64)
    return counts, pairs.view(np.complex128)[:, 0]
