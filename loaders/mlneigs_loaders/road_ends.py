"""Which columns of a table name the junctions at a road's ends, and the ids in them."""

import re
import unicodedata
from collections.abc import Sequence

import numpy as np

from mlneigs_loaders.geometry import GEOMETRY_COLUMNS, Geometries, whole_lines
from mlneigs_loaders.job import Job
from mlneigs_loaders.options import Options
from mlneigs_loaders.quantities import squeezed
from mlneigs_loaders.table import Table, Texts

Ends = tuple[str, str]

_PAIRS = (
    *(("from", "to"), ("u", "v"), ("source", "target"), ("start", "end"), ("tail", "head"), ("init", "term")),
    *(("origin", "destination"), ("source", "destination"), ("src", "dst"), ("node1", "node2"), ("nodea", "nodeb")),
    *(("f", "t"), ("a", "b"), ("i", "j"), ("o", "d")),
)
_SUFFIX = re.compile(r"(?<=.)(?:node|junction|vertex|intersection)?(?:id|no|index)?$")
_MANY_LINES = 20


def is_header(columns: Sequence[str], options: Options) -> bool:
    return bool(_by_name(columns, options)) or not set(GEOMETRY_COLUMNS).isdisjoint(map(squeezed, columns))


def end_columns(table: Table, shapes: Geometries, job: Job) -> Ends | None:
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


def _are_ids(table: Table, ends: Ends, shapes: Geometries) -> bool:
    """Beside lines, "from" and "to" may hold cross streets or mileposts. Ids are about as many as the lines' ends."""
    lines = whole_lines(shapes)
    texts = np.concatenate([table.texts(end)[lines.drawn] for end in ends])
    if (texts == "").sum() > len(texts) / 4:
        return False
    vertices = len(np.unique(np.vstack(lines.select(lines.drawn).ends()) @ (1, 1j)))
    lines_meet = len(texts) >= 2 * _MANY_LINES and vertices < 0.7 * len(texts)
    return not lines_meet or 0.6 < len(set(texts)) / vertices < 1.4


def end_ids(table: Table, ends: Ends, job: Job) -> tuple[Texts, Texts]:
    """An accent typed as a separate character makes no new junction. Any other difference does."""
    tails, heads = (table.ids(end) for end in ends)
    every = tails.tolist() + heads.tolist()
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
