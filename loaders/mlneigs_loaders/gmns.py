"""GMNS: an edge table with its units in config.csv, and perhaps its shapes in geometry.csv."""

from dataclasses import replace

from mlneigs_loaders.csv_files import read_csv
from mlneigs_loaders.edge_table import Edges
from mlneigs_loaders.files import File
from mlneigs_loaders.job import Job
from mlneigs_loaders.quantities import LENGTH, SPEED, squeezed
from mlneigs_loaders.table import Table
from mlneigs_loaders.timing import Conventions

_SETTINGS = ("longlength", "speed", "crs")


def is_gmns(table: Table) -> bool:
    """Names may have been cut to ten characters on their way through a shapefile."""
    return bool(table.find("fromnodeid", "fromnode") and table.find("tonodeid") and table.find("linkid", "freespeed"))


def completed(edges: Edges, file: File, job: Job) -> Edges:
    """Add what the other files of the folder say."""
    job.account.format = "GMNS"
    config = _config(file, job)
    units = {"length": LENGTH.unit(config.get("longlength", "")), "freespeed": SPEED.unit(config.get("speed", ""))}
    stated = {column: unit for column, unit in units.items() if unit}
    conventions = Conventions(stated, speed_follows_length=True, has_default_speed=True)
    return replace(
        edges, table=_with_shapes(edges.table, file, job), crs=config.get("crs") or edges.crs, conventions=conventions
    )


def _config(file: File, job: Job) -> dict[str, str]:
    if not (found := file.sibling(["config.csv"])):
        return {}
    table = read_csv(found, job, lambda header: not set(_SETTINGS).isdisjoint(map(squeezed, header)))
    return {name: table.texts(table.find(name))[0] for name in _SETTINGS if len(table)}


def _with_shapes(links: Table, file: File, job: Job) -> Table:
    if not (key := links.find("geometryid")) or not (found := file.sibling(["geometry.csv"])):
        return links
    table = read_csv(found, job, lambda header: "geometryid" in map(squeezed, header))
    shared = dict(zip(table.texts(table.find("geometryid")), table.texts(table.find("geometry")), strict=True))
    column = links.find("geometry")
    shapes = [own or shared.get(id_, "") for own, id_ in zip(links.texts(column), links.texts(key), strict=True)]
    return replace(links, cells=links.cells.assign(**{column or "geometry": shapes}))
