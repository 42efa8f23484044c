"""A fleet's roads between a few chosen junctions."""

import numpy as np

from mlneigs.attacker.arena import Fleet
from mlneigs.base.arrays import NEVER, Floats, Ints
from mlneigs.base.compiled import kernel, long, now
from mlneigs.base.deadline import Deadline
from mlneigs.game.roads import Roads


def shortcuts(fleet: Fleet, junctions: Ints, deadline: Deadline) -> tuple[Roads, int]:
    """Return the drives between `junctions`, numbered as given, that no way through a third of them matches.

    A tour can always take such drives instead of its own, and is then at each chosen junction at least whenever it
    was before. The result is incomplete once the deadline has passed.
    """
    number = np.full(fleet.roads.junctions, -1, dtype=np.int32)
    number[junctions] = np.arange(len(junctions))
    found, work = _direct(*fleet.roads, fleet.first, fleet.last, junctions, number, *deadline.for_kernels)
    return Roads.between(len(junctions), *np.array(found, dtype=np.int32).reshape(-1, 3).T), work


@kernel
def _direct(
    first: Ints, head: Ints, ticks: Ints, opens: Ints, last: Ints, junctions: Ints, number: Ints, clock: Floats,
    limit: float,
) -> tuple[list[int], int]:  # fmt: skip
    """Return tail, head and ticks of each shortcut, in one flat list.

    Dijkstra from each junction, with a bucket for each tick. A key is twice the arrival, plus one while the way is
    direct, so a tie goes to a way through a chosen junction. A search ends when no direct way is open.
    """
    found, work = [0][:0], 0
    key = np.empty(len(number), dtype=np.int32)
    bucket = np.empty(2 * max(last.max(), 0) + 2, dtype=np.int32)
    entries = np.empty((len(head) + 1, 2), dtype=np.int32)
    for source in junctions:
        if now(clock) >= limit:
            break
        key[:], bucket[:] = 2 * NEVER, -1
        at = 2 * opens[source] + 1
        key[source], bucket[at], entries[0, 0], entries[0, 1] = at, 0, source, -1
        size = direct = 1
        while direct:
            entry = bucket[at]
            if entry < 0:
                at += 1
                continue
            junction, bucket[at] = entries[entry, 0], entries[entry, 1]
            if key[junction] != at:
                continue
            onward = at
            direct -= at & 1
            if at & 1 and number[junction] >= 0 and junction != source:
                found.append(long(number[source]))
                found.append(long(number[junction]))
                found.append((at >> 1) - opens[source])
                onward -= 1
            for road in range(first[junction], first[junction + 1]):
                other, then = head[road], onward + 2 * ticks[road]
                if then < key[other] and then >> 1 <= last[other]:
                    direct += (then & 1) - (key[other] & 1)
                    key[other], entries[size, 0], entries[size, 1], bucket[then] = then, other, bucket[then], size
                    size += 1
        work += 10 * size + len(key) // 16
    return found, work
