"""Putting junctions and road shapes on one map, and measuring the roads on it."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from mlneigs_loaders.base.job import Job
from mlneigs_loaders.base.polylines import Flags, Floats, Longs, Polylines, distances
from mlneigs_loaders.tables.node_table import Nodes
from mlneigs_loaders.tables.projection import DEGREES, PLANAR, choose_projection, look_like_degrees, on_globe
from mlneigs_loaders.tables.table import Texts


class Placed(NamedTuple):
    junctions: pd.DataFrame
    lines: Polylines
    backward: Flags
    """Marks the lines that are drawn from the road's end to its start."""
    lengths: Floats
    """Along the line, else straight between the junctions: in metres if `geographic`, else in the map's own unit."""
    geographic: bool

    def select(self, rows: Longs) -> "Placed":
        return self._replace(lines=self.lines.select(rows), backward=self.backward[rows], lengths=self.lengths[rows])


def place(tails: Texts, heads: Texts, lines: Polylines, nodes: Nodes, crs: object, job: Job) -> Placed:
    """`crs` is what the file says of its coordinates. Junctions that `nodes` lacks lie at the ends of their lines."""
    if nodes.frame.empty and not lines.drawn.any():
        nowhere = np.full(len(tails), np.nan)
        return Placed(pd.DataFrame(), lines, ~np.isnan(nowhere), nowhere, geographic=False)
    if nodes.in_degrees:
        lines = _lines_in_degrees(lines, crs, job)
    ends, ids = pd.factorize(np.concatenate((tails, heads)))
    if len(nodes.frame) and not nodes.frame.index.isin(ids).any():
        job.note(f"no id in {nodes.name} is one of its junctions. Check the ids, or give --nodes.")
    known = nodes.frame.reindex(ids)
    points = _with_line_ends(known[["x", "y"]].to_numpy(dtype=float, copy=True), ends, lines)
    tail, head = ends.reshape(2, -1)
    geographic = nodes.in_degrees
    if not geographic:
        crs = _credible(crs, points, distances(points[tail], points[head], geographic=False), job)
        if projection := choose_projection(crs, np.vstack((points, lines.points)), job):
            points, lines, geographic = projection(points), lines._replace(points=projection(lines.points)), True
    lengths = lines.lengths(geographic=geographic)
    lengths = np.where(lines.drawn, lengths, distances(points[tail], points[head], geographic=geographic))
    start, end = lines.ends()
    backward = np.hypot(*(start - points[head]).T) + np.hypot(*(end - points[tail]).T)
    backward = backward < np.hypot(*(start - points[tail]).T) + np.hypot(*(end - points[head]).T)
    junctions = pd.DataFrame(points, index=ids, columns=["lon", "lat"] if geographic else ["x", "y"])
    return Placed(
        junctions.assign(boundary=known["boundary"].eq(True).to_numpy()), lines, backward, lengths, geographic
    )


def _with_line_ends(points: Floats, ends: np.ndarray, lines: Polylines) -> Floats:
    line_ends = np.vstack(lines.ends())
    unplaced = np.isnan(points.sum(axis=1))
    points[unplaced] = np.nan
    usable = unplaced[ends] & ~np.isnan(line_ends[:, 0])
    points[ends[usable]] = line_ends[usable]
    return points


def _lines_in_degrees(lines: Polylines, crs: object, job: Job) -> Polylines:
    """Shapes that cannot be brought onto the junctions' map are left out."""
    if on_globe(lines.points):
        return lines
    if projection := choose_projection(crs, lines.points, job):
        return lines._replace(points=projection(lines.points))
    return Polylines.of_sizes(np.empty((0, 2)), np.zeros(len(lines.first), dtype=np.int64))


def _credible(crs: object, points: Floats, spans: Floats, job: Job) -> object:
    """Coordinates that are plainly degrees are read as such where the file names no system."""
    if crs or job.options.crs or not look_like_degrees(points, spans):
        return crs
    job.note(f"x and y look like longitude and latitude, and were read as such. If they are not, give --crs {PLANAR}.")
    return DEGREES
