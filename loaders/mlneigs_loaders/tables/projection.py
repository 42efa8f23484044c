"""From a file's coordinates to longitude and latitude, where the projection is known."""

import re
import warnings
from collections.abc import Callable
from functools import lru_cache

import numpy as np

from mlneigs.base.errors import InputError
from mlneigs_loaders.base.job import Job
from mlneigs_loaders.base.polylines import Floats, distances
from mlneigs_loaders.base.quantities import LENGTH
from mlneigs_loaders.tables.table import literal

DEGREES = "EPSG:4326"
PLANAR = "planar"

Projection = Callable[[Floats], Floats]
"""Takes rows of (x, y) to rows of (lon, lat)."""


def on_globe(points: Floats) -> bool:
    return not (np.abs(points) > (180, 90)).any()


def look_like_degrees(points: Floats, spans: Floats) -> bool:
    """Tell a town on the globe from a drawing: it lies well away from (0, 0), and its roads span a small fraction."""
    known, spans = points[~np.isnan(points).any(axis=1)], spans[~np.isnan(spans)]
    if not len(known) or not len(spans) or not on_globe(known):
        return False
    is_away = np.abs(known.mean(axis=0)).max() > 2 * np.ptp(known, axis=0).max()
    return bool(is_away and np.median(spans) <= 0.1)


def look_swapped(points: Floats) -> bool:
    """Tell whether these would be a town on the globe if their second number were the longitude."""
    return not on_globe(points) and look_like_degrees(points[:, ::-1], np.zeros(1))


def metres_per_unit(points: Floats, spans: Floats, stated: object, job: Job) -> Floats | None:
    """Return the length of a unit of x and of y in the middle of `points`, or None if nothing tells."""
    crs = str(job.options.crs or stated or (DEGREES if look_like_degrees(points, spans) else PLANAR)).strip()
    projection = None if crs.lower() == PLANAR else _projection(crs)
    steps = np.median(points[:: 1 + len(points) // 1000], axis=0) + np.array([(0, 0), (1e-3, 0), (0, 1e-3)])
    if projection and on_globe(degrees := projection(steps)):
        return distances(degrees[[0, 0]], degrees[1:], geographic=True) / 1e-3
    return np.full(2, LENGTH.factors[job.options.length_unit]) if job.options.length_unit else None


def choose_projection(stated: object, points: Floats, job: Job) -> Projection | None:
    """Return the way to degrees from the user's `crs`, else from the file's; None to leave `points` planar."""
    crs = str(job.options.crs or stated or PLANAR).strip()
    if crs.lower() == PLANAR:
        return None
    projection = _projection(crs)
    if projection is None:
        problem = f'the coordinate system "{crs[:100]}" is not known'
    elif not on_globe(projection(points[~np.isnan(points).any(axis=1)])):
        problem = f'its coordinates do not fit the coordinate system "{crs[:100]}"'
        problem += " (latitude and longitude look swapped)" * look_swapped(points)
    else:
        return projection
    if job.options.crs:
        raise InputError(f"{job.name}: {problem}. Give --crs a code such as EPSG:32632, or {PLANAR}.")
    job.note(f"{problem}, so the coordinates stay planar. To put them on the globe, give --crs.")
    return None


@lru_cache(maxsize=4)
def _projection(crs: str) -> Projection | None:
    if isinstance(parameters := literal(crs) if crs.startswith("{") else None, dict) and "type" not in parameters:
        # As old OSMnx wrote it.
        crs = " ".join(f"+{key}" if value is True else f"+{key}={value}" for key, value in parameters.items())
    if code := re.fullmatch(r"(?:\+init=)?(?:epsg:)?(\d+)(?:\.0)?(?: \+no_defs)?", crs, re.IGNORECASE):
        crs = f"EPSG:{code[1]}"
    if crs == DEGREES or crs.endswith("CRS84"):
        return lambda points: points
    import pyproj

    try:
        with warnings.catch_warnings(action="ignore"):
            transformer = pyproj.Transformer.from_crs(crs, DEGREES, always_xy=True)
    except (pyproj.exceptions.ProjError, ValueError, TypeError):
        return None

    def project(points: Floats) -> Floats:
        degrees = np.column_stack(transformer.transform(points[:, 0].tolist(), points[:, 1].tolist()))
        return np.where(np.isnan(points), np.nan, degrees)

    return project
