"""The ids in a table: of the junctions at a road's ends, and those by which its publisher knows its roads."""

import re
import unicodedata
from collections.abc import Collection, Sequence

import numpy as np
import pandas as pd

from mlneigs.base.arrays import Flags
from mlneigs.base.csv_files import TOTALS
from mlneigs.base.fields import squeezed
from mlneigs.base.input_table import InputTable, Texts
from mlneigs_loaders.base.job import ReadJob
from mlneigs_loaders.base.options import Options
from mlneigs_loaders.tables.geometry import GEOMETRY_COLUMNS, Geometries, whole_lines

Ends = tuple[str, str]

NAME_COLUMNS = ("name", "street", "streetname", "roadname", "fullname", "ref")

_PAIRS = (
    *(("from", "to"), ("u", "v"), ("source", "target"), ("start", "end"), ("tail", "head"), ("init", "term")),
    *(("origin", "destination"), ("source", "destination"), ("src", "dst"), ("node1", "node2"), ("nodea", "nodeb")),
    *(("f", "t"), ("a", "b"), ("i", "j"), ("o", "d")),
)
_SUFFIX = re.compile(r"(?<=.)(?:node|junction|vertex|intersection)?(?:id|no|index)?$")
_MANY_LINES = 20
_STREET = re.compile(r"(?i)\b(st|street|ave?|avenue|rd|road|dr|drive|blvd|lane|way|dead end)\b")

_SOURCE_ID_COLUMNS = (
    *("sourceid", "linkid", "edgeid", "sourceedgeid", "osmid", "osmwayid", "wayid", "segmentid", "roadid", "wvkid"),
    *("physicalid", "centrelineid", "linearid", "tlid", "id", "gid", "objectid", "fid", "elementid"),
)
_DRESSING = re.compile(r"^way/(?=\d+$)|(?<=\d)\.0$", re.MULTILINE)
_NODE = re.compile(r"-?\d{1,18}")


def is_header(columns: Sequence[str], options: Options) -> bool:
    return bool(_by_name(columns, options)) or not set(GEOMETRY_COLUMNS).isdisjoint(map(squeezed, columns))


def end_columns(table: InputTable, shapes: Geometries, job: ReadJob) -> Ends | None:
    """None means that the lines themselves must show where roads meet."""
    named = {"--from-column": job.options.from_column, "--to-column": job.options.to_column}
    is_named = [table.named(name, flag) for flag, name in named.items() if name]
    ends = _by_name(table.columns, job.options)
    if table.find(*GEOMETRY_COLUMNS) and not is_named:
        if ends and not _are_ids(table, ends, shapes):
            job.note(
                f'"{ends[0]}" and "{ends[1]}" do not number the ends of its lines, which were joined at shared '
                "vertices instead. To use them, give --from-column and --to-column."
            )
            return None
        return ends
    if not ends:
        way_out = "Start it with a header such as from,to,seconds, or give --from-column and --to-column."
        raise table.lacks("columns for the junctions where roads start and end", way_out)
    return ends


def _by_name(columns: Sequence[str], options: Options) -> Ends | None:
    """A name such as "from_node" is preferred to a bare "from"."""
    by_stem = {_SUFFIX.sub("", squeezed(column)): column for column in sorted(columns, key=len)}
    by_name = {squeezed(column): column for column in columns}
    for pair in _PAIRS:
        named = zip((options.from_column, options.to_column), pair, strict=True)
        tail, head = (by_name.get(squeezed(name)) if name else by_stem.get(stem) for name, stem in named)
        if tail and head:
            return tail, head
    return None


def _are_ids(table: InputTable, ends: Ends, shapes: Geometries) -> bool:
    """Beside lines, "from" and "to" may hold cross streets or mileposts.

    Ids are about as many as the lines' ends, and each is in one place. Names of streets must fit the ends exactly.
    """
    lines = whole_lines(shapes)
    texts = np.concatenate([table.texts(end)[lines.drawn] for end in ends])
    if (texts == "").sum() > len(texts) / 4:
        return False
    if not len(texts):
        return True
    distinct, points = set(texts), np.stack(lines.select(lines.drawn).ends()) @ (1, 1j)
    ids, vertices = pd.factorize(texts)[0], len(np.unique(points))
    names = (distinct & set(table.texts(table.find(*NAME_COLUMNS)))) | set(filter(_STREET.search, distinct))
    if sum(not name.isdecimal() for name in names) > len(distinct) / 2:
        return len(set(zip(ids, points.ravel(), strict=True))) == len(distinct) == vertices < len(texts)
    if squeezed(ends[0]) == "from" and vertices < len(distinct) == len(texts):  # House numbers or mileposts.
        return False
    lines_meet = len(texts) >= 2 * _MANY_LINES and vertices < 0.7 * len(texts)
    return (not lines_meet or 0.6 < len(distinct) / vertices < 1.4) and _each_in_one_place(ids, points)


def _each_in_one_place(ids: np.ndarray, points: np.ndarray) -> bool:
    """Tell whether most lines that share an id end near one another. `points` has a row of starts and one of ends."""
    line = np.arange(len(ids)) % points.shape[1]
    first = np.unique(ids, return_index=True)[1][ids]
    again = first != np.arange(len(ids))
    gaps = np.abs(points[:, None, line[again]] - points[None, :, line[first[again]]]).min(axis=(0, 1))
    return bool((gaps > np.median(np.abs(points[0] - points[1])) / 4).sum() <= len(gaps) / 4)


def end_ids(table: InputTable, ends: Ends, job: ReadJob) -> tuple[Texts, Texts]:
    """An accent typed as a separate character makes no new junction. Any other difference does."""
    tails, heads = (table.ids(end) for end in ends)
    every = tails.tolist() + heads.tolist()
    if table.delimiter and len(tails) > 1:
        for id_ in (id_ for id_ in (tails[-1], heads[-1]) if squeezed(id_) in TOTALS and every.count(id_) == 1):
            job.note(f'its last row was read as a road to or from "{id_}". If it is a row of totals, delete it.')
    if (joined := "".join(every)).isascii() and ".0" not in joined:
        return tails, heads
    ids = dict.fromkeys(every)
    if twin := next((id_ for id_ in ids if id_.endswith(".0") and id_[:-2] in ids), None):
        job.note(f'ids are text, so "{twin}" and "{twin[:-2]}" are two junctions. If they are one, write them alike.')
    if joined.isascii():
        return tails, heads
    spellings: dict[str, str] = {}
    first = {id_: spellings.setdefault(unicodedata.normalize("NFC", id_), id_) for id_ in ids}
    return np.array([first[id_] for id_ in tails], object), np.array([first[id_] for id_ in heads], object)


def source_ids(table: InputTable, ends: Collection[str]) -> Texts:
    """Return the first column of ids that has any. Those of a merged road are joined by ";"."""
    for name in _SOURCE_ID_COLUMNS:
        column = table.find(name)
        if column and column not in ends and table.columns.count(column) == 1 and any(ids := table.texts(column)):
            if "[" in (joined := "\n".join(ids)):
                ids = np.array([";".join(items) for items in table.lists(column)], dtype=object)
            if "way/" in joined or ".0" in joined:
                ids = np.array([_DRESSING.sub("", id_) for id_ in ids], dtype=object)
            return ids
    return table.texts(None)


def osm_nodes(table: InputTable, is_back: Flags) -> Texts:
    """Return each road's chain of OpenStreetMap nodes, as mlneigs writes it. Roads back have their row's in reverse."""
    texts = zip(table.texts(table.find("osmnodes")), np.where(is_back, -1, 1).tolist(), strict=True)
    chains = (tuple(map(int, _NODE.findall(text)))[::step] or None for text, step in texts)
    return np.fromiter(chains, object, len(table))
