"""A fleet's driving times between junctions, computed when first needed and remembered."""

from typing import NamedTuple

import numpy as np

from mlneigs.attacker.arena import Arena, Fleet
from mlneigs.base.arrays import Ints
from mlneigs.base.compiled import kernel, long
from mlneigs.game.roads import Roads, dijkstra

_CACHE_BYTES = 256 * 2**20


class Distances(NamedTuple):
    """Row `slot[j]` of `rows` holds the ticks to junction `j`, from wherever a unit could still be there in time."""

    roads: Roads
    roads_in: Roads
    first: Ints
    """The first tick at which a unit can be at each junction."""
    latest: Ints
    """The last at which the attacker can."""
    slot: Ints
    """Its last entry counts the rows in use, and the one before it all rows ever computed."""
    rows: Ints

    @classmethod
    def of(cls, arena: Arena, fleet: Fleet) -> "Distances":
        junctions = fleet.roads.junctions
        capacity = max(1, min(junctions, _CACHE_BYTES // (4 * junctions * len(arena.fleets))))
        slot = np.concatenate((np.full(junctions, -1), (0, 0))).astype(np.int32)
        rows = np.empty((capacity, junctions), dtype=np.int32)
        return cls(fleet.roads, fleet.roads_in, fleet.first, arena.game.latest, slot, rows)


@kernel
def ticks_to(distances: Distances, junction: int) -> Ints:
    """Return the ticks from each junction to a meeting with the attacker at `junction`. Valid until the next call."""
    _, (first, tail, ticks), opens, latest, slot, rows = distances
    if slot[junction] < 0:
        if slot[-1] == len(rows):
            slot[:-2], slot[-1] = -1, 0
        slot[junction] = slot[-1]
        slot[-2:] += 1
        source, row = np.full(1, junction, dtype=np.int32), rows[slot[junction]]
        for other in range(len(row)):
            row[other] = latest[junction] - opens[other]
        away, _ = dijkstra(first, tail, ticks, source, np.zeros_like(source), row, -1)
        for other in range(len(row)):
            row[other] = away[other]
    return rows[slot[junction]]  # type: ignore[no-any-return]


@kernel
def drive(distances: Distances, here: int, there: int) -> Ints:
    """Return the junctions after `here` on a fastest way to `there`, with the ticks since leaving."""
    away, (first, head, ticks) = ticks_to(distances, there), distances.roads
    way = np.empty((min(away[here], len(away)), 2), dtype=np.int32)
    stops, whole = 0, away[here]
    while here != there:
        road = first[here]
        while away[head[road]] + ticks[road] != away[here]:
            road += 1
        here = long(head[road])
        way[stops, 0], way[stops, 1] = here, whole - away[here]
        stops += 1
    return way[:stops].copy()
