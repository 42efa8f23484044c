"""Cars as GeoJSON points, or as a JSON list of records."""

import csv
import io
from collections.abc import Mapping
from typing import Any

from mlneigs.base import fields
from mlneigs.base.decoding import parse_json
from mlneigs.base.errors import InputError
from mlneigs.base.sheets import squeezed


def features_as_table(text: str, name: str) -> str:
    """Return a CSV table with a row for each feature: its properties, and its point as `lat` and `lon`."""
    document = parse_json(text, name)
    if isinstance(document, Mapping):
        document = document.get("features", [document])
    rows = [_row(fields.table(car, f"car {n}"), n) for n, car in enumerate(fields.items(document, "features"), 1)]
    table = io.StringIO()
    writer = csv.DictWriter(table, list(dict.fromkeys(["lat", "lon", *(key for row in rows for key in row)])))
    writer.writeheader()
    writer.writerows(rows)
    return table.getvalue()


def _row(feature: Mapping[str, Any], number: int) -> dict[str, Any]:
    properties = fields.table(feature.get("properties", feature) or {}, f"the properties of car {number}")
    values = {"id": feature.get("id"), **properties}
    row = {squeezed(key): value for key, value in values.items() if not isinstance(value, Mapping | list | None)}
    if geometry := feature.get("geometry"):
        row["lon"], row["lat"] = _point(fields.table(geometry, f"the geometry of car {number}"), number)
    return row


def _point(geometry: Mapping[str, Any], number: int) -> list[float]:
    point = geometry.get("coordinates")
    if geometry.get("type") == "MultiPoint" and isinstance(point, list) and len(point) == 1:
        point = point[0]
    elif geometry.get("type") != "Point":
        fields.refuse(geometry.get("type"), f"the geometry of car {number}", "Give a Point for each car.")
    lon_lat = [fields.number(value, f"a coordinate of car {number}") for value in fields.items(point, "a point")[:2]]
    if len(lon_lat) < 2 or max(map(abs, lon_lat)) > 180:
        raise InputError(f"car {number} is at {fields.shown(point)}. Export longitude and latitude, as EPSG:4326.")
    return lon_lat
