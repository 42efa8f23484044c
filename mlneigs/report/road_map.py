"""A network ready to be drawn: its roads as lines, flat, with north up, and ranked by how boldly to draw them.

A network without coordinates gets a computed layout.
"""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray
from scipy import sparse
from scipy.sparse.csgraph import dijkstra

from mlneigs.base.arrays import Flags, Ints, Longs
from mlneigs.base.errors import InputError
from mlneigs.network import Network, Side
from mlneigs.network.geo import METRES_PER_DEGREE
from mlneigs.network.model import is_geographic, positions
from mlneigs.report.layout import Points, computed_layout, filled_in
from mlneigs.scenario.on_road import junction_in, position_in

_NO_COORDINATES = "Computed layout: the network has no coordinates"

HIDDEN, FAINT, MINOR, MAIN, TRUNK = range(-2, 3)
STROKES = {FAINT: ("faint", 0.8), MINOR: ("minor", 1), MAIN: ("main", 1.5), TRUNK: ("trunk", 2)}
"""The colour and the relative width of each rank that is drawn."""

_CLASS_RANKS = {"motorway": TRUNK, "trunk": TRUNK, "primary": TRUNK, "secondary": MAIN, "tertiary": MAIN}
_FEWEST_JUNCTIONS = 300
_ORIGINS = 12
_DESTINATIONS = 400
_QUANTILES = (0.85, 0.95)
"""A road that is busier than these shares of all is a main road, and a trunk road."""


@dataclass(frozen=True, eq=False)
class Lines:
    """One line for each road, or for both directions of a road with one shape.

    A step is a line with a direction: `i + 1` along line `i`, `-(i + 1)` against it, and 0 for none.
    """

    network: Network
    points: Points
    """Where each junction is."""
    vertices: Points
    first: Longs
    """The vertices of line `i` are `first[i]` to `first[i + 1]`."""
    roads: Longs
    """A road of each line."""
    road_steps: Longs
    """The step of each road."""
    centre: complex | None = field(default=None, kw_only=True)
    """The longitude and latitude around which the points are metres."""

    @classmethod
    def build(cls, network: Network, points: Points, *, shaped: bool) -> "Lines":
        """Join `points` by the roads' shapes, which must then be in the same plane, or else by straight lines."""
        tails, heads = network.tails, network.heads
        counts, bends = _bends(network.roads["shape"].tolist() if shaped else [None] * len(tails))
        owners = np.repeat(np.arange(len(tails)), counts)
        checksum = np.bincount(owners, np.round((bends.real + 3 * bends.imag) * 1e6), len(tails))
        keys = pd.DataFrame({"low": np.minimum(tails, heads), "high": np.maximum(tails, heads), "bends": checksum})
        line = keys.groupby(list(keys), sort=False, dropna=False).ngroup().to_numpy()
        roads = np.unique(line, return_index=True)[1]

        first = np.concatenate(([0], np.cumsum(counts[roads] + 2)))
        vertices = np.empty(first[-1], dtype=np.complex128)
        is_bend = np.ones(first[-1], dtype=bool)
        is_bend[first[:-1]] = is_bend[first[1:] - 1] = False
        vertices[first[:-1]], vertices[first[1:] - 1] = points[tails[roads]], points[heads[roads]]
        vertices[is_bend] = bends[(roads[line] == np.arange(len(line)))[owners]]
        return cls(network, points, vertices, first, roads, np.where(tails == tails[roads[line]], line + 1, -line - 1))

    def rows(self, junctions: Sequence[str]) -> Ints:
        """Return the positions of junctions in the network."""
        rows = self.network.junctions.index.get_indexer(pd.Index(junctions, dtype=str))
        if (rows < 0).any():
            raise InputError(
                f'Junction "{junctions[int(rows.argmin())]}" is not in network "{self.network.name}". '
                "Use the network that was solved, or solve again."
            )
        return rows.astype(np.int32)

    def at(self, places: Sequence[str]) -> Points:
        """Return where junctions are, and starts between junctions that this network lacks."""
        rows = self.network.junctions.index.get_indexer(pd.Index(places, dtype=str))
        points = self.points[rows]
        for index in np.flatnonzero(rows < 0).tolist():
            if self.centre is not None and (position := position_in(places[index])):
                points[index] = _metres(np.array(complex(position.lon, position.lat)), self.centre)
            else:
                points[index] = self.points[self.rows([junction_in(self.network, places[index]) or places[index]])[0]]
        return points

    def steps(self, side: Side, tails: Ints, heads: Ints) -> Longs:
        """Return the step that `side` takes between each pair of junctions: the fastest road open to it."""
        pairs, steps = self._fastest[side]
        wanted = self._pairs(tails, heads)
        found = np.searchsorted(pairs, wanted)
        return np.where((pairs[found] == wanted) & (tails != heads), steps[found], 0)

    def path(self, side: Side, junctions: Sequence[str]) -> Points:
        """Return the points passed on a drive through `junctions`, of which there is at least one."""
        rows = self.rows(junctions)
        rows = rows[np.diff(rows, prepend=-1) != 0]
        pieces = [self.points[rows[:1]]]
        for step, row in zip(self.steps(side, rows[:-1], rows[1:]), rows[1:], strict=True):
            line = self.vertices[self.first[abs(step) - 1] : self.first[abs(step)]]
            pieces.append(line[:: np.sign(step)][1:] if step else self.points[[row]])
        return np.concatenate(pieces)

    def _pairs(self, tails: Ints, heads: Ints) -> Longs:
        return tails.astype(np.int64) * len(self.points) + heads

    @cached_property
    def _fastest(self) -> dict[Side, tuple[Longs, Longs]]:
        """For each side, the roads' sorted pairs of ends with their steps: open roads first, then the fastest."""
        pairs, seconds = self._pairs(self.network.tails, self.network.heads), self.network.roads["seconds"].to_numpy()
        sides: tuple[Side, ...] = ("police", "attacker")
        orders = {side: np.lexsort((seconds, 2 * pairs + ~self.network.open_for(side))) for side in sides}
        beyond = len(self.points) ** 2
        return {side: (np.append(pairs[o], beyond), np.append(self.road_steps[o], 0)) for side, o in orders.items()}


def given_points(network: Network) -> Points:
    """Return the junctions' own coordinates as points, NaN where unknown."""
    pairs = np.ascontiguousarray(positions(network))
    return np.where(np.isfinite(pairs).all(axis=1), pairs.view(np.complex128)[:, 0], np.nan)


def _bends(shapes: list[Any]) -> tuple[NDArray[np.intp], Points]:
    """Return the number of points in each shape, and all those points."""
    counts = np.array([0 if shape is None else len(shape) for shape in shapes], dtype=np.intp)
    present = [shapes[road] for road in np.flatnonzero(counts).tolist()]
    pairs = np.ascontiguousarray(np.concatenate([np.empty((0, 2)), *present]), dtype=np.float64)
    return counts, pairs.view(np.complex128)[:, 0]


@dataclass(frozen=True, eq=False)
class RoadMap:
    lines: Lines
    in_metres: bool
    caption: str
    """The credit for the roads, and a word if their layout is computed."""
    to_scale: bool = True
    """False if the layout is computed."""

    @classmethod
    def of(cls, network: Network) -> "RoadMap":
        roads = network.tails, network.heads, network.roads["seconds"].to_numpy()
        credit, given = network.source.credit, given_points(network)
        if not _mostly_known(given):
            lines = Lines.build(network, computed_layout(len(given), *roads), shaped=False)
            return cls(lines, False, ". ".join(filter(None, (_NO_COORDINATES, credit))), to_scale=False)
        lines = Lines.build(network, filled_in(given, *roads), shaped=True)
        if not is_geographic(network):
            return cls(lines, False, credit)
        centre = complex(np.nanquantile(given.real, 0.5, method="nearest"), np.median(lines.points.imag))
        flat = replace(lines, points=_metres(lines.points, centre), vertices=_metres(lines.vertices, centre))
        return cls(replace(flat, centre=centre), True, credit)

    @property
    def ranks(self) -> Ints:
        """How boldly to draw each line."""
        return _road_ranks(self.lines.network)[self.lines.roads]

    @cached_property
    def strokes(self) -> Ints:
        """The ranks, but faint where signs forbid a line, and hidden for the drive off a start, which is on a road."""
        lines, roads = self.lines, self.lines.network.roads
        is_street = "start_of" in lines.network.junctions  # Then what was open to nobody is the attacker's.
        is_lawful = (roads["open_to"] != ("attacker" if is_street else "nobody")).to_numpy(dtype=bool)
        is_road = roads["is_first"].isna().to_numpy() if "is_first" in roads else np.ones(len(roads), dtype=bool)
        bold, drawn = (np.bincount(np.abs(lines.road_steps) - 1, some) > 0 for some in (is_lawful & is_road, is_road))
        return np.where(bold, self.ranks, np.where(drawn, FAINT, HIDDEN)).astype(np.int32)

    @property
    def has_faint(self) -> bool:
        return bool((self.strokes == FAINT).any())

    @property
    def closed(self) -> Flags:
        """The lines that are closed in some direction."""
        return np.isin(np.arange(len(self.lines.roads)), self.closed_in(self.lines.network))

    def closed_in(self, driven: Network) -> Longs:
        """Return the lines that are closed in these roads as a scenario has changed them."""
        steps = self.lines.road_steps
        return np.unique(np.abs(steps[driven.roads["closed"].to_numpy()[: len(steps)]]) - 1)

    @property
    def typical_length(self) -> float:
        """The median distance between the ends of a line."""
        lines = self.lines
        spans = np.abs(lines.vertices[lines.first[:-1]] - lines.vertices[lines.first[1:] - 1])
        return float(np.median(spans[spans > 0])) if spans.any() else 1.0


def _mostly_known(points: Points) -> bool:
    known = points[~np.isnan(points)]
    return 2 * len(known) > len(points) and bool((known != known[0]).any())


def _metres(degrees: Points, centre: complex) -> Points:
    """Project (lon, lat) onto a plane that is true to scale near `centre`, also across the date line."""
    east = ((degrees.real - centre.real + 180) % 360 - 180) * np.cos(np.radians(centre.imag))
    return np.asarray((east + 1j * (degrees.imag - centre.imag)) * METRES_PER_DEGREE)


def _road_ranks(network: Network) -> Ints:
    """Rank each road by its class or, in a town without known classes, by how many fastest routes use it."""
    codes, classes = network.roads["road_class"].factorize()
    known = [_CLASS_RANKS.get(name.removeprefix("highway."), MINOR) for name in classes]
    if any(known) or len(network.junctions) < _FEWEST_JUNCTIONS or network.roads.empty:
        return np.array(known, dtype=np.int32).take(codes)
    visits = _visits(network)
    traffic = np.minimum(visits[network.tails], visits[network.heads])
    return np.digitize(traffic, np.quantile(traffic, _QUANTILES), right=True).astype(np.int32)


def _visits(network: Network) -> Ints:
    """Count the sampled routes through each junction."""
    count = len(network.junctions)
    seconds = network.roads["seconds"].to_numpy() + 1e-9
    graph = sparse.csr_array((seconds, (network.tails, network.heads)), shape=(count, count))
    random = np.random.default_rng(0)
    before = dijkstra(graph, indices=random.integers(count, size=_ORIGINS), return_predecessors=True)[1]
    origin = np.repeat(np.arange(_ORIGINS), _DESTINATIONS)
    here = random.integers(count, size=len(origin), dtype=np.int32)
    passed = []
    while len(here):
        passed.append(here)
        here = before[origin, here]
        origin, here = origin[here >= 0], here[here >= 0]
    return np.bincount(np.concatenate(passed), minlength=count).astype(np.int32)
