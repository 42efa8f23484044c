"""Overture's segments, cut at their connectors and wherever a rule begins, with their rules as OpenStreetMap's tags."""

import json
from collections.abc import Iterator
from dataclasses import replace
from itertools import pairwise
from typing import Any

import numpy as np
import shapely

from mlneigs.base.arrays import Floats
from mlneigs.base.fields import squeezed
from mlneigs_loaders.base import tags
from mlneigs_loaders.base.job import ReadJob
from mlneigs_loaders.tables.edge_table import Edges
from mlneigs_loaders.tables.geometry import geometries
from mlneigs_loaders.tables.sources import from_records

Record = dict[str, Any]

_RULES = ("access_restrictions", "speed_limits", "road_flags", "level_rules", "subclass_rules")
_NESTED = (*_RULES, "connectors", "names")
_COLUMNS = (*_NESTED, "id", "subtype", "class", "subclass")
_CREDIT = "© OpenStreetMap contributors, Overture Maps Foundation, ODbL"
_CAR_MODES = frozenset(("vehicle", "motor_vehicle", "car"))
_PURPOSES = frozenset(("at_destination", "to_deliver", "as_customer"))
_SAME_PLACE = 1e-6
"""Positions along a segment that are closer than this share of it are one."""


def as_tagged(edges: Edges, job: ReadJob) -> Edges:
    """Leave any other table as it is. Segments meet at their connectors, or if some have none, at shared vertices."""
    table = edges.table
    if not (table.find("class", "subtype") and table.find("connectors", *map(squeezed, _RULES))):
        return edges
    job.account.format = f"Overture, as {job.account.format}"
    columns = {name: table.values(found).tolist() for name in _COLUMNS if (found := table.find(squeezed(name)))}
    records: list[Record] = []
    rows: list[int] = []
    for row, shape in enumerate(geometries(table)):
        try:
            segment = {name: _plain(values[row], name in _NESTED) for name, values in columns.items()}
            pieces = list(_pieces(segment, shape))
        except json.JSONDecodeError:
            where = table.place(table.cells.index[row])
            way_out = "Give Overture's GeoParquet or GeoJSON, or export them as JSON."
            raise job.error(f"the connectors or rules of {where} are not JSON. {way_out}") from None
        except (TypeError, ValueError, LookupError, AttributeError, ArithmeticError, RecursionError) as error:
            where = table.place(table.cells.index[row])
            raise job.error(f"{where} is not an Overture segment ({error!r}). Download it again.") from None
        records += pieces
        rows += [row] * len(pieces)
    has_ids = all(record["from"] and record["to"] for record in records if "from" in record)
    if not has_ids:
        for record in records:
            record.pop("from", None)
            record.pop("to", None)
    tagged = from_records(table.name, records, lambda piece: table.place(table.cells.index[rows[piece]]))
    ends = ("from", "to") if has_ids and tagged.find("from") else None
    return replace(edges, table=tagged, ends=ends, directed=False, credit=_CREDIT)


def _plain(value: Any, is_nested: bool) -> Any:
    """GDAL writes nested values as JSON text, and pandas as arrays."""
    if isinstance(value, np.ndarray | list):
        return [_plain(item, is_nested=False) for item in value]
    if isinstance(value, dict):
        return {key: _plain(item, is_nested=False) for key, item in value.items()}
    if is_nested and isinstance(value, str):
        return json.loads(value or "null")
    return None if value != value else value


def _pieces(segment: Record, shape: Any) -> Iterator[Record]:
    if isinstance(shape, shapely.MultiLineString):
        shape = shapely.line_merge(shape, directed=True)
    if not isinstance(shape, shapely.LineString) or shape.is_empty:
        yield {"geometry": shapely.GeometryCollection()}
        return
    connectors = {float(each["at"]): each["connector_id"] for each in segment.get("connectors") or ()}
    cuts = dict(connectors)
    for at in (0, 1, *(at for key in _RULES for rule in segment.get(key) or () for at in rule.get("between") or ())):
        if all(abs(at - cut) > _SAME_PLACE for cut in cuts):
            cuts[at] = f"{segment.get('id')}@{at:.6g}" if connectors else None
    points = shapely.get_coordinates(shape)
    for start, end in pairwise(sorted(at for at in cuts if 0 <= at <= 1)):
        rules = {key: [rule for rule in segment.get(key) or () if _holds(rule, (start + end) / 2)] for key in _RULES}
        line = shape if (start, end) == (0, 1) else shapely.LineString(_between(points, start, end))
        yield {"from": cuts[start], "to": cuts[end], "geometry": line, **_tags(segment, rules)}


def _holds(rule: Record, at: float) -> bool:
    start, end = rule.get("between") or (0, 1)
    return bool(start <= at <= end)


def _between(points: Floats, start: float, end: float) -> Floats:
    """Cut out a part of a line of longitudes and latitudes, by shares of its length on the ground."""
    steps = np.diff(points, axis=0) * (np.cos(np.radians(points[0, 1])), 1)
    walked = np.append(0, np.cumsum(np.hypot(*steps.T)))
    walked /= walked[-1] or 1
    tips = np.column_stack([np.interp((start, end), walked, axis) for axis in points.T])
    inner = points[(walked > start + _SAME_PLACE) & (walked < end - _SAME_PLACE)]
    return np.vstack((tips[:1], inner, tips[1:]))


def _tags(segment: Record, rules: dict[str, list[Record]]) -> Record:
    flags = {flag for rule in rules["road_flags"] for flag in rule.get("values") or ()}
    subclasses = {segment.get("subclass"), *(rule.get("value") for rule in rules["subclass_rules"])}
    road_class = {"rail": "rail", "water": "ferry"}.get(segment.get("subtype") or "", segment.get("class") or "road")
    if flags & {"is_under_construction", "is_abandoned"}:
        road_class = "construction"
    elif ("link" in subclasses or "is_link" in flags) and f"{road_class}_link" in tags.CLASS_SPEEDS_KPH:
        road_class += "_link"
    layer = ("is_bridge" in flags) - ("is_tunnel" in flags)
    found = {
        "id": segment.get("id"),
        "name": (segment.get("names") or {}).get("primary"),
        "highway": road_class,
        "oneway": "no",
        "layer": next((rule["value"] for rule in rules["level_rules"]), layer),
    }
    for heading in ("forward", "backward"):
        found |= _access(_heading(rules["access_restrictions"], heading), heading)
        for rule, when in _heading(rules["speed_limits"], heading):
            is_for_cars = not when.get("mode") or not _CAR_MODES.isdisjoint(when["mode"])
            if is_for_cars and not when.get("during") and (limit := rule.get("max_speed")):
                found[f"maxspeed:{heading}"] = f"{limit['value']} {limit.get('unit') or 'km/h'}"
    if road_class == "ferry":
        found["motorcar"] = found.get("motorcar:forward", found.get("access:forward"))
    return found


def _heading(rules: list[Record], heading: str) -> list[tuple[Record, Record]]:
    """List the rules for one heading with their scopes, less those for lorries. The last that applies decides."""
    scoped = [(rule, rule.get("when") or {}) for rule in rules]
    kept = [(rule, when) for rule, when in scoped if when.get("heading") in (None, heading) and not when.get("vehicle")]
    return sorted(kept, key=lambda each: bool(each[1].get("heading")))


def _access(rules: list[tuple[Record, Record]], heading: str) -> Record:
    found: Record = {}
    for rule, when in rules:
        modes, is_allowed = set(when.get("mode") or ()), rule["access_type"] != "denied"
        is_for_some = when.get("recognized") or (when.get("using") and _PURPOSES.isdisjoint(when["using"]))
        if not is_allowed and (when.get("recognized") or when.get("using")):
            continue
        value = "private" if is_for_some else "yes" if is_allowed else "no"
        if not when.get("during"):
            if when.get("heading") and value == "no" and (not modes or modes & _CAR_MODES):
                found |= {f"{key}:{heading}": None for key in ("bus", "emergency")}
            found |= {f"{key}:{heading}": value for key in ("bus", "emergency") if key in modes}
        if modes and not modes & _CAR_MODES:
            continue
        key = f"{'motorcar' if modes or when.get('heading') else 'access'}:{heading}"
        if when.get("during"):
            found[f"{key}:conditional"] = f"{value} @ (at times)"
        else:
            found[key] = value
    return found
