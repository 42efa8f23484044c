"""The search for the stations with the highest mean likely share. It works on tables, and solves no game.

To move a unit, it takes the unit's post away at every place, and scores all candidates at once by the best posts that
it could reach from each. Only the best few are then tried in full, with every unit free to change its post.
"""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np

from mlneigs.base.arrays import NEVER, Floats, Ints
from mlneigs.base.deadline import FOREVER, Deadline
from mlneigs.base.observer import Observer
from mlneigs.result.sweep_cases import fleet
from mlneigs.roadblocks.route_index import PostCost, RouteIndex
from mlneigs.scenario import Scenario
from mlneigs.sweep.station_search import Stations, all_choices, every_choice, kinds
from mlneigs.sweep.station_tables import Purpose, StationTable


class StationTuning:
    shortlist = 3
    """The candidates that are tried in full for one unit."""
    least_gain = 0.001
    """What a move must add to the mean share."""
    few_choices = 100
    """With no more choices of stations than this, all are tried."""
    shakes: Mapping[Purpose, int] = {"stations": 1, "posts": 4}
    """For each unit, in the search for posts: while stations are compared, and for the shares that are reported."""


class Trial(NamedTuple):
    """Stations, the units' posts for each table, and the share of its sample that they catch in the weighted mean."""

    stations: Stations
    plans: Sequence[Ints]
    share: float


class LikelyStations:
    """`present` and `best` hold a trial for each number of units, from 1 up."""

    def __init__(
        self,
        scenario: Scenario,
        candidates: Sequence[str],
        tables: Sequence[StationTable],
        weights: Floats,
        most: int,
        seed: int,
    ) -> None:
        self._scenario, self._candidates, self._tables, self._weights = scenario, candidates, tables, weights
        self._columns: Mapping[str, int] = {station: column for column, station in enumerate(candidates)}
        self._units, self._kinds = fleet(scenario, most), kinds(scenario, most)
        self._firsts = [scenario.first_tick(unit) for unit in self._units]
        self._lasts = [scenario.last_arrival(unit) for unit in self._units]
        self._rng, self._cost = np.random.default_rng(seed), PostCost(scenario.least_gain)
        self._deadline = FOREVER
        self.present: list[Trial] = []
        self.best: list[Trial] = []
        self.exhausted: set[int] = set()
        """The numbers of units for which every choice was tried."""

    def run(self, deadline: Deadline, observer: Observer) -> bool:
        """Judge the present stations however late it is, and then search. Say whether the search came to its end.

        Today's number of units comes first, so that it has an answer if time runs out.
        """
        most = len(self._units)
        for count in range(most):
            observer.step("Judging the present stations", count, most)
            stations = tuple(str(unit.start) for unit in self._units[: count + 1])
            self.present.append(self._trial("posts", stations, self._plans(self.present, count)))
        self._deadline, self.best = deadline.extended(deadline.spent), list(self.present)
        observer.step("Choosing stations", 0, most + 1)
        today = self.present[: len(self._scenario.units)][-1]
        self._offer(self._improved(self._trial("stations", today.stations, today.plans)))
        for count in range(most):
            observer.step("Choosing stations", count + 1, most + 1)
            if all_choices(self._kinds[: count + 1], len(self._candidates)) <= StationTuning.few_choices:
                self._try_all(count)
            else:
                stations = (*(self.best[count - 1].stations if count else ()), self.present[count].stations[-1])
                one_more = self._trial("stations", stations, self._plans(self.best, count))
                self._offer(self._improved(self._moved(one_more, count)))
        return not self._deadline.expired

    def fresh_shares(self, trial: Trial) -> Floats:
        """Return the share of each table's fresh escapes that a trial catches."""
        shares = [
            self._index(table, "fresh", trial.stations).catches(plan[None])[0] @ table.samples["fresh"].weights
            for table, plan in zip(self._tables, trial.plans, strict=True)
        ]
        return np.minimum(shares, 1)

    def _offer(self, trial: Trial) -> None:
        """Keep the stations of a trial if they are the best so far on the whole sample."""
        if trial.stations != (best := self.best[len(trial.stations) - 1]).stations:
            self.best[len(trial.stations) - 1] = _better(best, self._trial("posts", trial.stations, trial.plans))

    def _try_all(self, count: int) -> None:
        for stations in every_choice(self._kinds[: count + 1], self._candidates):
            if self._deadline.expired:
                return
            self._offer(Trial(stations, self._plans([], count), 0))
        self.exhausted.add(count + 1)

    def _plans(self, trials: Sequence[Trial], count: int) -> list[Ints]:
        """Return the plans of the trial with `count` units if there is one, and no post for the further unit."""
        plans = trials[count - 1].plans if trials and count else [np.full(count, -1)] * len(self._tables)
        return [np.append(plan, -1).astype(np.int32) for plan in plans]

    def _improved(self, trial: Trial) -> Trial:
        """Move one unit after another until none gains, and swap those that differ in speed or delay."""
        count, unit, failures = len(trial.stations), 0, 0
        while failures < count and not self._deadline.expired:
            unlike = (other for other in range(unit) if self._kinds[other] != self._kinds[unit])
            swaps = [{unit: trial.stations[other], other: trial.stations[unit]} for other in unlike]
            moved = self._moved(self._best_of(trial, swaps), unit)
            trial, unit, failures = moved, (unit + 1) % count, failures + 1 if moved is trial else 0
        return trial

    def _moved(self, trial: Trial, unit: int) -> Trial:
        scores = np.zeros(len(self._candidates))
        for table, plan, weight in zip(self._tables, trial.plans, self._weights, strict=True):
            if self._deadline.expired:
                return trial
            index, (_, weights, rows) = self._index(table, "stations", trial.stations), table.samples["stations"]
            left = weights * (1 - index.catches(np.where(np.arange(len(plan)) == unit, -1, plan)[None])[0])
            from_each = index._replace(ticks=self._manned(unit, table.to_sites[self._units[unit].speed][rows]))
            scores += weight * from_each.gains(left).max(axis=0, initial=0)
        scores[self._columns[trial.stations[unit]]] = -1
        shortlist = np.argsort(-scores, kind="stable")[: StationTuning.shortlist]
        return self._best_of(trial, [{unit: self._candidates[column]} for column in shortlist])

    def _best_of(self, trial: Trial, moves: list[dict[int, str]]) -> Trial:
        best = trial
        for move in moves:
            if not self._deadline.expired:
                stations = tuple(move.get(unit, station) for unit, station in enumerate(trial.stations))
                best = _better(best, self._trial("stations", stations, trial.plans))
        return best

    def _trial(self, purpose: Purpose, stations: Stations, plans: Sequence[Ints]) -> Trial:
        """Choose the posts for each table, beginning with these."""
        found, shares, shakes = [], [], StationTuning.shakes[purpose] * len(stations)
        for table, plan in zip(self._tables, plans, strict=True):
            index, weights = self._index(table, purpose, stations), table.samples[purpose].weights
            start = np.where(index.movable, plan, np.int32(-1))
            found.append(index.reply(weights, start, index.movable, self._rng, shakes, self._cost))
            shares.append(index.catches(found[-1][None])[0] @ weights)
        return Trial(stations, found, float(self._weights @ shares))

    def _index(self, table: StationTable, purpose: Purpose, stations: Stations) -> RouteIndex:
        """Return a sample with the times of these units. Those that go to the scene cannot be given a post."""
        index, _, rows = table.samples[purpose]
        own = [(unit, self._units[unit].speed, self._columns[station]) for unit, station in enumerate(stations)]
        ticks = np.column_stack([self._manned(unit, table.to_sites[speed][rows, at]) for unit, speed, at in own])
        at_scene = [table.to_scene[speed][at] + self._firsts[unit] for unit, speed, at in own]
        is_free = np.argsort(np.argsort(at_scene, kind="stable")) >= self._scenario.scene
        return index._replace(ticks=ticks, most=max(0, int(is_free.sum()) - self._scenario.reserve), movable=is_free)

    def _manned(self, unit: int, drives: Ints) -> Ints:
        ticks = drives + np.int32(self._firsts[unit])
        return np.where(ticks <= self._lasts[unit], ticks, np.int32(NEVER))


def _better(trial: Trial, other: Trial) -> Trial:
    return other if other.share > trial.share + StationTuning.least_gain else trial
