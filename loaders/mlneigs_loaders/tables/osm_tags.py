"""OpenStreetMap's tags in a table: as columns of their own, or nested in one."""

import csv
import json
import re
from collections.abc import Collection, Mapping
from contextlib import suppress

import numpy as np

from mlneigs.base.fields import squeezed
from mlneigs.base.input_table import InputTable, Texts, literal
from mlneigs.base.wording import counted
from mlneigs_loaders.base import barriers
from mlneigs_loaders.base.job import ReadJob

NOT_ROADS = (
    *("railway", "waterway", "barrier", "power", "natural", "building", "route", "aerialway", "aeroway", "man_made"),
    *("boundary", "landuse", "leisure"),
)
NESTED_COLUMNS = ("tags", "othertags", "alltags", "osmtags")

_KEPT = barriers.KEYS | {*NOT_ROADS, "name", "ref", "layer", "bridge", "tunnel"}
_QUOTED = r'"((?:[^"\\]|\\.)*+)"'
_HSTORE = re.compile(rf"{_QUOTED} ?=> ?{_QUOTED}")
_BARE = re.compile(r"([a-z][\w:]*) ?=>? ?([^=]*?)(?=[,;|\s]+[a-z][\w:]* ?=|$)")
_FULL_SHAPEFILE_CELL = range(250, 256)
"""Its length in bytes."""
_LONGEST_TAGS = 2000
_BOOLEANS = {"true": "yes", "false": "no"}


def is_from_osm(table: InputTable) -> bool:
    return bool(table.find("highway", "fclass"))


def with_tags_unfolded(table: InputTable, job: ReadJob) -> InputTable:
    """Give a column to each nested tag that matters."""
    for column in filter(None, map(table.find, NESTED_COLUMNS)):
        found: dict[str, Texts] = {}
        values = table.values(column).tolist()
        if cut := sum(map(_is_cut_off, values)):
            job.note(
                f'"{column}" is cut off in {counted(cut, "row")}, as in a Shapefile, so tags such as oneway may be '
                "lost. Give the OpenStreetMap file itself, or export it as a GeoPackage."
            )
        for row, value in enumerate(values):
            for key, text in _pairs(value).items():
                if key in _KEPT and text is not None:
                    if key not in found:
                        found[key] = table.texts(None)
                    found[key][row] = str(text)
        for key, texts in found.items():
            own = table.texts(table.find(squeezed(key)))
            table = table.overlaid(key, np.where(own == "", texts, ""))
    return table


def tag_columns(table: InputTable, keys: Collection[str]) -> dict[str, list[str]]:
    """Return the values of those keys that have a column. The several values of a merged road are joined by ";"."""
    present = {squeezed(column): column for column in table.columns if table.columns.count(column) == 1}
    columns = {}
    for key in sorted(key for key in keys if squeezed(key) in present):
        lists = table.lists(present[squeezed(key)])
        values = {items: ";".join(_BOOLEANS.get(item.lower(), item.lower()) for item in items) for items in set(lists)}
        if any(values):
            columns[key] = [values[items] for items in lists]
    return columns


def barriers_in(table: InputTable) -> list[int]:
    """Return who may pass each row of a table of nodes, or nothing if it has no column of barriers."""
    columns = tag_columns(table, barriers.KEYS) if table.find("barrier") else {}
    rows = zip(*columns.values(), strict=True)
    return [barriers.passing({key: value for key, value in zip(columns, row, strict=True) if value}) for row in rows]


def _is_cut_off(value: object) -> bool:
    if not isinstance(value, str) or len(value.encode(errors="replace")) not in _FULL_SHAPEFILE_CELL:
        return False
    return value.startswith(('"', "{")) and not value.endswith("}") and value.replace('\\"', "").count('"') % 4 != 0


def _pairs(value: object) -> Mapping[str, object]:
    """Tags come as an object or a list of pairs, as the text of either, as an hstore, or as key=value."""
    if isinstance(value, str):
        value = _parsed(value.strip())
    if isinstance(value, list | tuple | np.ndarray):
        items = (list(item.values()) if isinstance(item, dict) else item for item in value)
        return {str(item[0]): item[1] for item in items if isinstance(item, list | tuple) and len(item) == 2}
    return value if isinstance(value, dict) else {}


def _parsed(text: str) -> object:
    if text.startswith(("{", "[")):
        with suppress(ValueError, RecursionError):
            return json.loads(text)
        if isinstance(value := literal(text), dict | list):
            return value
        text = text[1:-1]
        if "=" not in text:  # osm2pgsql's array, of keys and values by turns.
            words = next(csv.reader([" ".join(text.splitlines())], escapechar="\\"), [])
            return dict(zip(words[::2], words[1::2], strict=False))
    pairs = _HSTORE.findall(text) or _BARE.findall(text[:_LONGEST_TAGS])
    return {key: value.replace('\\"', '"') for key, value in pairs}
