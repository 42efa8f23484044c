"""Chokepoints: the few junctions at which standing still cuts off whole exits."""

from collections.abc import Iterator

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import breadth_first_order, maximum_flow

from mlneigs.certified.arena import Arena
from mlneigs.compiled import Flags, Ints

_UNCUTTABLE = 10_000


def chokepoints(arena: Arena) -> Iterator[Ints]:
    """Yield minimum vertex cuts among the junctions that the police reach first: for all exits, then for some.

    Of the minimum cuts, the ones nearest to the exits and to the crime are both given.
    """
    game = arena.game
    exits = game.exits[game.earliest[game.exits] <= game.last_tick]
    cuts = _Cuts(arena)
    yield from cuts.between(exits)
    if len(exits) > 1:
        for exit_ in exits:
            yield from cuts.between(exits[exits == exit_])
            yield from cuts.between(exits[exits != exit_])


class _Cuts:
    """The corridor as a flow network. Node 0 is the free zone, 1 the sink; a junction is two nodes and an arc."""

    def __init__(self, arena: Arena) -> None:
        game, roads = arena.game, arena.game.attacker_roads
        free = arena.free.arrival <= game.last_tick
        self._junctions = np.flatnonzero((game.earliest <= game.latest) & ~free).astype(np.int32)
        self._entry = np.zeros(len(free), dtype=np.int32)
        self._entry[self._junctions] = 2 + 2 * np.arange(len(self._junctions))
        tail, entries = roads.tail, self._entry[self._junctions]
        keep = (game.earliest[tail] + roads.ticks <= game.latest[roads.head]) & ~free[roads.head]
        reached_first = arena.police_first[self._junctions] <= game.earliest[self._junctions]
        self._tail = np.concatenate((np.where(free, 0, self._entry + 1)[tail[keep]], entries))
        self._head = np.concatenate((self._entry[roads.head[keep]], entries + 1))
        self._capacity = np.concatenate((np.full(keep.sum(), _UNCUTTABLE), np.where(reached_first, 1, 100)))

    def between(self, exits: Ints) -> Iterator[Ints]:
        size = 2 + 2 * len(self._junctions)
        tail, head = np.append(self._tail, self._entry[exits] + 1), np.append(self._head, np.ones_like(exits))
        capacity = np.append(self._capacity, np.full(len(exits), _UNCUTTABLE)).astype(np.int32)
        arcs = csr_array((capacity, (tail.astype(np.int32), head.astype(np.int32))), shape=(size, size))
        residual = (arcs - maximum_flow(arcs, 0, 1).flow) > 0
        before, after = _reached(residual, 0), _reached(residual.T.tocsr(), 1)
        yield self._junctions[after[3::2] & ~after[2::2]]
        yield self._junctions[before[2::2] & ~before[3::2]]


def _reached(arcs: csr_array, node: int) -> Flags:
    marked = np.zeros(arcs.shape[0], dtype=bool)
    marked[breadth_first_order(arcs, node, return_predecessors=False)] = True
    return marked
