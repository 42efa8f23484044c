"""From a unit's calls to its patrol, with the spare time spent where it guards the most."""

import numpy as np

from mlneigs.certified.arena import Arena
from mlneigs.certified.police import Calls
from mlneigs.certified.timed import Patrol, Team, Trip
from mlneigs.compiled import Ints
from mlneigs.roads import fastest


class Patrols:
    """Builds patrols, and remembers the drives between junctions."""

    def __init__(self, arena: Arena) -> None:
        self._arena = arena
        self._drives: dict[tuple[int, int, int], Ints] = {}
        self._fleet = {unit: number for number, fleet in enumerate(arena.fleets) for unit in fleet.units}

    def team(self, calls: tuple[Calls, ...]) -> Team:
        return tuple(self.patrol(unit, own) for unit, own in enumerate(calls))

    def patrol(self, unit: int, calls: Calls) -> Patrol:
        """Return a patrol that makes the calls and stays at the last one until the horizon."""
        game = self._arena.game
        here, tick, _ = game.units[unit]
        if tick > game.last_tick:
            return np.empty((0, 3), dtype=np.int32)
        legs = [np.array([(here, tick, tick)], dtype=np.int32)]
        for number, (junction, due) in enumerate(calls):
            if junction != here:
                drive = self._drive(unit, here, junction, from_start=number == 0)
                leave = tick if number == 0 else self._departure(here, tick, junction, due, drive[-1, 1])
                legs[-1][-1, 2] = leave
                legs.append(drive[:, [0, 1, 1]] + np.array((0, leave, leave), dtype=np.int32))
            here, tick = junction, due
        legs[-1][-1, 2] = game.last_tick
        return np.concatenate(legs)

    def _departure(self, here: int, ready: int, there: int, due: int, ticks: int) -> int:
        """Leave when the attacker can no longer come here, or else so as to arrive before he can, or else halfway."""
        game, last = self._arena.game, due - ticks
        if game.latest[here] <= last:
            return int(game.latest[here])
        if game.earliest[there] - ticks >= ready:
            return int(game.earliest[there] - ticks)
        return int(ready + last) // 2

    def _drive(self, unit: int, here: int, there: int, *, from_start: bool) -> Ints:
        """Return the junctions after `here` on the fastest way, with the ticks since leaving."""
        key = (-1 - unit if from_start else self._fleet[unit], here, there)
        if key not in self._drives:
            fleet = self._arena.fleets[self._fleet[unit]]
            tree = self._arena.game.unit_trees[unit]
            if not from_start:
                leave = max(fleet.first[here], self._arena.game.earliest[here])
                tree = fastest(fleet.roads, [here], leave=leave, until=fleet.last, goal=there)
            self._drives[key] = Trip.along(tree, there).stops[1:] - np.array((0, tree.arrival[here]), dtype=np.int32)
        return self._drives[key]
