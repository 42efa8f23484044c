"""The page's map of a network. It serves runs under both rules, so that the page fetches it once."""

import copy
import hashlib
import math
from dataclasses import dataclass, replace
from functools import cached_property, lru_cache
from typing import Any

import numpy as np
import pandas as pd

from mlneigs.base.arrays import Ints, Longs
from mlneigs.console.answers import as_json
from mlneigs.live import limits
from mlneigs.network import Network, Side
from mlneigs.network.connectivity import largest_part
from mlneigs.network.geo import METRES_PER_DEGREE
from mlneigs.network.lawful import lawful, pieces
from mlneigs.report.page import Grid
from mlneigs.report.road_map import Lines, RoadMap
from mlneigs.scenario.on_road import junction_in


@dataclass(frozen=True, eq=False, kw_only=True)
class _DrivenLines(Lines):
    """The map's lines, with the junctions of a network that a scenario has made. A start has no line of its own."""

    drawn: Lines
    drawn_rows: Ints

    def steps(self, side: Side, tails: Ints, heads: Ints) -> Longs:
        tails, heads = self.drawn_rows[tails], self.drawn_rows[heads]
        return np.where(np.minimum(tails, heads) < 0, 0, self.drawn.steps(side, tails, heads))


class Chart:
    """Over the pieces of a road that map rules join lies a line for the whole of it."""

    def __init__(self, network: Network) -> None:
        whole, of = lawful(network), pieces(network).whole
        joined = whole.roads[np.bincount(of[of >= 0], minlength=len(whole.roads)) > 1]
        roads = pd.concat((network.roads, joined), ignore_index=True)
        self._network, self.grid = network, Grid(RoadMap.of(replace(network, roads=roads) if len(joined) else network))
        self._lines = self.grid.road_map.lines

    @staticmethod
    @lru_cache(maxsize=limits.NETWORKS_IN_MEMORY)
    def of(network: Network) -> "Chart":
        return Chart(network)

    @cached_property
    def json(self) -> bytes:
        return as_json(self._data())

    @cached_property
    def tag(self) -> str:
        """Changes with the map, so that a page knows when to fetch it again."""
        return hashlib.sha256(self.json).hexdigest()[:16]

    def on(self, driven: Network) -> Grid:
        """Return the grid for the junctions of a network that a scenario has made of this one."""
        ids, lines = driven.junctions.index, self._lines
        rows = self._network.junctions.index.get_indexer(ids).astype(np.int32)
        points, starts = lines.points[rows], driven.junctions.loc[rows < 0, ["lat", "lon"]].itertuples()
        points[rows < 0] = lines.at([junction_in(self._network, own) or f"{lat},{lon}" for own, lat, lon in starts])
        grid, moved = copy.copy(self.grid), (lines.vertices, lines.first, lines.roads, lines.road_steps)
        grid.road_map = replace(grid.road_map, lines=_DrivenLines(driven, points, *moved, drawn=lines, drawn_rows=rows))
        return grid

    def closed_in(self, driven: Network) -> Longs:
        """Return the lines of the roads that are closed there."""
        closed = driven.roads[driven.roads["closed"]]
        tails, heads = (self._network.junctions.index.get_indexer(pd.Index(closed[end])) for end in ("from", "to"))
        drawn, size = self._lines.network, len(self._network.junctions)
        pairs = (tails * size + heads)[np.minimum(tails, heads) >= 0]
        return np.unique(
            np.abs(self._lines.road_steps[np.isin(drawn.tails.astype(np.int64) * size + drawn.heads, pairs)]) - 1
        )

    def _data(self) -> dict[str, Any]:
        """A click chooses among the first `own` lines and the `lawful` junctions. Both sides can reach `joined`."""
        network, grid, lines = self._network, self.grid, self._lines
        ids, whole, drawn = network.junctions.index, lawful(network), lines.network
        is_joined = largest_part(whole, "police") & largest_part(whole, "attacker")
        junctions = {
            **grid.place(lines.points),
            "ids": ids.tolist(),
            "lawful": ids.isin(whole.junctions.index),
            "joined": ids.isin(whole.junctions.index[is_joined] if is_joined.sum() > 1 else ids),
        }
        ends = {"tail": drawn.tails[lines.roads], "head": drawn.heads[lines.roads]}
        globe: dict[str, Any] | None = None
        if (centre := lines.centre) is not None:
            degree = grid.length(METRES_PER_DEGREE)
            globe = {"lat": centre.imag, "lon": centre.real, "point": grid.pairs(np.array([0j]))[0]}
            globe["degree"] = [degree * math.cos(math.radians(centre.imag)), -degree]
        return {
            "lines": {**grid.lines(), **ends, "own": int((lines.roads < len(network.roads)).sum())},
            "junctions": junctions,
            "globe": globe,
            "caption": grid.road_map.caption,
            "toScale": grid.road_map.to_scale,
            "home": grid.box(lines.points),
        }
