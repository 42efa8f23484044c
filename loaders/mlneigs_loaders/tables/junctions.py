"""Where the junctions are: tables of their positions, and putting them on one map with the roads' shapes."""

import re
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path
from types import MappingProxyType
from typing import NamedTuple

import numpy as np
import pandas as pd

from mlneigs.base.arrays import Flags, Floats, Longs
from mlneigs.base.errors import InputError
from mlneigs.base.fields import FALSE, squeezed
from mlneigs.base.input_table import InputTable, Texts
from mlneigs_loaders.base.files import File, opened
from mlneigs_loaders.base.job import ReadJob
from mlneigs_loaders.base.polylines import Polylines, distances
from mlneigs_loaders.base.tags import BOTH
from mlneigs_loaders.tables.geometry import (
    DEGREES,
    PLANAR,
    choose_projection,
    geometries,
    look_like_degrees,
    on_globe,
    point_coordinates,
)
from mlneigs_loaders.tables.osm_tags import barriers_in, with_tags_unfolded
from mlneigs_loaders.tables.sources import from_frame, read_csv, read_features

_IDS = ("id", "nodeid", "node", "junction", "junctionid", "nodeindex", "osmid", "nodeno", "n", "no", "name")
_DEGREES = ("lon", "longitude", "lng", "long"), ("lat", "latitude")
_PLANAR = ("x", "xcoord", "posx", "xcoordinate", "easting"), ("y", "ycoord", "posy", "ycoordinate", "northing")
_MISSING = ("", "nan", "na", "n/a", "null", "none", "-")


class Nodes(NamedTuple):
    frame: pd.DataFrame
    """`x`, `y` and `boundary`, indexed by junction id."""
    in_degrees: bool = False
    """Whether the columns were called longitude and latitude."""
    name: str = ""
    barriers: Mapping[str, int] = MappingProxyType({})
    """The sides that may pass each junction that stops somebody."""


NO_NODES = Nodes(pd.DataFrame({"x": [], "y": [], "boundary": np.zeros(0, dtype=bool)}))


def find_nodes(file: File | None, job: ReadJob, names: Sequence[str] = ()) -> Nodes:
    """Read the user's node table, else the first of `names` beside `file`."""
    given = job.options.nodes
    if isinstance(given, pd.DataFrame):
        return read_nodes(from_frame("the node table", given), job)
    if given is not None:
        with opened(Path(str(given))) as node_file:
            return read_nodes(_table(node_file, job), job)
    sibling = file and file.sibling(names)
    if not sibling:
        return NO_NODES
    table = _table(sibling, job)
    if not table.find(*_IDS):
        job.note(f"{sibling.name} lies beside it but has no id column, so it was not used.")
        return NO_NODES
    return read_nodes(table, job)


def names_beside(file: File) -> list[str]:
    """List the usual names of the node table that goes with an edge table."""
    return [f"{stem}.{suffix}" for stem in _stems(Path(file.plain_name).stem) for suffix in ("csv", "tsv", "txt")]


def _stems(stem: str) -> Iterator[str]:
    for word in ("nodes", "node", "junctions"):
        renamed = re.sub(r"(?<![a-z])(edge|link|road|arc)s?(?![a-z])", word, stem)
        yield from (renamed, f"{stem}_{word}", f"{stem}-{word}", f"{stem}.{word}")


def read_nodes(table: InputTable, job: ReadJob) -> Nodes:
    if not (id_column := table.find(*_IDS)):
        raise table.lacks("column of junction ids", "Call it id, and the others lon and lat, or x and y.")
    points, in_degrees = _points(table, job)
    frame = pd.DataFrame(points, columns=["x", "y"]).assign(boundary=_boundary(table))
    frame["id"] = table.ids(id_column)
    repeated = frame.duplicated()
    table.refuse((frame.duplicated("id") & ~repeated).to_numpy(), id_column, "It is listed twice: keep one of the two.")
    passing = zip(frame["id"], barriers_in(with_tags_unfolded(table, job)), strict=False)
    barriers = {id_: sides for id_, sides in passing if sides != BOTH}
    return Nodes(frame[~repeated].set_index("id"), in_degrees, table.name, barriers)


def _boundary(table: InputTable) -> Flags:
    """osm2gmns writes 1 where traffic leaves, -1 where it enters and 2 for both."""
    if not table.find("boundary") and (column := table.find("isboundary")):
        return np.array([text.lower() not in (*_MISSING, *FALSE, "0.0") for text in table.texts(column)], dtype=bool)
    return table.booleans(table.find("boundary"))


def _points(table: InputTable, job: ReadJob) -> tuple[Floats, bool]:
    for names in (_DEGREES, _PLANAR):
        if len(columns := [column for axis in names if (column := table.find(*axis))]) < 2:
            continue
        points = np.column_stack([table.numbers(column) for column in columns])
        for column, values, most in zip(columns, points.T, (180, 90), strict=True):
            if (is_wrong := ~(np.abs(values) < 1e12)).any():
                is_given = ~np.isin([text.lower() for text in table.texts(column)], _MISSING)
                table.refuse(is_given & is_wrong, column, "Give a number.")
            if names is _DEGREES and not job.options.crs:
                table.refuse(np.abs(values) > most, column, "Check that lon and lat are not swapped, or give --crs.")
        if not np.isnan(points).all():
            return points, names is _DEGREES and on_globe(points)
    points = point_coordinates(geometries(table))
    return points, table.name.lower().endswith("json") and on_globe(points)


def _table(file: File, job: ReadJob) -> InputTable:
    if file.path.is_dir():
        raise InputError(f"{file.name} is a folder or an archive. Give --nodes one file.")
    if file.head_text().lstrip().startswith("{"):
        return read_features(file, job)[0]
    if not file.plain_name.endswith(".tntp"):
        return read_csv(file, job, lambda header: not set(_IDS).isdisjoint(map(squeezed, header)))
    lines = [line.replace(";", " ").split() for line in file.text(job).split("\n")]
    rows = {number: cells for number, cells in enumerate(lines, 1) if cells and cells[0].isdecimal()}
    cells = np.array([(*row, "", "")[:3] for row in rows.values()], dtype=object).reshape(-1, 3)
    return InputTable(file.name, pd.DataFrame(cells, list(rows), ["id", "x", "y"], dtype=object), "line {}".format)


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


def place(tails: Texts, heads: Texts, lines: Polylines, nodes: Nodes, crs: object, job: ReadJob) -> Placed:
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


def _lines_in_degrees(lines: Polylines, crs: object, job: ReadJob) -> Polylines:
    """Shapes that cannot be brought onto the junctions' map are left out."""
    if on_globe(lines.points):
        return lines
    if projection := choose_projection(crs, lines.points, job):
        return lines._replace(points=projection(lines.points))
    return Polylines.of_sizes(np.empty((0, 2)), np.zeros(len(lines.first), dtype=np.int64))


def _credible(crs: object, points: Floats, spans: Floats, job: ReadJob) -> object:
    """Coordinates that are plainly degrees are read as such where the file names no system."""
    if crs or job.options.crs or not look_like_degrees(points, spans):
        return crs
    job.note(f"x and y look like longitude and latitude, and were read as such. If they are not, give --crs {PLANAR}.")
    return DEGREES
