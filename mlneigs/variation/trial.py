"""A lottery tried on draws: the mean of its guarantees, which is an estimate, and the posts that are late."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy.special import stdtrit

from mlneigs.base.arrays import NEVER, Flags, Floats, Ints
from mlneigs.base.deadline import FOREVER, Deadline
from mlneigs.game.capture import in_time
from mlneigs.game.changing import NO_CHANGES, arrivals
from mlneigs.game.warming import WarmUp, tiny_game
from mlneigs.result.advice import LatePost, Simulation
from mlneigs.strategies import Plan, Stay, posted_plan, shares_of
from mlneigs.variation.draws import Draw, Draws, Drives

_LATE_POSTS = 10


class Tried(NamedTuple):
    caught: float
    late: Flags
    """For each post, whether he can be there before its unit without having run any risk."""


class Trial:
    """A post is where a unit waits. Its plans must be legal at the stated times."""

    def __init__(self, draws: Draws, plans: Sequence[Plan]) -> None:
        self._draws, self._shares = draws, shares_of(plans)
        tours: dict[tuple[int, tuple[Stay, ...]], int] = {}
        own = [[tours.setdefault(tour, len(tours)) for tour in enumerate(plan.units) if tour[1]] for plan in plans]
        names = pd.unique(np.array([stay.junction for _, stays in tours for stay in stays], dtype=object))
        rows = dict(zip(names, draws.stated.network.junctions.index.get_indexer(pd.Index(names)).tolist(), strict=True))
        self._drives = drives = Drives(draws, [(unit, _rows(stays, rows)) for unit, stays in tours])
        tour_of = np.repeat(np.arange(len(tours)), np.diff(drives.first))
        guards = np.flatnonzero(drives.guards)
        self._own = [guards[np.isin(tour_of[guards], numbers)] for numbers in own]
        drawn = np.zeros(len(tour_of))
        for stays, share in zip(self._own, self._shares, strict=True):
            drawn[stays] += share
        self._posts = np.flatnonzero(drives.guards & (drives.planned[:, 2] > drives.planned[:, 1]))
        self._drawn = drawn[self._posts]
        back, junctions = draws.backwards, drives.junction[self._posts]
        ways = [np.arange(back.first[junction], back.first[junction + 1]) for junction in junctions]
        self._post_of = np.repeat(np.arange(len(ways)), [len(way) for way in ways])
        into = np.concatenate([np.zeros(0, dtype=np.int64), *ways])
        self._tails, self._entries = back.head[into], back.ticks[into]

    def on(self, draw: Draw, deadline: Deadline) -> Tried | None:
        """Return None if time or memory ran out."""
        stays = self._drives.stays(draw)
        plans = [stays[own[stays[own, 1] < NEVER]] for own in self._own]
        if deadline.expired or (found := draw.reply(plans, self._shares, deadline)) is None:
            return None
        met = np.full(len(self._posts), NEVER, dtype=np.int64)
        np.minimum.at(met, self._post_of, draw.course.attacker_roads.arrivals(self._entries, found.free[self._tails]))
        return Tried(found.caught, ~in_time(stays[self._posts, 1], met))

    def simulation(self, tried: Sequence[Tried], stated: Tried | None) -> Simulation:
        """Sum up some draws. A post that is late at the stated times too is not held against the traffic."""
        game, drives = self._draws.stated, self._drives
        often = np.mean([one.late for one in tried], axis=0)
        if stated:
            often[stated.late] = 0
        posts = pd.DataFrame({"unit": drives.unit[self._posts], "row": drives.planned[self._posts, 0]})
        sums = posts.assign(late=often * self._drawn, drawn=self._drawn).groupby(["unit", "row"], as_index=False).sum()
        worst = sums[sums["late"] > 0].nlargest(_LATE_POSTS, "late").to_numpy().tolist()
        late = tuple(
            LatePost(int(unit), game.network.junctions.index[int(row)], round(late / drawn, 6), round(min(drawn, 1), 6))
            for unit, row, late, drawn in worst
        )
        caught = np.array([one.caught for one in tried])
        low, high = interval(caught) if self._draws.vary else (caught[0], caught[0])
        mean, low, high = (round(float(figure), 6) for figure in (caught.mean(), low, high))
        return Simulation(mean, low, high, len(tried), self._draws.variation, late)


@WarmUp
def compile_kernels() -> None:
    """Run the kernels of draws on a tiny game."""
    game, none = tiny_game(), np.zeros(0, dtype=np.int64)
    draws = Draws(game, 0.1)
    Trial(draws, [posted_plan(game, game.exits[:1])]).on(draws.draw(0), FOREVER)
    arrivals(NO_CHANGES, none, none, game.attacker_roads.ticks)


def interval(caught: Floats) -> tuple[float, float]:
    """Return the 95% interval of the mean: Student's, with one more draw of 0 for its low end and of 1 for its high.

    So draws that all agree do not pass for certainty.
    """
    ends = []
    for extreme, sign in ((0.0, -1), (1.0, 1)):
        values = np.append(caught, extreme)
        error = float(stdtrit(len(caught), 0.975) * values.std(ddof=1)) / len(values) ** 0.5
        ends.append(float(np.clip(values.mean() + sign * error, 0, 1)))
    return ends[0], ends[1]


def _rows(stays: Sequence[Stay], rows: dict[str, int]) -> Ints:
    """Stays in a row at one junction become one."""
    merged: list[list[int]] = []
    for junction, t_in, t_out in stays:
        if merged and merged[-1][0] == rows[junction]:
            merged[-1][2] = t_out
        else:
            merged.append([rows[junction], t_in, t_out])
    return np.array(merged, dtype=np.int32)
