"""A network cut into batches for writing: districts of neighbouring junctions, then the roads between them.

Neo4j writes a road fastest in the statement that creates both its ends, for it need not find, lock and rewrite them.
"""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray
from scipy.sparse import csr_array
from scipy.sparse.csgraph import reverse_cuthill_mckee

from mlneigs.network import Network
from mlneigs.store.database import BATCH

Batch = dict[str, list[Any] | None]
"""Columns, of which one with nothing to say is None."""

_ROADS_PER_JUNCTION = 4
"""The most that a district takes along. The rest are written like those between districts."""


class Districts:
    """Junctions are numbered in the order of writing, so that each district is a range."""

    def __init__(self, network: Network) -> None:
        self._network = network
        self._order = _neighbours_together(network)
        rank = np.argsort(self._order)
        self._tails, self._heads = rank[network.tails], rank[network.heads]
        size = max(1, BATCH // 2)
        self.firsts = range(0, len(rank), size)
        """The first junction of each district."""
        roads = np.argsort(self._tails, kind="stable")
        inner = roads[self._tails[roads] // size == self._heads[roads] // size]
        parts = np.split(inner, np.searchsorted(self._tails[inner], self.firsts[1:]))
        self._inside = [part[: _ROADS_PER_JUNCTION * size] for part in parts]
        rest = roads[~np.isin(roads, np.concatenate(self._inside))]
        self.links = [rest[first : first + size] for first in range(0, len(rest), size)]
        """The roads that no district holds, in batches."""

    def district(self, first: int) -> Batch:
        """Return the junctions from `first` on, and the roads among them with their ends as positions in the batch."""
        roads = self._inside[first // self.firsts.step]
        return {
            **_junction_columns(self._network.junctions.iloc[self._order[first : first + self.firsts.step]]),
            **_road_columns(self._network.roads.iloc[roads]),
            "tail": (self._tails[roads] - first).tolist(),
            "head": (self._heads[roads] - first).tolist(),
        }

    def linking(self, roads: NDArray[np.intp], nodes: Sequence[str]) -> Batch:
        """Return a batch of `links`, and their ends among `nodes`: the element ids of all junctions as written."""
        used, ends = np.unique([self._tails[roads], self._heads[roads]], return_inverse=True)
        tails, heads = ends.reshape(2, -1).tolist()
        return {
            **_road_columns(self._network.roads.iloc[roads]),
            "nodes": [nodes[junction] for junction in used.tolist()],
            "tail": tails,
            "head": heads,
        }


def _neighbours_together(network: Network) -> NDArray[np.intp]:
    """Order the junctions so that most roads join two that are close in the order."""
    size = len(network.junctions)
    links = csr_array((np.ones(len(network.roads), dtype=bool), (network.tails, network.heads)), shape=(size, size))
    return np.asarray(reverse_cuthill_mckee(links), dtype=np.intp)


def _junction_columns(junctions: pd.DataFrame) -> Batch:
    return {
        "id": junctions.index.tolist(),
        **{axis: _where(junctions[axis], junctions[axis].notna()) for axis in ("lat", "lon", "x", "y")},
        "boundary": _where(junctions["boundary"], junctions["boundary"]),
    }


def _road_columns(roads: pd.DataFrame) -> Batch:
    return {
        **{column: roads[column].tolist() for column in ("seconds", "open_to", "closed")},
        **{column: _where(roads[column], roads[column] != "") for column in ("name", "road_class")},
        "length_m": _where(roads["length_m"], roads["length_m"].notna()),
        "shape": [_flat(shape) for shape in roads["shape"]] if roads["shape"].notna().any() else None,
    }


def _flat(shape: object) -> list[float] | None:
    """A property holds only a flat list. A road without a shape has None, or NaN where pandas filled a gap."""
    if shape is None or isinstance(shape, float):
        return None
    return np.asarray(shape, dtype=float).ravel().tolist() or None


def _where(values: "pd.Series[Any]", known: "pd.Series[bool]") -> list[Any] | None:
    """List the values, with None, which sets no property, where there is nothing to say."""
    return list(np.where(known, values.to_numpy(dtype=object), np.array(None))) if known.any() else None
