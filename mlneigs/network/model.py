"""A road network: building one, checking it, and telling it from others."""

import hashlib
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from mlneigs.base.errors import InputError
from mlneigs.base.limits import MAX_ROADS
from mlneigs.network.graphs import to_networkx
from mlneigs.network.tables import OPEN_TO, Source, Tables

if TYPE_CHECKING:
    import networkx as nx


_JUNCTION_DEFAULTS = {"lat": np.nan, "lon": np.nan, "x": np.nan, "y": np.nan, "boundary": False}
_ROAD_DEFAULTS = {
    "open_to": "both",
    "closed": False,
    "name": "",
    "road_class": "",
    "length_m": np.nan,
    "shape": None,
    "source_id": "",
    "osm_nodes": None,
}


@dataclass(frozen=True, eq=False, repr=False)
class Network(Tables):
    """Junctions and roads, not to be changed once built. `from_frames` builds and checks one."""

    @classmethod
    def from_frames(
        cls,
        roads: pd.DataFrame,
        junctions: pd.DataFrame | None = None,
        *,
        source: Source | None = None,
        locate: Callable[[int], str] | None = None,
    ) -> "Network":
        """Build a network from `from`, `to` and `seconds`; other columns, and junctions, are optional.

        `locate` turns a road's position into the words that an error uses for it, such as "roads.csv: row 7".
        """
        source = source or Source()
        if missing := [column for column in ("from", "to", "seconds") if column not in roads]:
            raise InputError(f'{source.name}: the roads have no "{missing[0]}" column. They need from, to and seconds.')
        if len(roads) > MAX_ROADS:
            raise InputError(f"{source.name} has {len(roads):,} roads; the limit is {MAX_ROADS:,}. Cut out one city.")
        roads = _checked(roads.reset_index(drop=True), locate or (lambda row: f"{source.name}: road {row + 1}"))
        known = pd.DataFrame() if junctions is None else junctions.set_axis(junctions.index.astype(str))
        if known.index.has_duplicates:
            twice = known.index[known.index.duplicated()][0]
            raise InputError(f'{source.name}: junction "{twice}" is listed twice. Keep one of the two.')
        ids = sorted({*known.index.tolist(), *roads["from"].tolist(), *roads["to"].tolist()})
        known = _with_defaults(known.reindex(pd.Index(ids, dtype=str, name="id")), _JUNCTION_DEFAULTS)
        return cls(known, roads, source)

    def __repr__(self) -> str:
        return f"Network({self.name!r}, {len(self.junctions):,} junctions, {len(self.roads):,} roads)"

    @cached_property
    def fingerprint(self) -> str:
        """A digest of all that decides a game, whatever the order of the roads."""
        if self.source.fingerprint:
            return self.source.fingerprint
        used, ends = np.unique(np.concatenate((self.tails, self.heads)), return_inverse=True)
        access = self.open_for("police") + 2 * self.open_for("attacker")
        rows = np.vstack((ends.reshape(2, -1), access, self.roads["seconds"].to_numpy() + 0.0)).astype("<f8")
        digest = hashlib.sha256("\0".join(self.junctions.index[used].tolist()).encode(errors="replace"))
        digest.update(rows[:, np.lexsort(rows)].tobytes())
        return digest.hexdigest()[:16]

    def has_changed_since(self, source: Source) -> bool:
        """Say whether these are other roads than the ones that a run or a sweep recorded."""
        return source.fingerprint not in (None, self.fingerprint)

    def to_networkx(self) -> "nx.MultiDiGraph[str]":
        """Return a graph in the manner of OSMnx, with a node per junction and an edge per road."""
        return to_networkx(self)


def _with_defaults(frame: pd.DataFrame, defaults: Mapping[str, Any]) -> pd.DataFrame:
    columns: dict[str, Any] = {}
    for name, default in defaults.items():
        if name not in frame:
            columns[name] = default
        elif default is None:
            columns[name] = frame[name].astype(object).where(frame[name].notna(), None)
        elif frame[name].dtype in (bool, float, "str") and issubclass(type(default), frame[name].dtype.type):
            columns[name] = frame[name].fillna(default)
        else:
            columns[name] = frame[name].astype(object).where(frame[name].notna(), default).astype(type(default))
    return pd.DataFrame(columns, index=frame.index)


def _checked(roads: pd.DataFrame, locate: Callable[[int], str]) -> pd.DataFrame:
    def refuse(wrong: "pd.Series[bool]", column: str, way_out: str) -> None:
        if wrong.any():
            row = int(wrong.to_numpy().argmax())
            value = roads[column].iloc[row]
            shown = "missing" if value is None or value is pd.NA or str(value) == "" else f'"{value}"'
            raise InputError(f"{locate(row)}: {column} is {shown}. {way_out}")

    for end in ("from", "to"):
        refuse(roads[end].isna() | (roads[end] == ""), end, "Give a junction id.")
    seconds = pd.to_numeric(roads["seconds"], errors="coerce").astype(float)
    refuse(~seconds.between(0, np.inf, inclusive="left"), "seconds", "Give a travel time of 0 or more.")
    if "closed" in roads:
        refuse(roads["closed"].notna() & ~roads["closed"].isin((True, False)), "closed", "Use true or false.")
    rest = _with_defaults(roads, _ROAD_DEFAULTS)
    refuse(~rest["open_to"].isin(OPEN_TO), "open_to", "Use both, police or attacker.")
    return pd.concat([roads[["from", "to"]].astype(str), seconds, rest], axis=1)
