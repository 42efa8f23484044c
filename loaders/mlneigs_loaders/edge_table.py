"""From a table with a row per road or line, whatever format it came in, to directed roads."""

from dataclasses import dataclass, field, replace

import numpy as np
import pandas as pd

from mlneigs_loaders import access, tags
from mlneigs_loaders.draft import Draft, check_road_count
from mlneigs_loaders.geometry import Geometries, Pieces, are_lines, geometries, joined_at_vertices, whole_lines
from mlneigs_loaders.job import Job
from mlneigs_loaders.node_table import NO_NODES, Nodes
from mlneigs_loaders.polylines import Flags, Floats, Longs
from mlneigs_loaders.positions import Placed, place
from mlneigs_loaders.road_ends import Ends, end_columns, end_ids
from mlneigs_loaders.table import Table
from mlneigs_loaders.timing import Conventions, Timing

OSMNX_UNITS = {"traveltime": "s", "length": "m"}

_NAME_COLUMNS = ("name", "street", "streetname", "roadname", "fullname", "ref")


@dataclass(frozen=True)
class Edges:
    """A table of roads, and what its format says beyond the table."""

    table: Table
    nodes: Nodes = NO_NODES
    crs: object = None
    conventions: Conventions = field(default_factory=Conventions)
    ends: Ends | None = None
    """The columns of junction ids, if the format fixes them."""
    directed: bool | None = None
    """True if each row is one road whatever its columns say, False if rows are two-way unless a column says not."""
    credit: str = ""


def read_edges(edges: Edges, job: Job) -> Draft:
    check_road_count(len(edges.table), job.name)
    shapes = geometries(edges.table)
    ends = edges.ends or end_columns(edges.table, shapes, job)
    classes = access.road_classes(edges.table)
    sides = access.sides(edges.table, classes)
    pieces = _pieces(edges.table, shapes, ends, sides != "", job)
    if not len(pieces.rows):
        return Draft(pd.DataFrame())
    table, classes = edges.table.take(pieces.rows), classes[pieces.rows]
    placed = place(pieces.tails, pieces.heads, pieces.lines, edges.nodes, edges.crs, job)
    from_osm = bool(table.find("osmid") or (table.find("highway") and table.find("key")))
    conventions = replace(edges.conventions, stated=OSMNX_UNITS) if from_osm else edges.conventions
    conventions = replace(conventions, has_default_speed=conventions.has_default_speed or not ends)
    with np.errstate(all="ignore"):
        times = Timing(table, placed, conventions, job, 1.0 if ends else _shares(pieces.rows, placed)).times(classes)
    columns = {
        "from": pieces.tails,
        "to": pieces.heads,
        **times._asdict(),
        "open_to": sides[pieces.rows],
        "closed": table.booleans(table.find("closed")),
        "name": ["; ".join(names) for names in table.lists(table.find(*_NAME_COLUMNS))],
        "road_class": classes,
        "shape": placed.lines.shapes(placed.backward),
    }
    roads = pd.DataFrame(columns, index=table.cells.index)
    if not edges.directed or job.options.two_way:
        two_way = edges.directed is False or not ends or job.options.two_way
        senses = access.senses(table, classes, job, two_way=two_way)
        needs_back = senses == 0 if two_way else access.lacks_way_back(pieces.tails, pieces.heads, senses == 0)
        roads = _directed(roads, senses != -1, needs_back | (senses == -1))
    credit = edges.credit or (tags.CREDIT if from_osm else "")
    return Draft(roads, _with_boundary(placed.junctions, table, pieces), table.locate, credit)


def _pieces(table: Table, shapes: Geometries, ends: Ends | None, drivable: Flags, job: Job) -> Pieces:
    is_road = are_lines(shapes)
    if ends:
        is_road |= np.equal(shapes, np.array(None))
    job.account.dropped["features that are not lines"] += int((~is_road).sum())
    job.account.dropped["roads closed to cars"] += int((is_road & ~drivable).sum())
    rows = np.flatnonzero(is_road & drivable)
    if ends:
        return Pieces(rows, *end_ids(table.take(rows), ends, job), whole_lines(shapes[rows]))
    pieces = joined_at_vertices(shapes[rows])
    job.account.dropped["lines of no length"] += len(rows) - len(np.unique(pieces.rows))
    return pieces._replace(rows=rows[pieces.rows])


def _shares(rows: Longs, placed: Placed) -> Floats:
    """A line's own time or length is shared among its pieces by their lengths."""
    return np.nan_to_num(placed.lengths / np.bincount(rows, placed.lengths)[rows], nan=1.0)


def _directed(roads: pd.DataFrame, forward: Flags, backward: Flags) -> pd.DataFrame:
    """Make a road for each direction in which each row is driven."""
    back = roads[backward]
    if back.empty:
        return roads
    shapes = np.fromiter((shape if shape is None else shape[::-1] for shape in back["shape"]), object, len(back))
    back = back.rename(columns={"from": "to", "to": "from"}).assign(shape=shapes)
    both: pd.DataFrame = pd.concat((roads[forward], back))
    return both.sort_index(kind="stable")


def _with_boundary(junctions: pd.DataFrame, table: Table, pieces: Pieces) -> pd.DataFrame:
    """GeoJSON written by mlneigs marks the boundary on the ends of its roads."""
    ends = ((pieces.tails, table.find("fromboundary")), (pieces.heads, table.find("toboundary")))
    marked = [id_ for ids, column in ends if column for id_ in ids[table.booleans(column)]]
    if not marked or junctions.empty:
        return junctions
    return junctions.assign(boundary=junctions["boundary"] | junctions.index.isin(marked))
