"""Cars in JSON, as a table: GeoJSON, the features of ArcGIS, or the list of records that a tracker answers with."""

import re
from collections.abc import Mapping
from functools import lru_cache
from typing import Any, TypeGuard

from mlneigs.base import fields
from mlneigs.base.errors import InputError
from mlneigs.base.fields import squeezed
from mlneigs.base.files import collector_paused, parse_json
from mlneigs.base.workbooks import csv_text

_LISTS = ("features", "data", "result", "results", "vehicles", "units", "cars", "positions", "entity", "items", "value")
_TRACKS = ("gps", "locations", "positions", "fixes", "track")
_MOST_COLUMNS = 1000


def as_table(text: str, name: str) -> str:
    """Return the text of a file as CSV, if it is JSON, and else as it is."""
    if not re.match(r'\s*(\{|\[\s*[\[\]{"\d])', text):
        return text
    document = parse_json(text, name)
    with fields.inside(name), collector_paused():
        return _json_as_table(document)


def _json_as_table(document: Any) -> str:
    """Return CSV with a row for each record or fix. Inner keys make headings such as `position.latitude`."""
    system = None
    while isinstance(document, Mapping):
        system = _system(document) or system
        document = _inner(document)
    rows: list[dict[str, Any]] = []
    for number, record in enumerate(fields.items(document, "the list of cars"), 1):
        car = fields.table(record, f"car {number}")
        track = next((key for key in _TRACKS if isinstance(car.get(key), list) and car[key]), None)
        rows += [
            _row(each, number, system) for each in ([{**car, track: fix} for fix in car[track]] if track else [car])
        ]
    headings = {squeezed(key): key for row in rows for key in row} or {"lat": "lat", "lon": "lon"}
    if len(headings) > _MOST_COLUMNS:
        raise InputError("its records have too many different keys. Give a list with a record for each car.")
    plain = ({squeezed(key): value for key, value in row.items()} for row in rows)
    return csv_text([headings.values(), *([row.get(key) for key in headings] for row in plain)])


def _inner(document: Mapping[str, Any]) -> Any:
    """Return what an answer wraps: a list under a usual key, or its only list. Else it is one car, or cars by name."""
    usual = [value for key, value in document.items() if key.lower() in _LISTS and isinstance(value, Mapping | list)]
    lists = [value for value in document.values() if value and isinstance(value, list) and _is_record(value[0])]
    if not usual and document.keys() & {"geometry", "lat", "latitude", *_TRACKS}:
        return [document]
    if usual or len(lists) == 1:
        return (usual or lists)[0]
    is_by_name = len(document) > 1 and all(map(_is_record, document.values()))
    return [{"name": name, **car} for name, car in document.items()] if is_by_name else [document]


def _is_record(value: object) -> TypeGuard[Mapping[str, Any]]:
    return isinstance(value, Mapping)


def _row(record: Mapping[str, Any], number: int, system: object) -> dict[str, Any]:
    """A feature's own point comes before any coordinates among its properties."""
    values = dict(record)
    if "geometry" in record or record.keys() <= {"type", "id", "properties", "attributes"}:
        inner = values.pop("properties", None) or values.pop("attributes", None) or {}
        values |= fields.table(inner, f"the properties of car {number}")
    geometry = values.pop("geometry") if _is_record(values.get("geometry")) else None
    row = _flat(values)
    if geometry:
        row["lon"], row["lat"] = _point(geometry, f"car {number}", _system(geometry) or system)
    return row


def _flat(values: Mapping[str, Any], prefix: str = "") -> dict[str, Any]:
    row: dict[str, Any] = {}
    for key, value in values.items():
        if _is_record(value) and value.get("type") == "Point":
            row[f"{prefix}{key}.lon"], row[f"{prefix}{key}.lat"] = _point(value, key, None)
        elif _is_record(value):
            row |= _flat(value, f"{prefix}{key}.")
        elif value is not None:
            row[prefix + key] = " ".join(map(str, value)) if isinstance(value, list) else value
    return row


def _system(holder: Mapping[str, Any]) -> object:
    """Return the coordinate system that an ArcGIS or GeoJSON object names."""
    if _is_record(crs := holder.get("crs")) and _is_record(crs.get("properties")):
        return crs["properties"].get("name")
    reference = fields.table(holder.get("spatialReference") or {}, "spatialReference")
    if isinstance(code := reference.get("latestWkid") or reference.get("wkid"), int):
        return f"{'EPSG' if code < 32_768 else 'ESRI'}:{code}"
    return reference.get("wkt")


def _point(geometry: Mapping[str, Any], what: str, system: object) -> list[float] | list[None]:
    point = [geometry["x"], geometry.get("y")] if "x" in geometry else geometry.get("coordinates")
    if geometry.get("type") == "MultiPoint" and isinstance(point, list) and len(point) == 1:
        point = point[0]
    elif "x" not in geometry and geometry.get("type") != "Point":
        fields.refuse(geometry.get("type", geometry), f"the geometry of {what}", "Give a Point for each car.")
    if not (values := fields.items(point, "a point")[:2]) or values[0] in (None, "NaN") or values == [0, 0]:
        return [None, None]
    lon_lat = [fields.number(value, f"a coordinate of {what}") for value in values]
    if system and len(lon_lat) == 2:
        lon_lat = [round(degrees, 7) for degrees in _to_degrees(str(system))(*lon_lat)]
    if len(lon_lat) < 2 or not max(map(abs, lon_lat)) <= 180:
        raise InputError(f"{what} is at {fields.shown(point)}. Export longitude and latitude, as EPSG:4326.")
    return lon_lat


@lru_cache(maxsize=8)
def _to_degrees(system: str) -> Any:
    from pyproj import Transformer
    from pyproj.exceptions import ProjError

    try:
        return Transformer.from_crs(system, "EPSG:4326", always_xy=True).transform
    except ProjError:
        fields.refuse(system, "its spatial reference", "Export longitude and latitude, as EPSG:4326.")
