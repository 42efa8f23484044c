"""Which junctions are joined to which, whatever the time it takes."""

import numpy as np
from scipy.sparse import csgraph, csr_array

from mlneigs.base.arrays import Flags
from mlneigs.network.model import Network, Side


def largest_part(network: Network, side: Side) -> Flags:
    """Mark the largest strongly connected part of a side's roads, closed ones included."""
    _, parts = csgraph.connected_components(road_graph(network, side), connection="strong")
    return np.asarray(parts == np.bincount(parts).argmax())


def reachable(network: Network, side: Side, start: int, *, backwards: bool = False) -> Flags:
    """Mark what a side can reach from the junction at row `start`, on closed roads too; or what can reach it."""
    graph, marked = road_graph(network, side), np.zeros(len(network.junctions), dtype=bool)
    marked[csgraph.breadth_first_order(graph.T if backwards else graph, start, return_predecessors=False)] = True
    return marked


def road_graph(network: Network, side: Side) -> "csr_array[np.float64]":
    """Return a side's roads as a matrix, closed ones included."""
    usable = network.roads["open_to"].isin(("both", side)).to_numpy(dtype=bool)
    size = len(network.junctions)
    return csr_array((np.ones(usable.sum()), (network.tails[usable], network.heads[usable])), shape=(size, size))
