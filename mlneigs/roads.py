"""One driver's roads as arrays, and fastest times on them."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from mlneigs.compiled import NEVER, Ints, heap_pop, heap_push, kernel


class Roads(NamedTuple):
    """The roads out of junction `j` are `first[j]` to `first[j + 1]`, sorted by head, with no two parallel."""

    first: Ints
    head: Ints
    ticks: Ints

    @classmethod
    def between(cls, junctions: int, tail: Ints, head: Ints, ticks: Ints) -> "Roads":
        """Arrange the given roads, keeping the fastest of parallel ones."""
        order = np.lexsort((ticks, tail.astype(np.int64) * junctions + head))
        tail, head, ticks = tail[order], head[order], ticks[order]
        keep = np.ones(len(tail), dtype=bool)
        keep[1:] = (tail[1:] != tail[:-1]) | (head[1:] != head[:-1])
        first = np.concatenate(([0], np.cumsum(np.bincount(tail[keep], minlength=junctions))))
        return cls(first.astype(np.int32), head[keep].astype(np.int32), ticks[keep].astype(np.int32))

    @property
    def junctions(self) -> int:
        return len(self.first) - 1

    @property
    def tail(self) -> Ints:
        return np.repeat(np.arange(self.junctions, dtype=np.int32), np.diff(self.first))

    def reversed(self) -> "Roads":
        return Roads.between(self.junctions, self.head, self.tail, self.ticks)

    def leaving(self, junction: int) -> list[tuple[int, int]]:
        """Return the head and ticks of each road out of `junction`."""
        span = slice(self.first[junction], self.first[junction + 1])
        return list(zip(self.head[span].tolist(), self.ticks[span].tolist(), strict=True))


class Tree(NamedTuple):
    """Fastest paths from some sources: the tick of arrival (`NEVER` if none) and the junction before (or -1)."""

    arrival: Ints
    before: Ints

    def path_to(self, junction: int) -> list[int]:
        """Return the junctions from a source to `junction`, both included."""
        path = [int(junction)]
        while self.before[path[-1]] >= 0:
            path.append(int(self.before[path[-1]]))
        return path[::-1]


def fastest(
    roads: Roads, sources: Sequence[int] | Ints, *, leave: int | Ints = 0, until: int | Ints = NEVER - 1, goal: int = -1
) -> Tree:
    """Drive from `sources` at tick `leave`, entering no junction after `until`. Each is one tick or an array.

    With a `goal` the search ends there, and only the path to it is sure to be the fastest.
    """
    latest = until if isinstance(until, np.ndarray) else np.full(roads.junctions, until, dtype=np.int32)
    ticks = np.full(len(sources), leave, dtype=np.int32)
    return Tree(*dijkstra(*roads, np.array(sources, dtype=np.int32), ticks, latest, int(goal)))


@kernel
def dijkstra(
    first: Ints, head: Ints, ticks: Ints, sources: Ints, leave: Ints, latest: Ints, goal: int
) -> tuple[Ints, Ints]:
    """The kernel of `fastest`. A heap key is the arrival in the high 32 bits and the junction in the low 32."""
    arrival = np.full(len(first) - 1, NEVER, dtype=np.int32)
    before = np.full(len(first) - 1, -1, dtype=np.int32)
    heap = np.empty(len(head) + len(sources) + 1, dtype=np.int64)
    size = 0
    for at, source in enumerate(sources):
        if leave[at] <= latest[source] and leave[at] < arrival[source]:
            arrival[source] = leave[at]
            size = heap_push(heap, size, np.int64(leave[at]) << 32 | source)
    while size:
        key = heap_pop(heap, size)
        size -= 1
        tick, junction = key >> 32, key & 0xFFFFFFFF
        if junction == goal:
            break
        if tick > arrival[junction]:
            continue
        for road in range(first[junction], first[junction + 1]):
            onward, then = head[road], tick + ticks[road]
            if then < arrival[onward] and then <= latest[onward]:
                arrival[onward], before[onward] = then, junction
                size = heap_push(heap, size, then << 32 | onward)
    return arrival, before
