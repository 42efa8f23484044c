"""Guard duty in whole cells of time.

Against exactly timed routes, a unit's best reply is to touch each of them and drive on, and the attacker then comes a
tick later. If a call must last a whole cell, plans leave few and wide holes, and the double oracle settles quickly.
"""

from typing import NamedTuple

import numpy as np

from mlneigs.base.arrays import Ints
from mlneigs.base.compiled import helper, kernel, long
from mlneigs.patrols.windows import Windows


class Cells(NamedTuple):
    """A junction's time is cut every `step` ticks back from the attacker's last chance, and where each unit arrives."""

    earliest: Ints
    latest: Ints
    arrivals: Ints
    step: int

    @classmethod
    def of(cls, windows: Windows, step: int) -> "Cells":
        return cls(windows.game.earliest, windows.game.latest, windows.arrivals, step)


@helper
def cell_at(cells: Cells, junction: int, tick: int) -> tuple[int, int]:
    """Return the first and last tick of the cell that holds a state of the corridor."""
    end = tick + (cells.latest[junction] - tick) % cells.step
    begin = max(end - cells.step + 1, cells.earliest[junction])
    for arrival in cells.arrivals[junction]:
        if begin < arrival <= tick:
            begin = arrival
        elif tick < arrival <= end:
            end = arrival - 1
    return begin, end


@kernel
def duty(cells: Cells, unit: int, calls: Ints, drives: Ints, last_tick: int) -> Ints:
    """Return the stays that make the calls (junction, first tick, last tick), with the spare time spent in whole cells.

    `drives[k]` is the time from call `k` to the next. A unit leaves when the attacker can no longer come, or else so as
    to arrive before he can, or else halfway.
    """
    stays = np.empty_like(calls)
    stays[0, 0], stays[0, 1] = calls[0, 0], cells.arrivals[calls[0, 0], unit]
    count = 1
    for call in range(1, len(calls)):
        here, there, drive = long(calls[call - 1, 0]), long(calls[call, 0]), drives[call - 1]
        if here == there:
            continue
        ready, last = calls[call - 1, 2], calls[call, 1] - drive
        leave = (ready + last) // 2
        if cells.latest[here] <= last:
            leave = cells.latest[here]
        elif cells.earliest[there] - drive >= ready:
            leave = cells.earliest[there] - drive
        begin, end = cell_at(cells, here, leave)
        stays[count - 1, 2] = end if end == leave else begin - 1
        arrive = max(stays[count - 1, 2] + drive, cells.earliest[there])
        begin, end = cell_at(cells, there, arrive)
        stays[count, 0], stays[count, 1] = there, begin if begin == arrive else end + 1
        count += 1
    stays[count - 1, 2] = last_tick
    return stays[:count].copy()
