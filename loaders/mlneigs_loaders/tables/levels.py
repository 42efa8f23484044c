"""The levels of lines, which keep a bridge or a tunnel from joining the road that it crosses."""

import re
from collections import Counter
from itertools import combinations
from typing import NamedTuple

import numpy as np
import pandas as pd

from mlneigs.base.arrays import Flags, Floats, Longs
from mlneigs.base.errors import InputError
from mlneigs.base.fields import FALSE, squeezed
from mlneigs.base.input_table import InputTable
from mlneigs_loaders.base.job import ReadJob
from mlneigs_loaders.tables.classes import is_class_column
from mlneigs_loaders.tables.osm_tags import is_from_osm
from mlneigs_loaders.tables.topics import HARMLESS, looks_like

_LEVEL = "(?:node)?(?:zlev|zlevel|level|lev|lvl|lvlco|elev|elevlevel|gradeseparation|niveau)"
_END_COLUMNS = [re.compile(f"(?:{end}){_LEVEL}|{_LEVEL}(?:{end})") for end in ("f|fr|frm|from|start|beg", "t|to|end")]
_LINE_COLUMNS = ("layer", "zlevel", "zlev", "level", "niveau", "possol")
_NO_STRUCTURE = ("", "building_passage", "none", *FALSE)
_STRUCTURES = {
    **dict.fromkeys(("bridge", "overpass", "flyover", "viaduct", "elevated", "brücke", "brug", "pont"), 1),
    **dict.fromkeys(("tunnel", "underpass", "underground"), -1),
}
_FEW_KINDS = 12
_STOREY_M = 2.5
"""Lines that differ more than this in height do not meet."""
_STRAIGHT = -0.7
"""Two arms continue one another if the cosine of their angle is below this."""


class Levels(NamedTuple):
    """A value for each point of each line."""

    heights: Floats
    """Columns of levels given for the point itself, NaN where unknown. Points meet if none differs by over 1."""
    layers: Floats
    """The level of its whole line, whose ends come down to other levels."""

    def select(self, points: Longs | Flags) -> "Levels":
        return Levels(self.heights[points], self.layers[points])

    def differ(self, these: Longs, those: Longs) -> Flags:
        return np.asarray((np.abs(self.heights[these] - self.heights[those]) > 1).any(axis=1))


def read_levels(table: InputTable, row: Longs, is_end: tuple[Flags, Flags], z: Floats, job: ReadJob) -> Levels:
    """Point `i` lies on the line in `row[i]`, at the height `z[i]`. `is_end` marks the first points, and the last."""
    named = job.options.level_column
    if named == "":
        return Levels(np.empty((len(row), 0)), np.zeros(len(row)))
    columns = [table.named(name.strip(), "--level-column") for name in named.split(",")] if named else _of_ends(table)
    if len(columns) > 2:
        raise InputError(f'--level-column is "{named}". Give one column, or those of the start and the end.')
    heights = []
    if len(columns) == 2:
        start, end = _of_each_end(table, columns)[:, row]
        heights.append(np.select([*is_end, start == end], [start, end, start], np.nan))
    if not np.isnan(z).all():
        # Well above the sea, a height of exactly 0 stands for none.
        is_inland = (z != 0).any() and np.nanmedian(np.append(z[z != 0], 0)) > 10 * _STOREY_M
        heights.append(np.where((z == 0) & is_inland, np.nan, z / _STOREY_M))
    layers = _layers(table, columns[0] if len(columns) == 1 else None)
    return Levels(np.array(heights).reshape(len(heights), len(row)).T, layers[row])


def separated(vertex: Longs, levels: Levels, points: Floats, is_end: tuple[Flags, Flags]) -> Longs:
    """Give new numbers to the points that share a vertex on the map but not a level."""
    vertex = vertex.copy()
    for values in levels.heights.T:
        order = np.lexsort((values, vertex))  # A point of unknown level comes last, and stays with the lowest.
        starts = (np.diff(vertex[order], prepend=-1) != 0) | (np.diff(values[order], prepend=np.nan) > 1)
        numbers = np.cumsum(starts) - 1
        lowest = numbers[np.searchsorted(vertex[order], vertex[order])]
        vertex[order] = np.where(np.isnan(values[order]), lowest, numbers)
    some = np.zeros(vertex.max() + 1)
    some[vertex] = levels.layers
    mixed = np.flatnonzero(np.isin(vertex, vertex[some[vertex] != levels.layers]))
    unused = vertex.max() + 1
    for group in pd.Series(mixed).groupby(vertex[mixed]).indices.values():
        here, layers = mixed[group], levels.layers[mixed[group]]
        passing = [layer for layer in set(layers.tolist()) if _passes(here[layers == layer], points, is_end)]
        for layer in sorted(passing, key=abs)[1:]:
            vertex[here[layers == layer]], unused = unused, unused + 1
    return vertex


def _passes(here: Longs, points: Floats, is_end: tuple[Flags, Flags]) -> bool:
    """Tell whether a layer goes on through a vertex, in one line or in two that continue one another."""
    is_first, is_last = is_end[0][here], is_end[1][here]
    if not (is_first | is_last).all():
        return True
    arms = points[np.where(is_first, here + 1, here - 1)] - points[here]
    return any(one @ other < _STRAIGHT * np.hypot(*one) * np.hypot(*other) for one, other in combinations(arms, 2))


def _of_ends(table: InputTable) -> list[str]:
    found = [[column for column in table.columns if pattern.fullmatch(squeezed(column))] for pattern in _END_COLUMNS]
    return [found[0][0], found[1][0]] if all(found) else []


def _of_each_end(table: InputTable, columns: list[str]) -> Floats:
    """Any two codes are levels apart, but measured heights must differ by a storey."""
    numbers = np.array([table.numbers(column) for column in columns])
    texts = np.array([table.texts(column) for column in columns])
    if (np.isnan(numbers) & (texts != "")).any():
        numbers = np.where(np.isin(texts, ("", "*")), np.nan, pd.factorize(texts.ravel())[0].reshape(2, -1))
    known = numbers[~np.isnan(numbers)]
    return numbers / _STOREY_M if (known % 1).any() else numbers * 2


def _layers(table: InputTable, named: str | None) -> Floats:
    """Where no column numbers the layers, a bridge is above the ground and a tunnel below it."""
    if named:
        texts = table.texts(named)
        ground = Counter(texts).most_common(1)[0][0]
        return np.asarray(pd.factorize(np.append([ground], np.where(texts == "", ground, texts)))[0][1:], dtype=float)
    layers = np.zeros(len(table))
    for name, sample in table.samples.items():
        is_about = is_class_column(name) or (looks_like(name) != HARMLESS and len(sample) <= _FEW_KINDS)
        if is_about and not _STRUCTURES.keys().isdisjoint(map(str.lower, sample)):
            stated = np.array([_STRUCTURES.get(text.lower(), 0) for text in table.texts(name)])
            layers = np.where(stated == 0, layers, stated)
    for name, level in (("bridge", 1), ("isbridge", 1), ("tunnel", -1), ("istunnel", -1)):
        if column := table.find(name):
            layers[[text.lower() not in _NO_STRUCTURE for text in table.texts(column)]] = level
    if column := table.find(*_LINE_COLUMNS):
        numbers = np.nan_to_num(table.numbers(column), posinf=0, neginf=0)
        if is_from_osm(table) or (numbers == 0).mean() >= 1 / 3:  # Else it may number classes, or a drawing's layers.
            return np.where(numbers == 0, layers, numbers)
        table.used.discard(column)
    return layers
