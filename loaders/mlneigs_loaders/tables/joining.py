"""The roads that lines without junction ids make where they meet."""

import numpy as np
import pandas as pd
import shapely

from mlneigs.base.wording import counted
from mlneigs_loaders.base.job import Job
from mlneigs_loaders.base.polylines import Floats, Longs, Polylines, split_at_junctions
from mlneigs_loaders.base.sides import BOTH
from mlneigs_loaders.tables.access import Access
from mlneigs_loaders.tables.geometry import Geometries, Pieces, whole_lines
from mlneigs_loaders.tables.levels import read_levels, separated
from mlneigs_loaders.tables.near_ends import Vertices, with_near_ends_joined
from mlneigs_loaders.tables.projection import metres_per_unit
from mlneigs_loaders.tables.table import Table, Texts

_DECIMALS = 7


def joined(
    table: Table, shapes: Geometries, access: Access, stopping: dict[complex, int], crs: object, job: Job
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
    tails: Texts, heads: Texts, lines: Polylines, stopping: dict[complex, int], job: Job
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


def _vertices(parts: Geometries, table: Table, rows: Longs, crs: object, job: Job) -> Vertices:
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
    return with_near_ends_joined(Vertices(points, vertex, found.part), levels, scale, job)


def _places(points: Floats) -> np.ndarray:
    """Turn each point into one number, which is the same for points that differ only by rounding."""
    return np.asarray(points.round(_DECIMALS) @ (1, 1j))
