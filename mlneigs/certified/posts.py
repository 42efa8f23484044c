"""Posts: the few junctions at which standing still cuts off whole exits."""

import numpy as np

from mlneigs.attacker.arena import Arena
from mlneigs.base.arrays import NEVER, Flags, Floats, Ints, Longs
from mlneigs.base.compiled import helper, kernel, long, now
from mlneigs.base.deadline import Deadline
from mlneigs.game.roads import fastest

_LATE = 64
"""What a junction adds to a cut if the attacker can be there before the police. Any other adds 1."""


def approaches(arena: Arena, exit_: int, widest: int, deadline: Deadline) -> Ints:
    """Return ever wider and earlier cuts of the ways to one exit, of at most `widest` junctions each.

    A unit that guards such a cut is done sooner than at the exit, and may then guard another.
    """
    game = arena.game
    back = fastest(arena.roads_in, [exit_], until=game.last_tick - game.earliest)
    corridor = _Corridor(arena, np.array([exit_], dtype=np.int32), game.last_tick - back.arrival)
    found = [np.zeros(0, dtype=np.int32)]
    while len((cuts := corridor.cuts(widest, deadline))[0]):
        found.append(cuts[0])
        corridor.spare(cuts[1])
    return np.concatenate(found)


class _Corridor:
    """Ways to some exits as a flow network: node 0 is the free zone, 1 the sink, and each junction an arc."""

    def __init__(self, arena: Arena, exits: Ints, latest: Ints) -> None:
        game, roads = arena.game, arena.game.attacker_roads
        free, tail = arena.free.arrival < NEVER, roads.tail
        self._junctions = np.flatnonzero((game.earliest <= latest) & ~free).astype(np.int32)
        entry, entries = np.zeros(len(free), dtype=np.int64), 2 + 2 * np.arange(len(self._junctions))
        entry[self._junctions] = entries
        exits = exits[entry[exits] > 0]
        keep = (game.earliest[tail] + roads.ticks <= latest[roads.head]) & ~free[roads.head]
        tails = np.concatenate((entries, np.where(free, 0, entry + 1)[tail[keep]], entry[exits] + 1))
        heads = np.concatenate((entries + 1, entry[roads.head[keep]], np.ones_like(exits)))
        self._head = np.column_stack((heads, tails)).ravel()
        self._room = np.column_stack((np.full(len(heads), NEVER), np.zeros_like(heads))).ravel()
        in_time = arena.police_first[self._junctions] <= game.earliest[self._junctions]
        self._room[: 2 * len(entries) : 2] = np.where(in_time, 1, _LATE)
        self._flow = 0

    def cuts(self, widest: int, deadline: Deadline) -> tuple[Ints, Flags]:
        """Return the two outermost minimum cuts, and mark the junctions from the earlier one on.

        There are none if they would exceed `widest`, or if time runs out.
        """
        nodes = 2 + 2 * len(self._junctions)
        more, before, after = _saturate(self._head, self._room, nodes, widest - self._flow, *deadline.for_kernels)
        self._flow += more
        on_cut = (after[3::2] & ~after[2::2]) | (before[2::2] & ~before[3::2])
        return self._junctions[on_cut & (not before[1]) & (self._flow <= widest)], ~before[3::2]

    def spare(self, junctions: Flags) -> None:
        """Keep these junctions out of later cuts."""
        self._room[2 * np.flatnonzero(junctions)] = NEVER


@kernel
def _saturate(head: Longs, room: Longs, nodes: int, most: int, clock: Floats, limit: float) -> tuple[int, Flags, Flags]:
    """Push flow from node 0 to node 1 until none fits or it exceeds `most`. Arc `a ^ 1` is the reverse of arc `a`.

    Return the flow added, the nodes that 0 still reaches, and those that still reach 1.
    """
    newest, older = np.full(nodes, -1), np.empty(len(head), dtype=np.int64)
    for arc in range(len(head)):
        older[arc], newest[head[arc ^ 1]] = newest[head[arc ^ 1]], arc
    queue, via = np.empty(nodes, dtype=np.int64), np.empty(nodes, dtype=np.int64)
    before, after = np.zeros(nodes, dtype=np.bool_), np.zeros(nodes, dtype=np.bool_)
    flow = 0
    while flow <= most and now(clock) < limit and _flood(newest, older, head, room, long(1), queue, via, after):
        amount, node = NEVER, 0
        while node != 1:
            amount, node = min(amount, room[via[node]]), head[via[node]]
        node = 0
        while node != 1:
            room[via[node]] -= amount
            room[via[node] ^ 1] += amount
            node = head[via[node]]
        flow += amount
    _flood(newest, older, head, room, long(0), queue, via, before)
    return flow, before, after


@helper
def _flood(
    newest: Longs, older: Longs, head: Longs, room: Longs, end: int, queue: Longs, via: Longs, seen: Flags
) -> bool:
    """Search arcs with room, forwards from node 0 or backwards from node 1, and say if the other was found."""
    for node in range(len(seen)):
        seen[node] = node == end
    queue[0], done, size = end, 0, 1
    while done < size and not seen[1 - end]:
        arc = newest[queue[done]]
        done += 1
        while arc >= 0:
            if room[arc ^ end] and not seen[head[arc]]:
                seen[head[arc]], via[head[arc]], queue[size] = True, arc ^ end, head[arc]
                size += 1
            arc = older[arc]
    return bool(seen[1 - end])
