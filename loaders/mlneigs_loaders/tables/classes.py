"""The class of each row of a table, and the OpenStreetMap class that it amounts to."""

import re
from functools import cache
from typing import NamedTuple

import numpy as np

from mlneigs.base.sheets import squeezed
from mlneigs_loaders.base import tags
from mlneigs_loaders.base.job import Job
from mlneigs_loaders.tables import looks
from mlneigs_loaders.tables.class_words import is_off_road, kind_in_phrase, kind_of, speaks_of_roads
from mlneigs_loaders.tables.table import Table, Texts

_MAIN_COLUMNS = ("roadclass", "highway", "fclass", "linktypename", "facilitytype", "facilityt", "roadtype", "class")
_CLASS_COLUMN = re.compile(
    "(road|rd|rw|street|link|way|edge|line|feature|feat|facility|segment|seg|route|functional|func|f|osm|highway|sub)?"
    "(class|classification|type|kind|category|function)(name|desc|description|code)?"
    "|highway|facilityt|mtfcc|cfcc|bstcode|featurecodedesc|formofway|nature|mode"
)
_FEW = 30
_UNMISTAKABLE = ("footway", "cycleway", "steps")
_STREET_ENDINGS = frozenset(("st", "rd", "ave", "av", "avenue", "dr", "drive", "ln", "blvd", "ct", "court", "crescent"))


class Classes(NamedTuple):
    names: Texts
    """As the file has them."""
    kinds: Texts
    """An OpenStreetMap class, `FERRY`, `NO_ROAD`, or empty if no column tells."""


def is_class_column(column: str) -> bool:
    return _CLASS_COLUMN.fullmatch(squeezed(column)) is not None


def class_column(table: Table, job: Job) -> str | None:
    if (named := job.options.class_column) is not None:
        return table.named(named, "--class-column") if named else None
    return table.find(*_MAIN_COLUMNS)


def read_classes(table: Table, job: Job) -> Classes:
    """Of a road merged from several classes, the slowest counts. Any column of classes can show that it is no road."""
    main = class_column(table, job)
    names = _slowest(table, main)
    kinds = _kinds(main, names, job) if main else names
    if job.options.class_column is None and not (table.find("highway", "fclass") and all(kinds)):
        for column in table.columns:
            if column == main or table.columns.count(column) > 1 or not _holds_classes(table, column):
                continue
            own = _slowest(table, column)
            if len(_STREET_ENDINGS.intersection(map(squeezed, set(own)))) < 2:  # Oak Trail is a street like Oak Drive.
                other = _kinds(column, own, job)
                off_road = [kind for kind in set(other) if is_off_road(kind)]
                kinds = np.where(np.isin(other, off_road) | (kinds == ""), other, kinds)
    return Classes(np.where(names == "", kinds, names), kinds)


def _holds_classes(table: Table, column: str) -> bool:
    """Whatever its name, a column with both "road" and "footway" among its few values is one of classes."""
    if is_class_column(column) or looks.looks_like(column) == looks.CLASS:
        return True
    if looks.looks_like(column) or table.find("highway", "fclass") or len(values := table.samples[column]) > _FEW:
        return False
    return any(kind_of(value, "") in _UNMISTAKABLE for value in values) and any(map(speaks_of_roads, values))


def _slowest(table: Table, column: str | None) -> Texts:
    if column is None:
        return table.texts(None)
    slowest = cache(lambda items: min(items, key=lambda item: tags.CLASS_SPEEDS_KPH.get(item, 0), default=""))
    return np.array(list(map(slowest, table.lists(column))), dtype=object)


def _kinds(column: str, names: Texts, job: Job) -> Texts:
    known = {name: kind_of(name, column) for name in dict.fromkeys(names)}
    if guessed := {name: kind for name in known if not known[name] and (kind := kind_in_phrase(name))}:
        shown = ", ".join(f'"{name}"' for name in list(guessed)[:6])
        job.note(
            f'rows with {shown} in "{column}" were not taken for roads. Otherwise give --codes "{column}:CODE=road".'
        )
    known |= guessed
    return np.array([known[name] for name in names], dtype=object)
