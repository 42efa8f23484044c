"""A fleet's driving times between junctions, computed when first needed and remembered."""

from typing import NamedTuple

import numpy as np

from mlneigs.attacker.arena import Arena, Fleet
from mlneigs.base.arrays import NEVER, Ints
from mlneigs.base.compiled import kernel, long
from mlneigs.game.roads import Roads, dijkstra

_CACHE_BYTES = 256 * 2**20


class Distances(NamedTuple):
    """Row `slot[j]` of `rows` holds the ticks from junction `j`, wherever arriving could still matter."""

    first: Ints
    head: Ints
    ticks: Ints
    opens: Ints
    last: Ints
    slot: Ints
    """Its last entry counts the rows in use, and the one before it all rows ever computed."""
    rows: Ints

    @classmethod
    def of(cls, arena: Arena, fleet: Fleet) -> "Distances":
        junctions = fleet.roads.junctions
        capacity = max(1, min(junctions, _CACHE_BYTES // (4 * junctions * len(arena.fleets))))
        slot = np.concatenate((np.full(junctions, -1), (0, 0))).astype(np.int32)
        opens = np.maximum(arena.game.earliest, fleet.first)
        return cls(*fleet.roads, opens, fleet.last, slot, np.empty((capacity, junctions), dtype=np.int32))


@kernel
def ticks_from(distances: Distances, junction: int) -> Ints:
    """Return the ticks to each junction after meeting the attacker at `junction`. Valid until the next call."""
    first, head, ticks, opens, last, slot, rows = distances
    if slot[junction] < 0:
        if slot[-1] == len(rows):
            slot[:-2], slot[-1] = -1, 0
        slot[junction] = slot[-1]
        slot[-2:] += 1
        source = np.full(1, junction, dtype=np.int32)
        arrival, _ = dijkstra(first, head, ticks, source, opens[source], last, -1)
        row = rows[slot[junction]]
        for other in range(len(row)):
            row[other] = arrival[other] - opens[junction] if arrival[other] < NEVER else NEVER
    return rows[slot[junction]]  # type: ignore[no-any-return]


@kernel
def drive(distances: Distances, roads_in: Roads, here: int, there: int) -> Ints:
    """Return the junctions after `here` on a fastest way to `there`, with the ticks since leaving."""
    away, (first, tail, ticks) = ticks_from(distances, here), roads_in
    way = np.empty((min(away[there], len(away)), 2), dtype=np.int32)
    stop = len(way)
    while there != here:
        stop, road = stop - 1, first[there]
        way[stop, 0], way[stop, 1] = there, away[there]
        while away[tail[road]] + ticks[road] != away[there]:
            road += 1
        there = long(tail[road])
    return way[stop:].copy()
