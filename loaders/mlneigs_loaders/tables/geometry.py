"""A table's geometry column."""

import re
from typing import Any, NamedTuple

import numpy as np
import shapely
from numpy.typing import NDArray

from mlneigs_loaders.base.polylines import Flags, Floats, Longs, Polylines
from mlneigs_loaders.tables.table import Table, Texts

Geometries = NDArray[np.object_]

GEOMETRY_COLUMNS = ("geometry", "wkt", "geom", "thegeom", "geometrywkt", "wktgeom", "geoshape", "stastext", "shape")

_SIMPLE_WKT = re.compile(r"\s*(?:SRID=\d+;)?((?:POINT|(?:MULTI)?LINESTRING).*)", re.IGNORECASE | re.DOTALL)
_LINE_TYPES = (shapely.GeometryType.LINESTRING, shapely.GeometryType.MULTILINESTRING)
_GEOJSON_LINE = re.compile(r'\{[^{}]*"(Multi)?LineString"[^{}]*\}$')
_HEX_LINE = re.compile(r"010[25]0000[0-9a-f]+", re.IGNORECASE)


class Pieces(NamedTuple):
    """Stretches of lines between junctions, and the table row that each came from."""

    rows: Longs
    tails: Texts
    heads: Texts
    lines: Polylines
    barriers: dict[str, int]
    """The sides that may pass each junction that stops somebody."""
    landings: list[str]
    """The junctions where a car ferry leaves."""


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
        for row in np.flatnonzero(shapely.is_missing(found)).tolist():
            if isinstance(values[row], str) and _HEX_LINE.fullmatch(values[row]):  # As PostGIS exports it.
                found[row] = shapely.from_wkb(values[row], on_invalid="ignore")
            elif isinstance(values[row], str) and _GEOJSON_LINE.match(values[row]):  # As open-data portals do.
                found[row] = shapely.from_geojson(values[row], on_invalid="ignore")
        for row in np.flatnonzero(shapely.get_type_id(found) == shapely.GeometryType.GEOMETRYCOLLECTION).tolist():
            found[row] = shapely.MultiLineString(_lines_in(found[row]))
        points, rows = shapely.get_coordinates(found, return_index=True)
        found[rows[~(np.abs(points) < 1e12).all(axis=1)]] = None
    return found


def _lines_in(shape: Any) -> list[shapely.LineString]:
    if isinstance(shape, shapely.LineString):
        return [] if shape.is_empty else [shapely.force_2d(shape)]
    return [line for part in getattr(shape, "geoms", ()) for line in _lines_in(part)]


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
