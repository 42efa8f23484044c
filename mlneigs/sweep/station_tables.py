"""For each crime place, its escapes and the drives from every candidate station to the posts that could meet them."""

import math
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Literal, NamedTuple

import numpy as np
import pandas as pd

from mlneigs.advice.escapes import Escapes
from mlneigs.advice.likely_posts import LikelyPosts
from mlneigs.base.arrays import NEVER, Floats, Ints, Longs
from mlneigs.base.limits import MAX_UNITS
from mlneigs.game import Manning
from mlneigs.game.prepared import Prepared
from mlneigs.result.sweep_cases import SweepCase
from mlneigs.roadblocks.route_index import PostCost, RouteIndex
from mlneigs.scenario import Unit
from mlneigs.sweep.job import CaseAnswer, SweepJob, on_widest_ring, two_samples

Purpose = Literal["stations", "posts", "fresh"]
"""Stations are compared on a part of the escapes on which posts are chosen, and shares are measured on fresh ones."""
_QUICK_PLACES, _FULL_PLACES, _MOST_THINNING = 2.5, 50, 10
"""With more places, a sample keeps only a part of each one's escapes: as many in all as so many places have."""


class Sample(NamedTuple):
    routes: RouteIndex
    weights: Floats
    rows: Longs
    """The row of each of its sites in the table's drives."""


class StationTable(NamedTuple):
    """Drives are in ticks, by the unit's speed and from each candidate (columns)."""

    samples: dict[Purpose, Sample]
    to_sites: dict[float, Ints]
    to_scene: dict[float, Ints]


@dataclass(frozen=True, kw_only=True)
class StationJob(SweepJob):
    """Packs a `StationTable` for each case, or None if he has no way out."""

    candidates: tuple[str, ...]
    places: int

    def _answer(self, case: SweepCase, prepared: Prepared) -> CaseAnswer:
        prepared = on_widest_ring(prepared)
        game, scenario, (ids, drives) = prepared.game, prepared.scenario, self._drives
        if not game.has_escape_route:
            return CaseAnswer(case, "no_escape_route")
        rows = ids.get_indexer(pd.Index(game.ids, dtype=str))
        nearest = np.min([ticks.min(axis=1) for ticks in drives.values()], axis=0)[rows]
        soonest = np.where(game.force.allowed, nearest + min(unit.first_tick for unit in game.units), NEVER)
        manning = Manning(game, soonest.astype(np.int32)[:, None], np.full(1, -1, dtype=np.int32), anywhere=True)
        drawn, fresh = two_samples(prepared, self.search.seed)
        drawn = LikelyPosts(manning, drawn, PostCost(scenario.least_gain)).escapes
        sites = np.unique(drawn.stops[:, 0])
        samples: dict[Purpose, Sample] = {
            "stations": _sample(manning, drawn, sites, self.places / _QUICK_PLACES),
            "posts": _sample(manning, drawn, sites, self.places / _FULL_PLACES),
            "fresh": _sample(manning, fresh, sites, self.places / _FULL_PLACES),
        }
        scene = rows[np.where(nearest < NEVER, game.earliest, NEVER).argmin()]
        ends = ({speed: ticks[at] for speed, ticks in drives.items()} for at in (rows[sites], scene))
        return CaseAnswer(case, "optimal", packed=StationTable(samples, *ends))

    @cached_property
    def _drives(self) -> "tuple[pd.Index[str], dict[float, Ints]]":
        """The drives to every junction, which a worker searches once. A last row, of `NEVER`, is for unknown ones.

        If traffic changes, they are those of the unit that sets off first.
        """
        ids, scenario, drives = self.network.junctions.index, self.scenario, {}
        delay = min(unit.delay for unit in scenario.units)
        for speed in {unit.speed for unit in scenario.units}:
            drives[speed] = ticks = np.full((len(ids) + 1, len(self.candidates)), NEVER, dtype=np.int32)
            for first in range(0, len(self.candidates), MAX_UNITS):
                units = tuple(Unit(station, speed, delay) for station in self.candidates[first : first + MAX_UNITS])
                game = Prepared(self.network, replace(scenario, units=units, table_warnings=None)).game
                rows = ids.get_indexer(pd.Index(game.ids, dtype=str))
                for column, unit in enumerate(game.units, first):
                    arrival = game.force.tree_of(unit).arrival
                    ticks[rows, column] = np.where((arrival < NEVER) & (rows >= 0), arrival - unit.first_tick, NEVER)
        return ids, drives


def _sample(manning: Manning, escapes: Escapes, sites: Ints, thinning: float) -> Sample:
    is_kept = np.arange(len(escapes.weights)) % min(math.ceil(thinning), _MOST_THINNING) == 0
    kept, weights = (
        escapes.only(is_kept[escapes.of_stop] & np.isin(escapes.stops[:, 0], sites)),
        escapes.weights * is_kept,
    )
    index = RouteIndex.of_stops(manning, kept.first, kept.stops)
    return Sample(index, weights / weights.sum(), sites.searchsorted(index.junction))
