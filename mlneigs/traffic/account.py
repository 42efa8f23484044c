"""What a reader has made of a traffic file, and the account of it that users see."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from mlneigs.base.arrays import Floats
from mlneigs.base.wording import counted, percent
from mlneigs.traffic.model import Periods

_FEW_ROWS = 0.5


class Matched(NamedTuple):
    """Periods whose roads are positions in the network, from `used` of the file's `rows`."""

    format: str
    periods: Periods
    cycle: int
    rows: int
    used: int
    way_out: str
    """What to check if hardly any row matches."""
    notes: tuple[str, ...] = ()
    shares: Floats | None = None
    """How much of each road the rows cover, if they may cover a part."""

    def cover(self, roads: int) -> Floats:
        return np.bincount(self.periods.road, minlength=roads).clip(max=1.0) if self.shares is None else self.shares


@dataclass(frozen=True, kw_only=True)
class Account:
    """How much of a traffic file and of a network fit each other."""

    format: str
    rows: int
    matched_rows: int
    roads: int
    matched_roads: int
    length_share: float | None
    """The share of the network's road length that has times; None if it has no lengths."""
    notes: tuple[str, ...] = ()

    def summary(self) -> str:
        share = self.matched_rows / self.rows
        length = "" if self.length_share is None else f", and {percent(self.length_share)} of the road length"
        lines = [
            f"Read {self.format}: {self.matched_rows:,} of {counted(self.rows, 'row')} matched ({percent(share)}).",
            f"They cover {self.matched_roads:,} of {counted(self.roads, 'road')} "
            f"({percent(self.matched_roads / self.roads)}){length}. Other roads and hours keep their own times.",
        ]
        if share < _FEW_ROWS:
            lines.append("Most rows match nothing: the file is for a larger area, or for another version of the map.")
        return "\n".join((*lines, *self.notes))
