"""Parquet and GeoParquet, through DuckDB."""

import json
import shutil
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import shapely

from mlneigs.base.extras import require_extra
from mlneigs_loaders.base.draft import Draft, check_road_count
from mlneigs_loaders.base.files import File
from mlneigs_loaders.base.job import Job
from mlneigs_loaders.formats.gis import read_lines
from mlneigs_loaders.tables.edge_table import Edges, read_edges
from mlneigs_loaders.tables.node_table import find_nodes
from mlneigs_loaders.tables.projection import DEGREES
from mlneigs_loaders.tables.table import Table

_OFFLINE = {"autoinstall_known_extensions": False, "autoload_known_extensions": False}
_IN_BOX = "WHERE bbox.xmax >= ? AND bbox.ymax >= ? AND bbox.xmin <= ? AND bbox.ymin <= ?"


def read(file: File, job: Job) -> Draft:
    require_extra("gis", f"Reading {file.name}", "duckdb")
    import duckdb

    try:
        with duckdb.connect(config={**_OFFLINE, "temp_directory": str(file.scratch)}) as connection:
            path = str(_without_wildcards(file))
            connection.execute("SET enable_geoparquet_conversion = false")
            column, crs = _geometry(connection, path)
            cells = _cells(connection, path, job)
        if column in cells:
            with np.errstate(all="ignore"):
                cells["geometry"] = shapely.from_wkb(cells.pop(column).to_numpy(), on_invalid="ignore")
    except (duckdb.Error, TypeError, LookupError, AttributeError, json.JSONDecodeError, UnicodeError) as error:
        fault = str(error).partition("\n")[0].rstrip(".")
        raise job.error(f"this cannot be read as Parquet: {fault}. It must be whole, its geometry WKB.") from None
    table = Table(job.name, cells, lambda row: f"row {row + 1}")
    return read_lines(table, crs, job) if "geometry" in cells else read_edges(Edges(table, find_nodes(None, job)), job)


def _without_wildcards(file: File) -> Path:
    """DuckDB takes a path for a pattern."""
    path = file.path.absolute()
    return path if set("*?[").isdisjoint(str(path)) else Path(shutil.copy(path, file.scratch / "plain.parquet"))


def _geometry(connection: Any, path: str) -> tuple[str, object]:
    """Return the column of geometries and its coordinate system, which in GeoParquet is degrees unless it says not."""
    found = connection.execute("SELECT value FROM parquet_kv_metadata(?) WHERE key = 'geo'", [path]).fetchone()
    if not found:
        return "geometry", None
    about = json.loads(found[0])
    crs = about["columns"][about["primary_column"]].get("crs", DEGREES)
    if isinstance(crs, dict):
        crs = "{authority}:{code}".format(**crs["id"]) if "id" in crs else json.dumps(crs)
    return about["primary_column"], crs


def _cells(connection: Any, path: str, job: Job) -> pd.DataFrame:
    """Of a file that gives each row's box, as Overture's do, only the rows that touch the user's box are fetched."""
    source = "FROM read_parquet(?, hive_partitioning = false)"
    kinds = {row[0]: row[1] for row in connection.execute(f"DESCRIBE SELECT * {source}", [path]).fetchall()}
    box = list(job.options.bbox or ()) if "xmin" in kinds.get("bbox", "") else []
    source += f" {_IN_BOX}" * bool(box)
    check_road_count(connection.execute(f"SELECT count(*) {source}", [path, *box]).fetchone()[0], job.name)
    names = [name for name, kind in kinds.items() if "TIME" not in kind and name not in ("bbox", "sources")]
    chosen = ", ".join('"{}"'.format(name.replace('"', '""')) for name in names)
    return pd.DataFrame(connection.execute(f"SELECT {chosen} {source}", [path, *box]).fetchall(), None, names, object)
