"""Lower the bound of `meetings` by cutting planes over a growing set of spread routes."""

import math
from collections.abc import Iterator

import numpy as np

from mlneigs.attacker.arena import Arena
from mlneigs.attacker.timed import Tour, Trips
from mlneigs.base.arrays import Flags, Floats
from mlneigs.certified.incumbent import Incumbent
from mlneigs.certified.mixing import Table
from mlneigs.certified.payoff import meetings
from mlneigs.certified.spread.detours import Presence, detours
from mlneigs.certified.spread.meetings import Meetings
from mlneigs.method import Settings

_MAX_STATES = 60_000_000
"""The most states in the passes' tables, at 4 bytes each."""
_LEVELS = 8
_TOLL = 1e-5
"""What any junction may cost a route, so that ties go to short ones."""
_NEGLIGIBLE = 5e-5
"""Less likely routes hardly move the bound, and would be up to a quarter of those that a result stores."""
_POSTS_PER_UNIT = 8


class SpreadSearch:
    """Lowers `upper`, where the attacker can lose time on roads.

    Within a round the routes keep to the junctions that they already use, so that the passes run on a small graph.
    Between rounds they may take in others.
    """

    def __init__(self, arena: Arena, incumbent: Incumbent, settings: Settings) -> None:
        self._arena, self._incumbent, self._deadline = arena, incumbent, settings.deadline
        self._rng = np.random.default_rng(settings.seed)
        self._junctions = len(arena.game.ids)
        self._table: Table[Tour] = Table(len(arena.game.units), margin=0.02, memory=5)
        self._cuts = 0
        self._possible = arena.game.waits == "roads"
        self.posts = np.zeros(0, dtype=np.int32)
        """Where the tours that hold the bound up meet the most attackers."""
        self.work, self.progress = 0, -math.inf

    def steps(self) -> Iterator[None]:
        if self._possible:
            self._seed()
            yield
        while self._possible and not self._deadline.expired:
            self._possible = self._fit()
            if self._possible:
                yield from self._round()

    def _seed(self) -> None:
        """Start from widely spread routes to the exits that leave the most time."""
        arena = self._arena
        width = 1 + int(np.quantile(arena.slack[arena.slack >= 0], 0.9) * self._rng.uniform(0.6, 0.9))
        nobody, toll = Presence(arena, [], np.zeros(0)), np.full(self._junctions, _TOLL)
        trips, self.work = detours(arena, nobody, toll, width, 1, self._deadline)
        self._table.start(trips)

    def _fit(self) -> bool:
        """Drop the least likely routes until the rest fit in memory, and say whether any are left."""
        arena, table = self._arena, self._table
        room = _MAX_STATES // ((arena.game.last_tick + 1) * len(arena.fleets))
        used, kept = np.zeros(self._junctions, dtype=bool), []
        for route in np.argsort(-table.lottery, kind="stable"):
            junctions = table.trips[route].stops[:, 0]
            room -= int((arena.contested[junctions] & ~used[junctions]).sum())
            if room < 0:
                break
            used[junctions] = True
            kept.append(route)
        if kept:
            table.keep(np.sort(kept))
        return bool(kept)

    def _round(self) -> Iterator[None]:
        arena = self._arena
        used = self._load(np.ones(len(self._table.trips))) > 0
        passes = [Meetings(arena, fleet, used, self._deadline) for fleet in arena.fleets]
        building = sum(one.building_work for one in passes)
        enough_work, enough_cuts = self.work + 5 * building, self._cuts + 6
        self.work += building
        while self.work < enough_work or self._cuts < enough_cuts:
            yield
            if not self._cut(passes):
                return
            self._price(used)
        for _ in range(2):
            yield
            self._price(arena.game.earliest <= arena.game.latest)

    def _cut(self, passes: list[Meetings]) -> bool:
        """Bound the present lottery, add the tours that do best against it, and mix again. False if time ran out."""
        table, trips = self._table, Trips.of(self._table.trips)
        lottery = np.where(table.lottery >= min(_NEGLIGIBLE, table.lottery.max()), table.lottery, 0)
        lottery /= lottery.sum()
        bound = sum(one.most(trips, lottery, self._deadline) for one in passes)
        if self._deadline.expired:
            return False
        if table.value < self._incumbent.upper + 0.01:
            self.progress = 1 - bound  # Only a search that looks set to take `upper` gets anywhere.
        self._incumbent.offer_routes(bound, table.trips, lottery, "meetings")
        found = {unit: tour for one in passes for unit, tour in one.tours()}
        tours = list(found.values())
        table.add_police(tours, list(found), meetings(tours, trips, self._junctions))
        self.work += table.mix() + sum(one.work for one in passes) + 40 * len(trips.stops) + 500_000
        self._cuts += 1
        return True

    def _price(self, within: Flags) -> None:
        """Add routes at the junctions `within` that meet the tours less often than the lottery does.

        Narrow spreads fit the known tours too well, so they are let in as those grow in number.
        """
        arena, table, rng = self._arena, self._table, self._rng
        likely, load = np.flatnonzero(table.police_weights > 1e-4), self._load(table.lottery)
        presence = Presence(arena, [table.police[tour] for tour in likely], table.police_weights[likely])
        met = presence.before[presence.row, -1] * load
        self.posts = np.argsort(-met, kind="stable")[: _POSTS_PER_UNIT * len(arena.game.units)].astype(np.int32)
        toll = np.where(within | ~arena.contested, _TOLL * rng.random(self._junctions), math.inf)
        narrowest = max(0.03, 1 / (4 + self._cuts / 20))
        width = 1 + int(0.95 * rng.choice(arena.slack[arena.slack >= 0]) * narrowest ** rng.random())
        levels = min(_LEVELS, 1 + 2 * (int(arena.slack.max()) + 1 - width) // width)
        trips, work = detours(arena, presence, toll, width, levels, self._deadline)
        self.work += work + presence.before.size
        if trips:
            table.add_trips(trips, meetings(table.police, Trips.of(trips), self._junctions))

    def _load(self, probabilities: Floats) -> Floats:
        """Return the probability that the attacker passes each junction where a unit could meet him."""
        trips = Trips.of(self._table.trips)
        load = np.bincount(trips.stops[:, 0], np.repeat(probabilities, np.diff(trips.first)), self._junctions)
        return np.where(self._arena.contested, load, 0.0)
