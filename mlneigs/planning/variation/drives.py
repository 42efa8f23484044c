"""When units that follow their orders are where, in a draw."""

from collections.abc import Sequence

import numpy as np

from mlneigs.attacker.timed import stacked
from mlneigs.base.arrays import NEVER, Ints
from mlneigs.base.compiled import kernel, long
from mlneigs.game.changing import Changes, arrival
from mlneigs.planning.variation.draws import Draw, Draws


class Drives:
    """Tours, each a unit and its stays as rows of a junction of the network, a tick in and a tick out.

    A unit keeps to its roads. Under roadblocks it drives straight on, and a patrol leaves no junction before its time.
    """

    def __init__(self, draws: Draws, tours: Sequence[tuple[int, Ints]]) -> None:
        game = draws.stated
        self.first, self.planned = stacked([np.empty((0, 3), dtype=np.int32), *(stays for _, stays in tours)])
        self.first, self._last_tick = self.first[1:], game.last_tick
        self.junction = draws.number[self.planned[:, 0]]
        """Of each stay in a draw, or -1 if the attacker cannot be there."""
        self.unit = np.repeat([unit for unit, _ in tours], np.diff(self.first)).astype(np.int32)
        is_last = np.zeros(len(self.planned), dtype=bool)
        is_last[self.first[1:] - 1] = True
        self.guards = (self.junction >= 0) & (is_last | (not game.scenario.is_roadblocks))
        """Marks the stays at which he can be caught."""
        self._leave = np.where(is_last | (not game.scenario.is_roadblocks), self.planned[:, 2], np.int32(0))
        moves = np.flatnonzero(~is_last)
        entries = draws.police_entries(self.planned[moves, 0], self.planned[moves + 1, 0])
        self._roads = draws.police.only(self.first, self.junction, entries)
        self._speed = np.array([unit.speed for unit in game.scenario.units])[self.unit[moves]]

    def stays(self, draw: Draw) -> Ints:
        """Return the rows (junction, tick in, tick out) in a draw. One that begins after the horizon never does."""
        roads = draw.roads(self._roads, self._speed)
        t_in = _driven(roads.ticks, roads.changes, self.first, self.planned[:, 1].copy(), self._leave)
        t_in[t_in > self._last_tick] = NEVER
        return np.column_stack((self.junction, t_in, np.maximum(t_in, self._leave)))


@kernel
def _driven(ticks: Ints, changes: Changes, first: Ints, t_in: Ints, leave: Ints) -> Ints:
    """Time every stay but the first of each tour. The entries are the roads between them, end to end."""
    entry = long(0)
    for tour in range(len(first) - 1):
        for stay in range(first[tour] + 1, first[tour + 1]):
            tick, own = long(max(t_in[stay - 1], leave[stay - 1])), long(ticks[entry])
            t_in[stay] = min(arrival(changes, entry, tick, own) if len(changes.steady) else tick + own, NEVER)
            entry += 1
    return t_in
