"""From a CSV file, GeoJSON, a pandas frame or records to a table."""

import csv
import io
import re
from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from itertools import chain, islice
from typing import Any

import numpy as np
import pandas as pd
import shapely
from numpy.typing import NDArray

from mlneigs.base.decoding import parse_json
from mlneigs.base.errors import InputError
from mlneigs.base.limits import MAX_TEXT_BYTES
from mlneigs_loaders.base.draft import check_road_count
from mlneigs_loaders.base.files import File
from mlneigs_loaders.base.job import ReadJob
from mlneigs_loaders.tables.geometry import DEGREES
from mlneigs_loaders.tables.table import InputTable, from_records

_DELIMITERS = (",", ";", "\t", "|", " ")
_TITLE_ROWS = 50
_MAX_COLUMNS = 20_000
_BATCH = 500

_SEQUENCE = re.compile(r"\s*\{[^\n]*\}[ \t]*\n\s*\{")
_FAULTS = (TypeError, ValueError, LookupError, OverflowError, shapely.errors.ShapelyError)
_OTHER_JSON = {
    "elements": "Overpass JSON. Ask Overpass for XML, with [out:xml]",
    "arcs": "TopoJSON. Save it as GeoJSON",
    "plans": "a result of mlneigs. Give the road network",
}


def read_csv(file: File, job: ReadJob, is_header: Callable[[Sequence[str]], object]) -> InputTable:
    """Read the rows below the first one that `is_header` accepts. Rows are numbered as a spreadsheet shows them."""
    text = file.text(job)
    check_road_count(text.count("\n") - _TITLE_ROWS, file.name)
    delimiter, titles = _layout(text, is_header)
    lines = io.StringIO(text)
    for _ in range(titles):
        lines.readline()
    csv.field_size_limit(max(csv.field_size_limit(), MAX_TEXT_BYTES))  # A road's shape can exceed the default.
    rows = _rows(csv.reader(lines, delimiter=delimiter, skipinitialspace=True, strict=True), file.name, titles + 1)
    _, header = next(rows, (0, []))
    if not 0 < len(header) <= _MAX_COLUMNS:
        raise InputError(f"{file.name} has no header row. Start it with a line such as from,to,seconds.")
    while not header[-1].strip():
        header.pop()
    header[0] = header[0].lstrip("#\ufeff")
    cells = _cells(rows, header, file.name, len(text)) if is_header(header) else pd.DataFrame(columns=header)
    cells.columns = pd.Index([name.strip() for name in header], dtype=object)
    return InputTable(file.name, cells, delimiter=delimiter, decimal=job.options.decimal)


def _layout(text: str, is_header: Callable[[Sequence[str]], object]) -> tuple[str, int]:
    """Return the delimiter, and the number of lines above the header. Spaces delimit only if nothing else does."""
    lines = [line[:100_000] for line in text[: 2**20].split("\n", _TITLE_ROWS)[:_TITLE_ROWS]]
    for delimiters in (_DELIMITERS[:-1], _DELIMITERS[-1:]):
        for number, line in enumerate(lines):
            for delimiter in delimiters:
                if delimiter in line and is_header(
                    next(csv.reader([line], delimiter=delimiter, skipinitialspace=True))
                ):
                    return delimiter, number
    first = next((line for line in lines if line.strip()), "")
    return max(_DELIMITERS[:-1], key=first.count), 0


def _rows(reader: Iterator[list[str]], name: str, first: int) -> Iterator[tuple[int, list[str]]]:
    """Yield each row that is not empty, with its number."""
    number = first - 1
    try:
        for number, row in enumerate(reader, first):
            if row and (row[0] > " " or "".join(row).strip()):
                yield number, row
    except csv.Error as error:
        raise InputError(f"{name}: row {number + 1} cannot be read ({error}). Check its quotes.") from None


def _cells(rows: Iterator[tuple[int, list[str]]], header: list[str], name: str, size: int) -> pd.DataFrame:
    """Gather the rows in batches, within which equal cells share one string. That saves memory and time."""
    width, numbers, blocks = len(header), [], [np.empty((0, len(header)), dtype=object)]
    while batch := list(islice(rows, _BATCH)):
        batch = [(number, row) for number, row in batch if row != header]
        numbers += [number for number, _ in batch]
        if len(numbers) * width > 20 * size:
            raise InputError(f"{name}: most rows are far shorter than its header. Check that it is a table.")
        fitted = [row if len(row) == width else _fitted(row, width, f"{name}: row {number}") for number, row in batch]
        codes, distinct = pd.factorize(np.array(fitted, dtype=object).ravel())
        blocks.append(distinct[codes].reshape(-1, width))
    return pd.DataFrame(np.concatenate(blocks), index=numbers, dtype=object)


def _fitted(row: list[str], width: int, where: str) -> list[str]:
    if extra := "".join(row[width:]).strip():
        cause = (
            "A decimal comma needs quotes" if re.fullmatch(r"\d+", extra) else "Text with the delimiter needs quotes"
        )
        raise InputError(
            f'{where} has {len(row)} cells, "{extra[:40]}" among them, but the header has {width}. {cause}.'
        )
    return (row + [""] * width)[:width]


def read_features(file: File, job: ReadJob) -> tuple[InputTable, object, str]:
    """Return the features' properties with their `geometry`, the coordinate system and the credit."""
    document = parse_json(_as_collection(file.text(job)), file.name)
    features = [document] if _member(document, "type") == "Feature" else _member(document, "features")
    if not isinstance(features, list):
        seems = next((words for key, words in _OTHER_JSON.items() if _member(document, key)), None)
        raise InputError(f"{file.name} appears to be {seems or 'JSON, but not GeoJSON. Give a FeatureCollection'}.")
    if _member(document, "geometryType") or any(_member(feature, "attributes") for feature in features[:1]):
        features = list(map(_from_esri, features))
    if _member(document, "exceededTransferLimit") or _member(document, "properties", "exceededTransferLimit"):
        job.warn("the server cut it off at its limit of features (exceededTransferLimit). Download the whole layer.")
    table = from_records(file.name, map(_record, features), lambda row: f"feature {row + 1}")
    shapes = _geometries([_member(feature, "geometry") for feature in features], file.name)
    crs = _member(document, "crs", "properties", "name") or _esri_crs(_member(document, "spatialReference"))
    return table.with_column("geometry", shapes), crs, str(_member(document, "credit") or "")


def _as_collection(text: str) -> str:
    """Gather features that stand one to a line, or each after a record separator, keeping the numbers of the lines."""
    if text.lstrip(" \n").startswith("\x1e"):
        text = re.sub(r"\}(\s*)\x1e", r"},\1", text).replace("\x1e", "")
    elif _SEQUENCE.match(text):
        text = re.sub(r"\}([ \t]*\n\s*)\{", r"},\1{", text)
    else:
        return text
    return f'{{"features": [{text}]}}'


def _member(value: Any, *keys: str) -> Any:
    for key in keys:
        value = value.get(key) if isinstance(value, dict) else None
    return value


def _from_esri(feature: Any) -> dict[str, Any]:
    """An ArcGIS server answers in its own JSON unless it is asked for GeoJSON."""
    lines = {"type": "MultiLineString", "coordinates": _member(feature, "geometry", "paths") or []}
    return {"properties": _member(feature, "attributes"), "geometry": lines}


def _esri_crs(reference: Any) -> object:
    if code := _member(reference, "latestWkid") or _member(reference, "wkid"):
        return f"ESRI:{code}" if len(str(code)) > 5 else code
    return _member(reference, "wkt") or DEGREES


def _record(feature: Any) -> dict[str, Any]:
    properties = _member(feature, "properties")
    return {"id": _member(feature, "id"), **(properties if isinstance(properties, dict) else {})}


def _geometries(geometries: list[Any], name: str) -> NDArray[np.object_]:
    """Plain lines, which most files hold alone, are made all at once."""
    shapes = np.full(len(geometries), None, dtype=object)
    with suppress(*_FAULTS):
        rows = [row for row, each in enumerate(geometries) if each and each["type"] == "LineString"]
        lines = [geometries[row]["coordinates"] for row in rows]
        if len({len(line[0]) for line in lines}) > 1:
            raise ValueError("only some lines have heights")
        points = _points(list(chain.from_iterable(lines)))
        shapes[rows] = shapely.linestrings(points, indices=np.repeat(np.arange(len(rows)), list(map(len, lines))))
    for row in np.flatnonzero(shapely.is_missing(shapes)).tolist():
        try:
            shapes[row] = _geometry(geometries[row])
        except _FAULTS:
            where = f"{name}: feature {row + 1}"
            raise InputError(f"{where} has coordinates that are not pairs of numbers. Mend or remove it.") from None
    return shapes


def _geometry(geometry: Any) -> shapely.Geometry | None:
    """Any geometry without a point or a line becomes an empty one, which is counted as dropped."""
    if geometry is None:
        return None
    if _member(geometry, "type") == "Point":
        return shapely.Point(_points([_member(geometry, "coordinates")])[0, :2])
    parts = [_points(part) for part in _lines_in(geometry) if len(part) > 1]
    width = min((part.shape[1] for part in parts), default=2)
    return shapely.LineString(parts[0]) if len(parts) == 1 else shapely.MultiLineString([p[:, :width] for p in parts])


def _lines_in(geometry: Any) -> list[Any]:
    kind, coordinates = _member(geometry, "type"), _member(geometry, "coordinates")
    if kind == "GeometryCollection":
        return [line for member in _member(geometry, "geometries") or () for line in _lines_in(member)]
    return [coordinates] if kind == "LineString" else coordinates if kind == "MultiLineString" else []


def _points(positions: Any) -> Any:
    """Heights are kept if every position has one."""
    width = 3 if all(len(position) > 2 and position[2] is not None for position in positions) else 2
    points = np.array([position[:width] for position in positions], dtype=float)
    if points.ndim != 2 or points.shape[1] != width or not np.isfinite(points).all():
        raise ValueError(points)
    return points
