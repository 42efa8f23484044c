"""Which roads a map draws boldly."""

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import dijkstra

from mlneigs.base.arrays import Ints
from mlneigs.network import Network

MINOR, MAIN, TRUNK = range(3)

_CLASS_RANKS = {"motorway": TRUNK, "trunk": TRUNK, "primary": TRUNK, "secondary": MAIN, "tertiary": MAIN}
_FEWEST_JUNCTIONS = 300
_ORIGINS = 12
_DESTINATIONS = 400
_QUANTILES = (0.85, 0.95)
"""A road that is busier than these shares of all is a main road, and a trunk road."""


def road_ranks(network: Network) -> Ints:
    """Rank each road by its class or, in a town without known classes, by how many fastest trips use it."""
    codes, classes = network.roads["road_class"].factorize()
    known = [_CLASS_RANKS.get(name.removeprefix("highway."), MINOR) for name in classes]
    if any(known) or len(network.junctions) < _FEWEST_JUNCTIONS or network.roads.empty:
        return np.array(known, dtype=np.int32).take(codes)
    visits = _visits(network)
    traffic = np.minimum(visits[network.tails], visits[network.heads])
    return np.digitize(traffic, np.quantile(traffic, _QUANTILES), right=True).astype(np.int32)


def _visits(network: Network) -> Ints:
    """Count the sampled trips through each junction."""
    count = len(network.junctions)
    seconds = network.roads["seconds"].to_numpy() + 1e-9
    graph = sparse.csr_array((seconds, (network.tails, network.heads)), shape=(count, count))
    random = np.random.default_rng(0)
    before = dijkstra(graph, indices=random.integers(count, size=_ORIGINS), return_predecessors=True)[1]
    origin = np.repeat(np.arange(_ORIGINS), _DESTINATIONS)
    here = random.integers(count, size=len(origin), dtype=np.int32)
    passed = []
    while len(here):
        passed.append(here)
        here = before[origin, here]
        origin, here = origin[here >= 0], here[here >= 0]
    return np.bincount(np.concatenate(passed), minlength=count).astype(np.int32)
