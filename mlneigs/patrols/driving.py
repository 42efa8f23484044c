"""How units drive between their calls: the times, found when first needed and remembered, and whole tours."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from mlneigs.base import work
from mlneigs.base.arrays import Ints, Longs
from mlneigs.base.compiled import kernel, long
from mlneigs.game.numbered import NO_STAYS, NumberedPlan
from mlneigs.game.roads import Roads, dijkstra
from mlneigs.patrols.windows import Fleet, Windows

_CACHE_BYTES = 256 * 2**20
IN_USE, STEPS = range(2)


class Distances(NamedTuple):
    """Row `slot[j]` of `rows` holds the ticks to junction `j`, from wherever a unit could still be there in time."""

    roads: Roads
    roads_in: Roads
    first: Ints
    """The first tick at which a unit can be at each junction."""
    latest: Ints
    """The last at which the attacker can."""
    slot: Ints
    rows: Ints
    counts: Longs
    """At `IN_USE`, the rows that are; at `STEPS`, those of all searches so far."""

    @classmethod
    def of(cls, windows: Windows, fleet: Fleet) -> "Distances":
        junctions = fleet.roads.junctions
        capacity = max(1, min(junctions, _CACHE_BYTES // (4 * junctions * len(windows.fleets))))
        slot, rows = np.full(junctions, -1, dtype=np.int32), np.empty((capacity, junctions), dtype=np.int32)
        return cls(fleet.roads, fleet.roads_in, fleet.first, windows.game.latest, slot, rows, np.zeros(2, np.int64))


@kernel
def ticks_to(distances: Distances, junction: int) -> Ints:
    """Return the ticks from each junction to a meeting with the attacker at `junction`. Valid until the next call."""
    _, (first, tail, ticks), opens, latest, slot, rows, counts = distances
    if slot[junction] < 0:
        if counts[IN_USE] == len(rows):
            slot[:], counts[IN_USE] = -1, 0
        slot[junction] = counts[IN_USE]
        counts[IN_USE] += 1
        source, row = np.full(1, junction, dtype=np.int32), rows[slot[junction]]
        for other in range(len(row)):
            row[other] = latest[junction] - opens[other]
        away, _, steps = dijkstra(first, tail, ticks, source, np.zeros_like(source), row, -1)
        counts[STEPS] += steps + len(row) // 20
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


class Tours:
    """Fills in the driving between stays, and remembers the tours. It shares the `distances` of each fleet."""

    def __init__(self, windows: Windows, distances: Sequence[Distances] = ()) -> None:
        self._windows = windows
        self._tours: dict[tuple[int, bytes], Ints] = {}
        self._distances = distances or [Distances.of(windows, fleet) for fleet in windows.fleets]
        self._fleet = {unit: number for number, fleet in enumerate(windows.fleets) for unit in fleet.units}

    def complete(self, duties: NumberedPlan) -> NumberedPlan:
        return tuple(self._remembered(unit, duty) for unit, duty in enumerate(duties))

    def _remembered(self, unit: int, duty: Ints) -> Ints:
        if (key := (unit, duty.tobytes())) not in self._tours:
            self._tours[key] = self._tour(unit, duty)
        return self._tours[key]

    def _tour(self, unit: int, duty: Ints) -> Ints:
        game = self._windows.game
        here, tick, _ = game.units[unit]
        if tick > game.last_tick:
            return NO_STAYS
        work.add(20_000 + 30_000 * len(duty))
        legs = [np.array([(here, tick, tick)], dtype=np.int32)]
        for number, (there, _, t_out) in enumerate(duty.tolist()):
            if there != here:
                way = self._drive(unit, here, there, from_start=number == 0)
                legs.append(way[:, [0, 1, 1]] + np.array((0, tick, tick), dtype=np.int32))
            legs[-1][-1, 2], here, tick = t_out, there, t_out
        legs[-1][-1, 2] = game.last_tick
        return np.concatenate(legs)

    def _drive(self, unit: int, here: int, there: int, *, from_start: bool) -> Ints:
        """Return the junctions after `here` on the fastest way, with the ticks since leaving."""
        if not from_start:
            return drive(self._distances[self._fleet[unit]], here, there)
        tree = self._windows.game.unit_trees[unit]
        return tree.stops_to(there)[1:] - np.array((0, tree.arrival[here]), dtype=np.int32)
