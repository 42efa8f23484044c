"""The network as map rules have it: without the roads that signs forbid to both sides."""

from collections.abc import Collection
from functools import lru_cache
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from mlneigs.base.arrays import Floats, Longs
from mlneigs.base.files import collector_paused
from mlneigs.network.chains import Chains
from mlneigs.network.model import Network, positions


class Pieces(NamedTuple):
    """How the roads of a network lie in its lawful network."""

    whole: Longs
    """The row there of the road that each is, or is a piece of; -1 for a road that is open to nobody."""
    fraction: Floats
    """The part of that road's time that it takes."""

    @property
    def cut(self) -> Longs:
        """The rows of the roads that are one of several pieces."""
        return np.flatnonzero((self.whole >= 0) & (np.bincount(self.whole + 1)[self.whole + 1] > 1))


def lawful(network: Network, keep: Collection[str] = ()) -> Network:
    """Leave out the roads that are open to nobody, and join the pieces that they cut, except at junctions to `keep`.

    The result has the same fingerprint. It is the network itself if there is nothing to do.
    """
    whole = _without(network)
    gone = frozenset(id_ for id_ in keep if id_ not in whole.junctions.index and id_ in network.junctions.index)
    return _keeping(network, gone) if gone else whole


@lru_cache(maxsize=2)
def pieces(network: Network) -> Pieces:
    chains, count = network.chains, len(network.roads)
    seconds, numbers = network.roads["seconds"], chains.numbers
    total, equal_share = chains.total(seconds)[numbers], 1 / np.bincount(numbers)[numbers]
    whole, fraction = np.full(count, -1), np.ones(count)
    whole[chains.rows] = numbers
    fraction[chains.rows] = np.divide(seconds.to_numpy()[chains.rows], total, out=equal_share, where=total > 0)
    return Pieces(whole, fraction)


def _joined(network: Network, keep: frozenset[str] = frozenset()) -> Network:
    is_kept = np.zeros(len(network.junctions), dtype=bool)
    is_kept[network.junctions.index.get_indexer(pd.Index(list(keep), dtype=str))] = True
    rows = network.chains.rows
    chains = Chains(rows, network.chains.starts | is_kept[network.tails[rows]])
    if chains.starts.sum() == len(network.roads):
        return network
    tails, heads = network.tails[chains.first], network.heads[chains.last]
    remains = np.ones(len(is_kept), dtype=bool)
    remains[network.tails] = remains[network.heads] = False
    remains[tails] = remains[heads] = remains[is_kept] = True
    joined = Network(network.junctions[remains], _roads(network, chains), network.source, network.places)
    renumbered = (np.cumsum(remains) - 1).astype(np.int32)
    vars(joined).update(tails=renumbered[tails], heads=renumbered[heads], fingerprint=network.fingerprint)
    return joined


_without = lru_cache(maxsize=4)(_joined)
_keeping = lru_cache(maxsize=2)(_joined)


@collector_paused()
def _roads(network: Network, chains: Chains) -> pd.DataFrame:
    """A road that is whole again has no `part_of`."""
    cut = network.roads
    roads = cut.iloc[chains.first].reset_index(drop=True)
    sizes = np.bincount(chains.numbers)
    long, rows = np.flatnonzero(sizes > 1), chains.rows[(sizes > 1)[chains.numbers]]
    spans = list(pairwise(np.r_[0, np.cumsum(sizes[long])].tolist()))
    shapes, nodes, ids = (cut[column].iloc[rows].tolist() for column in ("shape", "osm_nodes", "source_id"))
    joined: dict[str, list[Any]] = {
        "shape": _shapes(shapes, positions(network)[network.heads[rows]], np.cumsum(sizes[long])),
        "osm_nodes": [_nodes(nodes[first:end]) for first, end in spans],
        "source_id": [_source_id(ids[first:end]) for first, end in spans],
    }
    for column, values in joined.items():
        merged = roads[column].to_numpy(dtype=object, copy=True)
        merged[long] = np.fromiter(values, dtype=object, count=len(long))
        roads[column] = pd.Series(merged, dtype=cut[column].dtype)
    roads["to"] = cut["to"].array[chains.last]
    roads["part_of"] = roads["part_of"].where(roads["part_of"].duplicated(keep=False), "")
    return roads.assign(seconds=chains.total(cut["seconds"]), length_m=chains.total(cut["length_m"]))


def _shapes(shapes: list[Floats | None], heads: Floats, ends: Longs) -> list[Floats | None]:
    """Lay the pieces' points end to end, with each junction between two pieces of a road."""
    sizes = np.array([0 if shape is None else len(shape) for shape in shapes], dtype=np.int64)
    between = np.asarray(np.isfinite(heads).all(axis=1))
    between[ends - 1] = False
    points = np.concatenate([np.empty((0, 2)), *(shape for shape in shapes if shape is not None)])
    points = np.insert(points, np.cumsum(sizes)[between], heads[between], axis=0)
    spans = pairwise([0, *np.cumsum(sizes + between)[ends - 1].tolist()])
    return [points[first:end] if end > first else None for first, end in spans]


def _nodes(parts: list[Any]) -> tuple[int, ...] | None:
    return None if None in parts else sum((part[1:] for part in parts[1:]), parts[0])


def _source_id(ids: list[str]) -> str:
    return ids[0] if len(set(ids)) == 1 else ";".join(dict.fromkeys(filter(None, ";".join(ids).split(";"))))
