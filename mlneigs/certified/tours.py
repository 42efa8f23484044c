"""From the stays that a unit must make to its whole tour."""

from collections.abc import Sequence

import numpy as np

from mlneigs.attacker.arena import Arena
from mlneigs.attacker.timed import Team, Tour, Trip
from mlneigs.base.arrays import Ints
from mlneigs.certified.distances import Distances, drive


class Tours:
    """Fills in the driving between stays, and remembers the tours. It shares the `distances` of each fleet."""

    def __init__(self, arena: Arena, distances: Sequence[Distances] = ()) -> None:
        self._arena = arena
        self._tours: dict[tuple[int, bytes], Tour] = {}
        self._distances = distances or [Distances.of(arena, fleet) for fleet in arena.fleets]
        self._fleet = {unit: number for number, fleet in enumerate(arena.fleets) for unit in fleet.units}

    def complete(self, team: Team) -> Team:
        return tuple(self._remembered(unit, duty) for unit, duty in enumerate(team))

    def _remembered(self, unit: int, duty: Ints) -> Tour:
        if (key := (unit, duty.tobytes())) not in self._tours:
            self._tours[key] = self._tour(unit, duty)
        return self._tours[key]

    def _tour(self, unit: int, duty: Ints) -> Tour:
        game = self._arena.game
        here, tick, _ = game.units[unit]
        if tick > game.last_tick:
            return np.empty((0, 3), dtype=np.int32)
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
        tree = self._arena.game.unit_trees[unit]
        return Trip.along(tree, there).stops[1:] - np.array((0, tree.arrival[here]), dtype=np.int32)
