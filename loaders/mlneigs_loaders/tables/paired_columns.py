"""Times and speeds that have a column for each direction, such as pgRouting's `cost` and `reverse_cost`."""

from typing import NamedTuple

import numpy as np

from mlneigs.base.sheets import squeezed
from mlneigs.base.wording import counted
from mlneigs_loaders.base.job import Job
from mlneigs_loaders.base.polylines import Flags
from mlneigs_loaders.base.quantities import SPEED, TIME
from mlneigs_loaders.tables.table import Table

_MARKS = (
    *(("reverse", "forward"), ("backward", "forward"), ("back", "forward"), ("return", ""), ("rev", "fwd")),
    *(("bwd", "fwd"), ("tf", "ft"), ("ba", "ab"), ("r", "f")),
)
_NULLS = ("", "NULL", "null", "\\N", "NA", "Infinity")
_FORBIDDING = 1e6
"""The cost that osm2po and older pgRouting tables give the wrong way of a one-way street."""


class Pair(NamedTuple):
    name: str
    """What the column is called once each road has its own value in it."""
    forward: str
    backward: str
    is_time: bool


def find_pairs(table: Table, job: Job) -> list[Pair]:
    named = {squeezed(job.options.time_column or ""): True, squeezed(job.options.speed_column or ""): False}
    pairs: list[Pair] = []
    for backward in table.columns:
        name = squeezed(backward)
        for back, forth in ((back, forth) for back, forth in _MARKS if back in name):
            cuts = name.partition(back), name.rpartition(back)
            for stem, twin in ((head + tail, head + forth + tail) for head, _, tail in cuts if head + tail):
                forward = table.find(twin, stem)
                if not forward or stem == "maxspeed" or any(pair.backward == backward for pair in pairs):
                    continue
                if squeezed(forward) in named:
                    pairs.append(Pair(forward, forward, backward, named[squeezed(forward)]))
                elif TIME.rank(stem) is not None or SPEED.rank(stem) is not None:
                    pairs.append(Pair(table.find(stem) or stem, forward, backward, TIME.rank(stem) is not None))
    return pairs


def closed_ways(table: Table, pairs: list[Pair]) -> tuple[Flags, Flags]:
    """Mark the rows with no road forward, and those with none back: a negative value, or no time beside the other's."""
    closed = np.zeros((2, len(table)), dtype=bool)
    for pair in pairs:
        columns = pair.forward, pair.backward
        numbers = np.array([table.numbers(column) for column in columns])
        closed |= numbers < 0
        if pair.is_time:
            for column, is_missing in zip(columns, np.isnan(numbers), strict=True):
                if is_missing.any():
                    way_out = "Give a travel time, or -1 where there is no road that way."
                    table.refuse(is_missing & ~np.isin(table.texts(column), _NULLS), column, way_out)
            closed |= ~(numbers < _FORBIDDING) & (numbers[::-1] < _FORBIDDING)
    return closed[0], closed[1]


def note_zeros(table: Table, pairs: list[Pair], two_way: Flags, job: Job) -> None:
    """Some publishers write 0 for a direction that nobody may drive, and others for an unknown value."""
    for pair in pairs:
        forward, backward = table.numbers(pair.forward), table.numbers(pair.backward)
        if count := int((two_way & ((forward == 0) != (backward == 0))).sum()):
            job.note(
                f'one of "{pair.forward}" and "{pair.backward}" is 0 in {counted(count, "row")}, and such rows '
                f'stay two-way. If 0 means no road, give --codes "{pair.backward}:0=forward,*=both", or write -1.'
            )


def by_direction(table: Table, pairs: list[Pair], is_back: Flags) -> Table:
    """In a table with a row for each road, put the value for its own direction in each pair's one column."""
    for pair in pairs:
        own = np.where(is_back, table.texts(pair.backward), table.texts(pair.forward))
        table = table.overlaid(pair.name, own)
    return table
