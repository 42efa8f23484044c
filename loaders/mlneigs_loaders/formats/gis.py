"""GIS files of lines: GeoJSON, and GeoPackage, FlatGeobuf and Shapefile through pyogrio."""

import re
import warnings
from typing import Any

import numpy as np
import pandas as pd
import shapely

from mlneigs.base.errors import InputError, did_you_mean
from mlneigs.base.extras import require_extra
from mlneigs_loaders.base import barriers
from mlneigs_loaders.base.draft import Draft, check_road_count
from mlneigs_loaders.base.files import File
from mlneigs_loaders.base.job import Job
from mlneigs_loaders.formats import overture
from mlneigs_loaders.tables.edge_table import Edges, read_edges
from mlneigs_loaders.tables.features import read_features
from mlneigs_loaders.tables.node_table import find_nodes
from mlneigs_loaders.tables.table import Table
from mlneigs_loaders.tables.timing import Conventions

_CONVENTIONS = Conventions(has_default_speed=True)
_ROAD_LAYER = re.compile(r"(?i)roads|edges|links|gis_osm_roads\w*")


def read_geojson(file: File, job: Job) -> Draft:
    table, crs, credit = read_features(file, job)
    return read_lines(table, crs, job, credit)


def read_lines(table: Table, crs: object, job: Job, credit: str = "") -> Draft:
    if not len(table):
        return Draft(pd.DataFrame())
    edges = Edges(table, find_nodes(None, job), crs, _CONVENTIONS, credit=credit)
    return read_edges(overture.as_tagged(edges, job) if overture.is_overture(table) else edges, job)


def read_gis(file: File, job: Job) -> Draft:
    require_extra("gis", f"Reading {file.name}")
    import pyogrio

    if job.account.format == "Shapefile" and not file.sibling([f"{file.plain_name.rpartition('.')[0]}.dbf"]):
        raise job.error("its .dbf file, which holds the names, speeds and directions, is missing. Put it beside it.")
    path = str(file.path.absolute())
    try:
        with warnings.catch_warnings(action="ignore"):
            layers = pyogrio.list_layers(path)
            layer = _layer(layers, job)
            check_road_count(pyogrio.read_info(path, layer=layer)["features"], job.name)
            cells, crs = _cells(path, layer, job)
            for name in (name for name, kind in layers if str(kind).startswith("Point")):
                about = pyogrio.read_info(path, layer=name)
                if "barrier" in about["fields"] and about["crs"] == crs:
                    points = _cells(path, name, job, where="barrier IS NOT NULL")[0]
                    points = points.filter([*sorted(barriers.KEYS - {"highway"}), "other_tags", "geometry"])
                    cells = pd.concat((cells.astype(object), points.astype(object)), ignore_index=True)
    except InputError:
        raise
    except (RuntimeError, ValueError, TypeError, LookupError) as error:
        way_out = "Check that it is complete; a Shapefile needs its .shx and .dbf files beside it."
        raise job.error(f"this cannot be read as a {job.account.format}: {str(error).rstrip('.')}. {way_out}") from None
    table = Table(job.name, cells, lambda row: f"feature {row + 1}")
    return read_lines(table, crs, job)


def _cells(path: str, layer: str, job: Job, where: str | None = None) -> tuple[pd.DataFrame, object]:
    """Return a layer's fields with their `geometry`, and its coordinate system."""
    import pyogrio

    about, _, shapes, fields = pyogrio.raw.read(path, layer=layer, encoding=job.options.encoding, where=where)
    cells = pd.DataFrame(dict(zip(about["fields"], fields, strict=True)), index=range(len(shapes)))
    with np.errstate(all="ignore"):
        cells["geometry"] = shapely.from_wkb(shapes, on_invalid="ignore")
    return cells, about["crs"]


def _layer(layers: Any, job: Job) -> str:
    names = [str(name) for name, kind in layers if re.search("Line|Unknown|Collection", str(kind))]
    wanted = job.options.layer
    chosen = [name for name in names if name == wanted or (not wanted and _ROAD_LAYER.fullmatch(name))]
    if not wanted and {"lines", "multilinestrings"} <= set(names):  # As GDAL converts OpenStreetMap.
        return "lines"
    if len(chosen) == 1 or (len(names) == 1 and not wanted):
        return (chosen or names)[0]
    if not names:
        raise job.error("it has no layer of lines. Give a file with the roads' centre lines.")
    hint = did_you_mean(wanted or "", names)
    raise job.error(f"its layers of lines are {', '.join(names)}. Choose one with --layer.{hint}")
