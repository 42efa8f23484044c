"""From the stays that a unit must make to its whole patrol."""

import numpy as np

from mlneigs.certified.arena import Arena
from mlneigs.certified.timed import Patrol, Team, Trip
from mlneigs.compiled import Ints
from mlneigs.roads import fastest


class Patrols:
    """Fills in the driving between stays, and remembers the drives and the patrols."""

    def __init__(self, arena: Arena) -> None:
        self._arena = arena
        self._drives: dict[tuple[int, int, int], Ints] = {}
        self._patrols: dict[tuple[int, bytes], Patrol] = {}
        self._fleet = {unit: number for number, fleet in enumerate(arena.fleets) for unit in fleet.units}

    def complete(self, team: Team) -> Team:
        return tuple(self._remembered(unit, duty) for unit, duty in enumerate(team))

    def _remembered(self, unit: int, duty: Ints) -> Patrol:
        if (key := (unit, duty.tobytes())) not in self._patrols:
            self._patrols[key] = self._patrol(unit, duty)
        return self._patrols[key]

    def _patrol(self, unit: int, duty: Ints) -> Patrol:
        game = self._arena.game
        here, tick, _ = game.units[unit]
        if tick > game.last_tick:
            return np.empty((0, 3), dtype=np.int32)
        legs = [np.array([(here, tick, tick)], dtype=np.int32)]
        for number, (there, _, t_out) in enumerate(duty.tolist()):
            if there != here:
                drive = self._drive(unit, here, there, from_start=number == 0)
                legs.append(drive[:, [0, 1, 1]] + np.array((0, tick, tick), dtype=np.int32))
            legs[-1][-1, 2], here, tick = t_out, there, t_out
        legs[-1][-1, 2] = game.last_tick
        return np.concatenate(legs)

    def _drive(self, unit: int, here: int, there: int, *, from_start: bool) -> Ints:
        """Return the junctions after `here` on the fastest way, with the ticks since leaving."""
        key = (-1 - unit if from_start else self._fleet[unit], here, there)
        if key not in self._drives:
            fleet, tree = self._arena.fleets[self._fleet[unit]], self._arena.game.unit_trees[unit]
            if not from_start:
                tree = fastest(fleet.roads, [here], leave=fleet.first[here], until=fleet.last, goal=there)
            self._drives[key] = Trip.along(tree, there).stops[1:] - np.array((0, tree.arrival[here]), dtype=np.int32)
        return self._drives[key]
