"""The roads that lines without junction ids make where they meet, or nearly meet."""

from typing import NamedTuple

import numpy as np
import pandas as pd
import shapely
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components

from mlneigs.base.arrays import Flags, Floats, Longs
from mlneigs.base.input_table import InputTable, Texts
from mlneigs.base.wording import counted
from mlneigs_loaders.base.job import ReadJob
from mlneigs_loaders.base.polylines import Polylines, split_at_junctions
from mlneigs_loaders.base.tags import BOTH
from mlneigs_loaders.tables.access import RoadAccess
from mlneigs_loaders.tables.geometry import Geometries, Pieces, metres_per_unit, whole_lines
from mlneigs_loaders.tables.levels import Levels, read_levels, separated

_DECIMALS = 7

_JOIN_WITHIN_M = 1.0
_NEAR_MISS = 5
"""Loose ends within this many times the tolerance are counted in a note."""
_SHARE_OF_A_LINE = 1e-3
"""The tolerance where the unit of the coordinates is not known, as a share of the usual line."""


class Vertices(NamedTuple):
    """The points of lines, in order. Point `i` is the vertex numbered `vertex[i]`, on the line numbered `part[i]`."""

    points: Floats
    vertex: Longs
    part: Longs

    def ends(self) -> tuple[Flags, Flags]:
        """Mark the first point of each line, and the last."""
        return np.diff(self.part, prepend=-1) != 0, np.diff(self.part, append=-1) != 0

    def select(self, points: Longs | Flags) -> "Vertices":
        return Vertices(self.points[points], self.vertex[points], self.part[points])

    def without_repeats(self) -> "Vertices":
        """Leave out the points that do not move on, and then the lines that are only a point."""
        moving = self.select((np.diff(self.vertex, prepend=-1) != 0) | self.ends()[0])
        return moving.select(~np.logical_and(*moving.ends()))


class _Hits(NamedTuple):
    """For each end that is near a stretch of another line: the end's point, and the points that it falls between."""

    end: Longs
    before: Longs
    along: Floats
    """The distance from the first point of all, along every line in turn."""
    tip: Longs
    """The point at the nearer end of the stretch."""
    gap: Floats
    tip_gap: Floats


def joined(
    table: InputTable, shapes: Geometries, access: RoadAccess, stopping: dict[complex, int], crs: object, job: ReadJob
) -> Pieces:
    """Cut the drivable lines where they meet, and number those junctions from 1 in order of appearance."""
    driven = np.flatnonzero(access.sides.any(axis=1))
    parts, rows = shapely.get_parts(shapes[driven], return_index=True)
    found = _vertices(parts, table, driven[rows], crs, job)
    landings = _places(np.vstack(whole_lines(shapes[access.ferries]).ends()))
    places = _places(found.points)
    lines = split_at_junctions(found.points, found.vertex, found.part, np.isin(places, [*stopping, *landings]))
    ends = np.column_stack((lines.first, lines.last)).ravel()
    ids = (pd.factorize(found.vertex[ends])[0] + 1).astype(str).astype(object)
    kept = driven[rows[found.part[lines.first]]]
    job.account.dropped["lines of no length"] += len(driven) - len(np.unique(kept))
    at_barriers = barriers_at_ends(ids[::2], ids[1::2], lines, stopping, job)
    return Pieces(kept, ids[::2], ids[1::2], lines, at_barriers, ids[np.isin(places[ends], landings)].tolist())


def stopping_places(points: Floats, passing: list[int]) -> dict[complex, int]:
    """Return who may pass each of the points that stop somebody."""
    return {place: sides for place, sides in zip(_places(points), passing, strict=False) if sides != BOTH}


def barriers_at_ends(
    tails: Texts, heads: Texts, lines: Polylines, stopping: dict[complex, int], job: ReadJob
) -> dict[str, int]:
    """Return who may pass each junction with a barrier. A line with its own junction ids is not cut at one."""
    if not stopping:
        return {}
    ends = _places(np.vstack(lines.ends()))
    if inner := len(stopping.keys() & set(_places(lines.points)) - set(ends)):
        job.note(
            f"{counted(inner, 'barrier')} between the ends of lines with junction ids did not stop anybody. Cut the "
            "lines there, or remove the columns of ids."
        )
    return {id_: stopping[end] for id_, end in zip((*tails, *heads), ends, strict=True) if end in stopping}


def _vertices(parts: Geometries, table: InputTable, rows: Longs, crs: object, job: ReadJob) -> Vertices:
    """Number the points of the lines, alike where they meet."""
    points, part = shapely.get_coordinates(parts, include_z=True, return_index=True)
    found = Vertices(points, pd.factorize(_places(points[:, :2]))[0], part).without_repeats()
    if not len(found.part):
        return found._replace(points=found.points[:, :2])
    is_end = found.ends()
    levels = read_levels(table, rows[found.part], is_end, found.points[:, 2], job)
    points = found.points[:, :2]
    scale = metres_per_unit(points, shapely.length(parts), crs, job)
    vertex = separated(found.vertex, levels, points * (1 if scale is None else scale), is_end)
    return _with_near_ends_joined(Vertices(points, vertex, found.part), levels, scale, job)


def _places(points: Floats) -> np.ndarray:
    """Turn each point into one number, which is the same for points that differ only by rounding."""
    return np.asarray(points.round(_DECIMALS) @ (1, 1j))


def _with_near_ends_joined(found: Vertices, levels: Levels, scale: Floats | None, job: ReadJob) -> Vertices:
    """`scale` is the metres in a unit of x and of y, if known."""
    given = job.options.join_within
    if given == 0:
        return found
    metres = (found.points - found.points[0]) * (1 if scale is None else scale)
    lines = split_at_junctions(metres, found.vertex, found.part, np.zeros(len(metres), dtype=bool))
    lengths = lines.lengths(geographic=False)
    within = given or (float(np.median(lengths)) * _SHARE_OF_A_LINE if scale is None else _JOIN_WITHIN_M)
    is_loose = np.bincount(found.vertex)[found.vertex] == 1
    hits = _hits(found, lines, lengths, np.where(is_loose, _NEAR_MISS * within, within))
    at_tip = hits.tip_gap <= within
    other = np.where(at_tip, hits.tip, hits.before)
    # A loose end may come down from a bridge to the end of a road, but not to the middle of the road that it spans.
    is_level = (levels.layers[hits.end] == levels.layers[other]) | (at_tip & is_loose[hits.end])
    is_level &= ~levels.differ(hits.end, other) | (~at_tip & ~levels.differ(hits.end, hits.before + 1))
    joins = is_level & (hits.gap <= within)
    distance = f"{within:.3g} {'units' if scale is None else 'm'}"
    if count := len(np.unique(found.vertex[hits.end[joins]])):
        job.note(f"joined {counted(count, 'end')} to another line within {distance}. --join-within 0 keeps them apart.")
    if missed := len(np.setdiff1d(hits.end[is_level], hits.end[joins])):
        job.note(
            f"left {counted(missed, 'end')} loose, within {_NEAR_MISS} times {distance} of another line. To join them, "
            "raise --join-within."
        )
    return _with_hits_joined(found, _Hits(*(values[joins] for values in hits)), at_tip[joins]) if count else found


def _hits(found: Vertices, lines: Polylines, lengths: Floats, reach: Floats) -> _Hits:
    """Find the stretches within `reach` of each end, other than those that it leads to within twice that."""
    tips = np.stack((lines.first, lines.last))
    sizes = lines.last - lines.first + 1
    stretch = np.repeat(np.arange(len(sizes)), sizes)
    points = np.arange(len(stretch)) + (lines.first - np.cumsum(sizes) + sizes)[stretch]
    stretches = np.asarray(shapely.linestrings(lines.points[points], indices=stretch))
    ends = np.flatnonzero(np.logical_or(*found.ends()))
    ends = ends[np.unique(found.vertex[ends], return_index=True)[1]]
    corners = lines.points[ends] - reach[ends, None], lines.points[ends] + reach[ends, None]
    which, near = shapely.STRtree(stretches).query(shapely.box(*corners[0].T, *corners[1].T))
    end, vertex = ends[which], found.vertex
    short = lengths <= 2 * reach.min()
    cluster = _groups(vertex.max() + 1, *vertex[tips[:, short]])
    apart = (cluster[vertex[tips[:, near]]] != cluster[vertex[end]]).all(axis=0)
    end, near = end[apart], near[apart]
    spots = shapely.points(lines.points[end])
    gap = shapely.distance(spots, stretches[near])
    end, near, spots, gap = (values[gap <= reach[end]] for values in (end, near, spots, gap))
    walked = np.append(0, np.cumsum(np.hypot(*np.diff(lines.points, axis=0).T)))
    along = walked[lines.first[near]] + shapely.line_locate_point(stretches[near], spots)
    before = np.clip(np.searchsorted(walked, along) - 1, lines.first[near], lines.last[near] - 1)
    tip_gaps = np.linalg.norm(lines.points[tips[:, near]] - lines.points[end], axis=2)
    return _Hits(end, before, along, tips[tip_gaps.argmin(axis=0), near], gap, tip_gaps.min(axis=0))


def _with_hits_joined(found: Vertices, hits: _Hits, at_tip: Flags) -> Vertices:
    """An end near a junction becomes that junction. Any other becomes a vertex of the line that it is near."""
    vertex = _groups(found.vertex.max() + 1, *found.vertex[[hits.end[at_tip], hits.tip[at_tip]]])[found.vertex]
    order = np.flatnonzero(~at_tip)[np.argsort(hits.along[~at_tip])]
    points = np.insert(np.arange(len(vertex)), hits.before[order] + 1, hits.end[order])
    part = np.insert(found.part, hits.before[order] + 1, found.part[hits.before[order]])
    return Vertices(found.points[points], vertex[points], part).without_repeats()


def _groups(size: int, these: Longs, those: Longs) -> Longs:
    links = coo_array((np.ones(len(these)), (these, those)), shape=(size, size))
    return connected_components(links, directed=False)[1].astype(np.int64)
