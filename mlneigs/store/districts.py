"""A network cut into batches for writing: districts of neighbouring junctions, with their roads.

Neo4j writes a road fastest in the statement that creates both its ends, for it need not find, lock and rewrite them.
"""

from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from mlneigs.network import Network
from mlneigs.store.database import BATCH

Batch = dict[str, list[Any] | None]
"""Columns, of which one with nothing to say is None."""

_REGIONS = 3
"""With three batches under way, two cores stay busy while one batch travels or waits for the disk."""


class District(NamedTuple):
    """The junctions numbered from `first` to before `end`, and roads whose ends are among them or written earlier."""

    first: int
    end: int
    roads: NDArray[np.intp]


class Districts:
    """Junctions are numbered so that neighbours are close, and each road goes with the later of its ends.

    Attributes
    ----------
    regions
        The districts of each region, to be written in order. Regions share no junction, so they can be written at once.
    border
        The roads between regions, to be written last, as districts without junctions.
    """

    def __init__(self, network: Network) -> None:
        self._network = network
        self._order = _neighbours_together(network)
        size, number = len(self._order), np.argsort(self._order)
        self._ends = np.stack((number[network.tails], number[network.heads]))
        self._later = self._ends.max(axis=0)
        roads = np.argsort(self._later, kind="stable")
        limits = np.linspace(0, size, _REGIONS + 1).astype(int)
        one, other = np.searchsorted(limits, self._ends[:, roads], side="right") - 1
        self.regions = [
            self._cut(first, end, roads[(one == region) & (other == region)])
            for region, (first, end) in enumerate(pairwise(limits.tolist()))
        ]
        self.border = self._cut(size, size, roads[one != other])

    def junctions(self, district: District) -> Batch:
        return _junction_columns(self._network.junctions.iloc[self._order[district.first : district.end]])

    def roads(self, district: District, nodes: NDArray[np.int64]) -> Batch:
        """Return the columns that networks/write_district wants. `nodes` has the node of each earlier junction."""
        ends = self._ends[:, district.roads]
        is_earlier = ends < district.first
        earlier = np.unique(ends[is_earlier])
        tails, heads = np.where(is_earlier, np.searchsorted(earlier, ends), len(earlier) + ends - district.first)
        return {
            **_road_columns(self._network.roads.iloc[district.roads]),
            "earlier": nodes[earlier].tolist(),
            "tail": tails.tolist(),
            "head": heads.tolist(),
        }

    def _cut(self, first: int, end: int, roads: NDArray[np.intp]) -> list[District]:
        """Line up the junctions, each followed by its roads, and cut that line into equal batches."""
        size = end - first + len(roads)
        places = np.arange(len(roads)) + np.clip(self._later[roads] + 1 - first, 0, end - first)
        cuts = np.linspace(0, size, -(-size // BATCH) + 1).astype(int)
        roads_before = np.searchsorted(places, cuts)
        limits = zip(pairwise((first + cuts - roads_before).tolist()), pairwise(roads_before.tolist()), strict=True)
        return [District(*junctions, roads[start:stop]) for junctions, (start, stop) in limits]


def _neighbours_together(network: Network) -> NDArray[np.intp]:
    """Order the junctions so that most roads join two that are close in the order."""
    from scipy.sparse import csr_array
    from scipy.sparse.csgraph import reverse_cuthill_mckee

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
        "seconds": roads["seconds"].tolist(),
        "open_to": _where(roads["open_to"], roads["open_to"] != "both"),
        "closed": _where(roads["closed"], roads["closed"]),
        **{column: _where(roads[column], roads[column] != "") for column in ("name", "road_class", "source_id")},
        "length_m": _where(roads["length_m"], roads["length_m"].notna()),
        "shape": [_flat(shape) for shape in roads["shape"]] if roads["shape"].notna().any() else None,
        "osm_nodes": _where(roads["osm_nodes"], roads["osm_nodes"].notna()),
    }


def _flat(shape: object) -> list[float] | None:
    """A property holds only a flat list. A road without a shape has None, or NaN where pandas filled a gap."""
    if shape is None or isinstance(shape, float):
        return None
    return np.asarray(shape, dtype=float).ravel().tolist() or None


def _where(values: "pd.Series[Any]", known: "pd.Series[bool]") -> list[Any] | None:
    """List the values, with None where there is nothing to say."""
    return list(np.where(known, values.to_numpy(dtype=object), np.array(None))) if known.any() else None
