"""The plain data of a network: a table of junctions and a table of directed roads."""

import math
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from functools import cache, cached_property
from typing import Any, Literal

import numpy as np
import pandas as pd
from numpy.typing import NDArray

Side = Literal["police", "attacker"]
OPEN_TO = ("both", "police", "attacker")
_PLACE_TYPES = {"kind": str, "name": str, "detail": str, "lat": float, "lon": float}


@dataclass(frozen=True)
class Source:
    """Where a network came from, so that a result can find it again."""

    name: str = "network"
    file: str | None = None
    """The absolute path of the file that was read."""
    options: Mapping[str, Any] = field(default_factory=dict)
    """The keyword arguments that `read_network` needed, as JSON values."""
    stored: str | None = None
    """The key of the stored network, which unlike its name survives `load --replace`."""
    fingerprint: str | None = None
    """The fingerprint of the whole, unchanged network, when these roads are a part or a what-if of it."""
    credit: str = ""
    """The line that the data's licence asks maps to show."""
    warnings: tuple[str, ...] = ()
    """The checks of plausibility that failed when it was read. They are repeated beside every guarantee on it."""


def place_table(rows: Iterable[tuple[str, str, str, float, float]] = ()) -> pd.DataFrame:
    """Return `Tables.places` from its rows, in order, without repeats or what has no position."""
    placed = sorted({row for row in rows if not math.isnan(row[3] + row[4])})
    return pd.DataFrame(placed, columns=list(_PLACE_TYPES)).astype(_PLACE_TYPES)


@cache
def _no_places() -> pd.DataFrame:
    return place_table()


@dataclass(frozen=True, eq=False, repr=False)
class Tables:
    """Junctions, roads and their source.

    Attributes
    ----------
    junctions
        Indexed by text id, sorted. `lat` and `lon`; `x` and `y` where only planar coordinates are known; NaN where
        unknown. `boundary` marks where the reader saw a road leave the mapped area.
    roads
        `from`, `to`, `seconds`, `open_to`, `closed`, `name`, `road_class`, `length_m` and `shape`: None, or the points
        between the two junctions as an array of (lon, lat) rows, or (x, y) rows in a planar network.
        `source_id` is the text by which the file knows the road, or empty: an OpenStreetMap way's id, a SUMO edge's, a
        GMNS link's. Several roads may share one, and a road merged from several has theirs joined by ";". `osm_nodes`
        is None, or a tuple of the OpenStreetMap nodes that the road passes, in driving order, its ends included.
    places
        What can be named beside the roads, with `lat` and `lon`. Its `kind` is "address", whose `name` is the street
        and `detail` the number; "place", with what it is, such as "bank", as `detail`; "crossing" of the streets
        `name` and `detail`, where one of them cannot be driven; or "alias", another `name` of the street `detail`.
    """

    junctions: pd.DataFrame
    roads: pd.DataFrame
    source: Source = field(default_factory=Source)
    places: pd.DataFrame = field(default_factory=_no_places)

    @property
    def name(self) -> str:
        return self.source.name

    @cached_property
    def tails(self) -> NDArray[np.int32]:
        """The position in `junctions` of each road's start."""
        return self.junctions.index.get_indexer(pd.Index(self.roads["from"])).astype(np.int32)

    @cached_property
    def heads(self) -> NDArray[np.int32]:
        """The position in `junctions` of each road's end."""
        return self.junctions.index.get_indexer(pd.Index(self.roads["to"])).astype(np.int32)

    def open_for(self, side: Side) -> NDArray[np.bool_]:
        """Mark the roads that `side` may drive."""
        return (self.roads["open_to"].isin(("both", side)) & ~self.roads["closed"]).to_numpy(dtype=bool)
