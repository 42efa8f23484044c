"""From GeoJSON to a table, with a row for each feature."""

from typing import Any

import numpy as np
import shapely

from mlneigs.decoding import parse_json
from mlneigs.errors import InputError
from mlneigs_loaders.files import File
from mlneigs_loaders.job import Job
from mlneigs_loaders.projection import DEGREES
from mlneigs_loaders.table import Table, from_records

_OTHER_JSON = {
    "elements": "Overpass JSON. Ask Overpass for XML, with [out:xml]",
    "arcs": "TopoJSON. Save it as GeoJSON",
    "plans": "a result of mlneigs. Give the road network",
}


def read_features(file: File, job: Job) -> tuple[Table, object, str]:
    """Return the features' properties with their `geometry`, the coordinate system and the credit."""
    document = parse_json(file.text(job), file.name)
    features = [document] if _member(document, "type") == "Feature" else _member(document, "features")
    if not isinstance(features, list):
        seems = next((words for key, words in _OTHER_JSON.items() if _member(document, key)), None)
        raise InputError(f"{file.name} appears to be {seems or 'JSON, but not GeoJSON. Give a FeatureCollection'}.")
    records = (_record(feature, f"{file.name}: feature {number}") for number, feature in enumerate(features, 1))
    table = from_records(file.name, records, lambda row: f"feature {row + 1}")
    crs = _member(document, "crs", "properties", "name") or DEGREES
    return table, crs, str(_member(document, "credit") or "")


def _member(value: Any, *keys: str) -> Any:
    for key in keys:
        value = value.get(key) if isinstance(value, dict) else None
    return value


def _record(feature: Any, where: str) -> dict[str, Any]:
    properties = _member(feature, "properties")
    try:
        geometry = _geometry(_member(feature, "geometry"))
    except (TypeError, ValueError, LookupError, OverflowError, shapely.errors.ShapelyError):
        raise InputError(f"{where} has coordinates that are not pairs of numbers. Mend or remove it.") from None
    return {"id": _member(feature, "id"), **(properties if isinstance(properties, dict) else {}), "geometry": geometry}


def _geometry(geometry: Any) -> shapely.Geometry | None:
    """Any geometry but a point or a line becomes an empty one, which is counted as dropped."""
    kind, coordinates = _member(geometry, "type"), _member(geometry, "coordinates")
    if geometry is None:
        return None
    if kind == "Point":
        return shapely.Point(_points([coordinates])[0])
    if kind not in ("LineString", "MultiLineString"):
        return shapely.GeometryCollection()
    parts = [_points(part) for part in ([coordinates] if kind == "LineString" else coordinates) if len(part) > 1]
    return shapely.LineString(parts[0]) if len(parts) == 1 else shapely.MultiLineString(parts)


def _points(positions: Any) -> Any:
    points = np.array([(position[0], position[1]) for position in positions], dtype=float)
    if points.ndim != 2 or not np.isfinite(points).all():
        raise ValueError(points)
    return points
