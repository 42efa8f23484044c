"""Which way each row of a table is driven: by its columns, else by what kind of table it is."""

from collections import Counter
from typing import NamedTuple

import numpy as np
import shapely

from mlneigs.base.sheets import squeezed
from mlneigs_loaders.base.job import Job
from mlneigs_loaders.base.polylines import Flags
from mlneigs_loaders.tables import coded
from mlneigs_loaders.tables.direction_codes import BACKWARD, BOTH_WAYS, CLOSED, FORWARD, stated_directions
from mlneigs_loaders.tables.geometry import Geometries, are_lines
from mlneigs_loaders.tables.osm_tags import is_from_osm
from mlneigs_loaders.tables.paired_columns import Pair, closed_ways, note_zeros
from mlneigs_loaders.tables.road_ends import Ends
from mlneigs_loaders.tables.table import Table, Texts

_FEW_WAYS_BACK = 0.1


class Directions(NamedTuple):
    oneway: Texts
    """A word of `direction_codes`, or empty for both ways unless the road's class implies one."""
    listed: Flags
    """Marks the rows whose way back, if they have one, is a row of its own."""


def read_directions(
    table: Table, shapes: Geometries, ends: Ends | None, directed: bool | None, pairs: list[Pair], job: Job
) -> Directions:
    """`directed` is what the format says: True if each row is one road, False if rows are two-way as a rule."""
    options, nowhere = job.options, np.zeros(len(table), dtype=bool)
    two_way = (directed is False or not ends or options.two_way) and not options.one_way
    has_times_back = any(pair.is_time for pair in pairs)
    column, words = stated_directions(table, job, is_needed=two_way or not (directed or has_times_back)) or ("", None)
    if words is None and not has_times_back and not two_way:
        if options.one_way or directed or not ends or not _are_centre_lines(table, shapes, ends):
            return Directions(np.full(len(table), FORWARD, dtype=object), nowhere)
        job.note(
            "almost none of its lines has a way back, and nothing states a direction, so each was read as two-way. "
            "Otherwise give --one-way, or --oneway-column."
        )
        two_way = True
    words = table.texts(None) if words is None else words
    is_graph = directed is True and not two_way and column != coded.DIRECTION and not options.oneway_column
    if not two_way and (options.one_way or squeezed(column) == "directed" or (is_graph and not is_from_osm(table))):
        words = np.where(words == "", FORWARD, words)
    if pairs:
        no_forward, no_back = closed_ways(table, pairs)
        note_zeros(table, pairs, ~(no_forward | no_back) & np.isin(words, ("", BOTH_WAYS)), job)
        words = np.select([no_forward & no_back, no_forward, no_back], [CLOSED, BACKWARD, FORWARD], words)
    if not ends or two_way or has_times_back:
        return Directions(words, nowhere)
    tails, heads = (table.texts(end) for end in ends)
    if table.find("reversed") or _are_listed_forward(tails, heads, words):  # OSMnx turns an edge but keeps its -1.
        words = np.where(words == BACKWARD, FORWARD, words)
    is_two_way = (words != FORWARD) & (words != BACKWARD) & (words != CLOSED)
    if is_graph and column and {text.lower() for text in set(table.texts(column))} <= {"true", "false", ""}:
        words = np.where(words == "", BOTH_WAYS, words)
        if is_two_way.sum() > 1 and not _listed(tails, heads, is_two_way).any():
            job.note(f'"{column}" calls edges two-way that have no reverse. To add the roads back, give --two-way.')
        return Directions(words, is_two_way)
    return Directions(words, _listed(tails, heads, is_two_way))


def _are_centre_lines(table: Table, shapes: Geometries, ends: Ends) -> bool:
    """Tell a file with a line for each street from one with a line for each direction, as GMNS and mlneigs write."""
    if len(table) < 2 or table.find("opento", "freespeed") or are_lines(shapes).mean() < 0.5:
        return False
    tails, heads = (table.texts(end).tolist() for end in ends)
    lengths = dict(zip(zip(tails, heads, strict=True), shapely.length(shapes).tolist(), strict=True))
    # Two streets between the same junctions, drawn in opposite directions, differ in length.
    twins = sum(
        tail != head and abs(lengths.get((head, tail), np.inf) - length) <= 0.02 * length
        for (tail, head), length in lengths.items()
    )
    return twins < _FEW_WAYS_BACK * len(lengths)


def _are_listed_forward(tails: Texts, heads: Texts, words: Texts) -> bool:
    """Tell whether "backward" only labels the second of two rows, each of which is a road as it is written."""
    if not (is_backward := words == BACKWARD).any():
        return False
    forward = set(zip(tails[words == FORWARD], heads[words == FORWARD], strict=True))
    twins = sum(pair in forward for pair in zip(heads[is_backward], tails[is_backward], strict=True))
    return bool(twins > is_backward.sum() / 2)


def _listed(tails: Texts, heads: Texts, two_way: Flags) -> Flags:
    """Mark the two-way rows whose road back has a row already, if that is so for most of them."""
    pairs = list(zip(tails[two_way].tolist(), heads[two_way].tolist(), strict=True))
    counts = Counter(pairs)
    is_listed = np.array([counts[head, tail] > (head == tail) for tail, head in pairs], dtype=bool)
    listed = np.zeros(len(tails), dtype=bool)
    if is_listed.sum() > len(pairs) / 2:
        listed[two_way] = is_listed
    return listed
