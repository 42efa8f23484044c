"""Lower the bound of `meetings` by cutting planes over a growing set of spread routes."""

import math
from collections.abc import Iterator

import numpy as np

from mlneigs.base import work
from mlneigs.base.arrays import Flags, Floats, Ints
from mlneigs.game.numbered import PackedRoutes
from mlneigs.patrols.best_so_far import BestPatrols, PatrolSearch
from mlneigs.patrols.meetings import Meetings
from mlneigs.patrols.payoff import meetings
from mlneigs.patrols.regret_matching import RegretTable
from mlneigs.patrols.spread_routes import Presence, spread_routes
from mlneigs.patrols.tuning import MixingTuning, Pacing
from mlneigs.patrols.tuning import SpreadTuning as Tuning
from mlneigs.roadblocks.best_so_far import RouteLottery

_MAX_STATES = 60_000_000
"""The most states in the passes' tables, at 4 bytes each."""


class SpreadSearch(PatrolSearch):
    """Lowers `upper`, where the attacker can lose time on roads.

    Within a round the routes keep to the junctions that they already use, so that the passes run on a small graph.
    Between rounds they may take in others.
    """

    delay = Pacing.spread_delay
    progress = -math.inf

    def __init__(self, best: BestPatrols, seed: int = 0) -> None:
        super().__init__(best, seed)
        self._junctions, self._cuts = best.game.size, 0
        self._table: RegretTable[Ints] = RegretTable(len(best.game.units), margin=Tuning.margin, memory=Tuning.memory)

    def steps(self) -> Iterator[None]:
        if self._best.game.waits != "roads":
            return
        self._start()
        yield
        while not self._deadline.expired and self._fit():
            yield from self._round()

    def _start(self) -> None:
        """Start from widely spread routes to the exits that leave the most time."""
        windows = self._windows
        spare = np.quantile(windows.slack[windows.slack >= 0], Tuning.roomy)
        width = 1 + int(spare * self._rng.uniform(*Tuning.first_width))
        nobody, toll = Presence(windows, [], np.zeros(0)), np.full(self._junctions, Tuning.toll)
        self._table.start(spread_routes(windows, nobody, toll, width, 1, self._deadline))

    def _fit(self) -> bool:
        """Drop the least likely routes until the rest fit in memory, and say whether any are left."""
        windows, table = self._windows, self._table
        room = _MAX_STATES // ((windows.game.last_tick + 1) * len(windows.fleets))
        used, kept = np.zeros(self._junctions, dtype=bool), []
        for route in np.argsort(-table.lottery, kind="stable"):
            junctions = table.routes[route].stops[:, 0]
            room -= int((windows.contested[junctions] & ~used[junctions]).sum())
            if room < 0:
                break
            used[junctions] = True
            kept.append(route)
        if kept:
            table.keep(np.sort(kept))
        return bool(kept)

    def _round(self) -> Iterator[None]:
        windows = self._windows
        used = self._load(np.ones(len(self._table.routes))) > 0
        with work.Tally() as building:
            passes = [Meetings(windows, fleet, used, self._deadline) for fleet in windows.fleets]
        yield
        enough_work, enough_cuts = self.pace.work + Tuning.rebuilding * building.total, self._cuts + Tuning.cuts
        while self.pace.work < enough_work or self._cuts < enough_cuts:
            if not self._cut(passes):
                return
            self._price(used)
            yield
        for _ in range(Tuning.widenings):
            self._price(windows.game.corridor)
            yield

    def _cut(self, passes: list[Meetings]) -> bool:
        """Bound the present lottery, add the tours that do best against it, and mix again. False if time ran out."""
        table, packed = self._table, PackedRoutes.of(self._table.routes)
        lottery = np.where(table.lottery >= min(MixingTuning.negligible, table.lottery.max()), table.lottery, 0)
        lottery /= lottery.sum()
        bound = sum(one.most(packed, lottery, self._deadline) for one in passes)
        if self._deadline.expired:  # The passes may be incomplete.
            return False
        if table.value < self._best.upper + Tuning.promising:
            self.progress = 1 - bound
        self._best.offer_upper(bound, RouteLottery(tuple(table.routes), lottery, "meetings"))
        found = {unit: tour for one in passes for unit, tour in one.tours()}
        tours = list(found.values())
        table.add_police(tours, list(found), meetings(tours, packed, self._junctions))
        table.mix()
        self._cuts += 1
        return True

    def _price(self, within: Flags) -> None:
        """Add routes at the junctions `within` that meet the tours less often than the lottery does."""
        windows, table, rng = self._windows, self._table, self._rng
        likely = np.flatnonzero(table.police_weights > Tuning.likely)
        presence = Presence(windows, [table.police[tour] for tour in likely], table.police_weights[likely])
        met = presence.before[presence.row, -1] * self._load(table.lottery)
        most_met = np.argsort(-met, kind="stable")[: Tuning.posts_per_unit * len(windows.game.units)]
        self._best.spread_posts = most_met.astype(np.int32)
        toll = np.where(within | ~windows.contested, Tuning.toll * rng.random(self._junctions), math.inf)
        work.add(200_000 + 40 * self._junctions)
        narrowest = max(Tuning.narrowest, Tuning.first_narrowest / (1 + self._cuts / Tuning.narrowing))
        width = 1 + int(Tuning.widest * rng.choice(windows.slack[windows.slack >= 0]) * narrowest ** rng.random())
        levels = min(Tuning.levels, 1 + 2 * (int(windows.slack.max()) + 1 - width) // width)
        if routes := spread_routes(windows, presence, toll, width, levels, self._deadline):
            table.add_routes(routes, meetings(table.police, PackedRoutes.of(routes), self._junctions))

    def _load(self, probabilities: Floats) -> Floats:
        """Return the probability that the attacker passes each junction where a unit could meet him."""
        packed = PackedRoutes.of(self._table.routes)
        load = np.bincount(packed.stops[:, 0], np.repeat(probabilities, np.diff(packed.first)), self._junctions)
        return np.where(self._windows.contested, load, 0.0)
