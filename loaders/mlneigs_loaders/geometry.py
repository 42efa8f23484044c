"""A table's geometry column, and the roads that lines make where they share vertices."""

import re
from typing import NamedTuple

import numpy as np
import shapely
from numpy.typing import NDArray

from mlneigs_loaders.polylines import Flags, Floats, Longs, Polylines, split_at_junctions
from mlneigs_loaders.table import Table, Texts

Geometries = NDArray[np.object_]

GEOMETRY_COLUMNS = ("geometry", "wkt", "geom", "thegeom", "geometrywkt", "wktgeom")

_SIMPLE_WKT = re.compile(r"\s*(?:SRID=\d+;)?((?:POINT|(?:MULTI)?LINESTRING).*)", re.IGNORECASE | re.DOTALL)
_LINE_TYPES = (shapely.GeometryType.LINESTRING, shapely.GeometryType.MULTILINESTRING)
_DECIMALS = 7


class Pieces(NamedTuple):
    """Stretches of lines between junctions, and the table row that each came from."""

    rows: Longs
    tails: Texts
    heads: Texts
    lines: Polylines


def geometries(table: Table) -> Geometries:
    """Return a shapely geometry per row, or None where it has none that can be read."""
    found = np.full(len(table), None, dtype=object)
    if column := table.find(*GEOMETRY_COLUMNS):
        values = table.values(column).astype(object)
        texts = [
            match[1] if isinstance(value, str) and (match := _SIMPLE_WKT.match(value)) else None for value in values
        ]
        with np.errstate(all="ignore"):
            parsed = shapely.from_wkt(np.array(texts, dtype=object), on_invalid="ignore")
        found = np.where([isinstance(value, shapely.Geometry) for value in values], values, parsed)
        points, rows = shapely.get_coordinates(found, return_index=True)
        found[rows[~(np.abs(points) < 1e12).all(axis=1)]] = None
    return found


def are_lines(shapes: Geometries) -> Flags:
    return np.asarray(np.isin(shapely.get_type_id(shapes), _LINE_TYPES) & ~shapely.is_empty(shapes))


def _only(shapes: Geometries, keep: Flags) -> Geometries:
    return np.where(keep, shapes, np.array(None))


def point_coordinates(shapes: Geometries) -> Floats:
    points = _only(shapes, ~shapely.is_empty(shapes))
    return np.column_stack((shapely.get_x(points), shapely.get_y(points)))


def whole_lines(shapes: Geometries) -> Polylines:
    """Return one line per row. The parts of a multi-part line are put end to end, in the order in which they join."""
    lines = _only(shapes, are_lines(shapes))
    several = shapely.get_num_geometries(lines) > 1
    lines[several] = shapely.line_merge(lines[several], directed=True)
    return Polylines.of_sizes(shapely.get_coordinates(lines), shapely.get_num_coordinates(lines))


def joined_at_vertices(shapes: Geometries) -> Pieces:
    """Cut lines at the vertices that they share, and number those junctions from 1 in order of appearance."""
    parts, rows = shapely.get_parts(shapes, return_index=True)
    points, part = shapely.get_coordinates(parts, return_index=True)
    vertex = np.unique(points.round(_DECIMALS) @ (1, 1j), return_inverse=True)[1]
    moves_on = np.ones(len(vertex), dtype=bool)
    moves_on[1:] = (vertex[1:] != vertex[:-1]) | (part[1:] != part[:-1])
    vertex, part = vertex[moves_on], part[moves_on]
    lines = split_at_junctions(points[moves_on], vertex, part)
    ends = vertex[np.column_stack((lines.first, lines.last))].ravel().tolist()
    ids = {each: str(number) for number, each in enumerate(dict.fromkeys(ends), 1)}
    tails, heads = np.array([ids[each] for each in ends], dtype=object).reshape(-1, 2).T
    return Pieces(rows[part[lines.first]], tails, heads, lines)
