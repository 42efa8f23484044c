"""GIS files of lines: GeoJSON, and GeoPackage and Shapefile through pyogrio."""

import warnings
from typing import Any

import numpy as np
import pandas as pd
import shapely

from mlneigs.errors import InputError, did_you_mean
from mlneigs.extras import require_extra
from mlneigs_loaders.draft import Draft, check_road_count
from mlneigs_loaders.edge_table import Edges, read_edges
from mlneigs_loaders.files import File
from mlneigs_loaders.geojson import read_features
from mlneigs_loaders.job import Job
from mlneigs_loaders.node_table import find_nodes
from mlneigs_loaders.table import Table
from mlneigs_loaders.timing import Conventions

_CONVENTIONS = Conventions(has_default_speed=True)


def read_geojson(file: File, job: Job) -> Draft:
    table, crs, credit = read_features(file, job)
    if not len(table):
        return Draft(pd.DataFrame())
    return read_edges(Edges(table, find_nodes(None, job), crs, _CONVENTIONS, credit=credit), job)


def read_gis(file: File, job: Job) -> Draft:
    require_extra("gis", f"Reading {file.name}")
    import pyogrio

    if job.account.format == "Shapefile" and not file.sibling([f"{file.plain_name.rpartition('.')[0]}.dbf"]):
        raise job.error("its .dbf file, which holds the names, speeds and directions, is missing. Put it beside it.")
    path = str(file.path.absolute())
    try:
        with warnings.catch_warnings(action="ignore"):
            layer = _layer(pyogrio.list_layers(path), job)
            check_road_count(pyogrio.read_info(path, layer=layer)["features"], job.name)
            about, _, shapes, fields = pyogrio.raw.read(path, layer=layer, encoding=job.options.encoding, force_2d=True)
            cells = pd.DataFrame(dict(zip(about["fields"], fields, strict=True)), index=range(len(shapes)))
            with np.errstate(all="ignore"):
                cells["geometry"] = shapely.from_wkb(shapes, on_invalid="ignore")
    except InputError:
        raise
    except (RuntimeError, ValueError, TypeError, LookupError) as error:
        way_out = "Check that it is complete; a Shapefile needs its .shx and .dbf files beside it."
        raise job.error(f"this cannot be read as a {job.account.format}: {str(error).rstrip('.')}. {way_out}") from None
    table = Table(job.name, cells, lambda row: f"feature {row + 1}")
    return read_edges(Edges(table, find_nodes(None, job), about["crs"], _CONVENTIONS), job)


def _layer(layers: Any, job: Job) -> str:
    names = [str(name) for name, kind in layers if "Line" in str(kind) or kind == "Unknown"]
    wanted = job.options.layer
    chosen = [name for name in names if name == wanted or (not wanted and name.lower() in ("roads", "edges", "links"))]
    if len(chosen) == 1 or (len(names) == 1 and not wanted):
        return (chosen or names)[0]
    if not names:
        raise job.error("it has no layer of lines. Give a file with the roads' centre lines.")
    hint = did_you_mean(wanted or "", names)
    raise job.error(f"its layers of lines are {', '.join(names)}. Choose one with --layer.{hint}")
