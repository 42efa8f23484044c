"""Reading a stored network, whole or around a scenario. What was edited in Cypher is checked like a file."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from mlneigs.errors import InputError
from mlneigs.game import Game
from mlneigs.network import Network, Source
from mlneigs.scenario import Scenario
from mlneigs.store import networks
from mlneigs.store.columns import Columns, read_columns
from mlneigs.store.database import Database, Row

_LARGEST = {"lat": 90, "lon": 180, "x": np.finfo(float).max, "y": np.finfo(float).max}

Locate = Callable[[int], str]


def read_whole(database: Database, stored: Row) -> Network:
    """Read every junction and road of a row of networks/list."""
    ids = _junction_ids(database, stored)
    return _read_part(database, stored, ids, ids)


def read_neighbourhood(database: Database, stored: Row, scenario: Scenario) -> Network:
    """Read what either side can reach within the horizon, and the junctions next to that.

    The fingerprint needs the bare times of all roads, so these also tell the reach. A scenario that has to search the
    map for its places, or that changes roads, gets the whole network.
    """
    ids = _junction_ids(database, stored)
    if scenario.changes or not _names_only_ids(scenario, set(ids)):
        return _read_part(database, stored, ids, ids)
    times = read_columns(database, "Checking roads", "networks/read_times", ids.index.tolist())
    outline = _network(stored, times, pd.DataFrame(index=pd.Index(ids)), ids)
    reached = outline.junctions.index.isin(Game.build(outline, scenario).ids)
    touching = reached[outline.tails] | reached[outline.heads]
    reached[outline.tails[touching]] = reached[outline.heads[touching]] = True

    part = _read_part(database, stored, ids[ids.isin(outline.junctions.index[reached])], ids)
    expected = replace(outline, roads=outline.roads[reached[outline.tails] & reached[outline.heads]])
    if part.fingerprint != expected.fingerprint:  # Someone has edited roads between the two reads.
        return read_whole(database, stored)
    return replace(part, source=replace(part.source, fingerprint=outline.fingerprint))


def _names_only_ids(scenario: Scenario, ids: set[str]) -> bool:
    starts = (scenario.attacker.start, *(unit.start for unit in scenario.units))
    return isinstance(scenario.exits, tuple) and ids.issuperset((*starts, *scenario.exits))


def _junction_ids(database: Database, stored: Row) -> "pd.Series[str]":
    """Return the id of each junction, indexed by its node's element id."""
    networks.adopt_junctions(database, stored)
    found = database.read("networks/junction_nodes", network=stored["key"], ids=None)[0]
    for junction in found["ids"]:
        if not isinstance(junction, str) or not junction:
            shown = "no id" if junction == "" else f"the id {junction!r}, which is not text"
            raise InputError(f"{_title(stored)}: a junction has {shown}. Set an id in quotes, such as '7'.")
    return pd.Series(found["ids"], index=pd.Index(found["nodes"], dtype=object), dtype=object)


def _read_part(database: Database, stored: Row, part: "pd.Series[str]", ids: "pd.Series[str]") -> Network:
    junctions = read_columns(database, "Fetching junctions", "networks/read_junctions", part.index.tolist())
    roads = read_columns(database, "Fetching roads", "networks/read_roads", part.index.tolist())
    if not database.read("networks/exists", network=stored["key"]):
        raise InputError(f"{_title(stored)} was deleted or replaced while it was being read. Try again.")
    return _network(stored, roads, _junction_frame(stored, junctions, ids), ids)


def _junction_frame(stored: Row, columns: Columns, ids: "pd.Series[str]") -> pd.DataFrame:
    index = pd.Index(ids.reindex(columns["node"]))

    def locate(row: int) -> str:
        return f'{_title(stored)}: junction "{index[row]}"'

    axes = {axis: _numbers(columns, axis, -largest, largest, locate) for axis, largest in _LARGEST.items()}
    _require(columns, "boundary", (bool,), "Use true or false.", locate)
    return pd.DataFrame({**axes, "boundary": columns["boundary"]}, index=index)


def _network(stored: Row, columns: Columns, junctions: pd.DataFrame, ids: "pd.Series[str]") -> Network:
    """Build the network of `junctions` and the roads among them, in an order that does not depend on the server."""
    tails, heads = (ids.reindex(pd.Index(columns.pop(end), dtype=object)).to_numpy() for end in ("tail", "head"))

    def locate(row: int) -> str:
        return f'{_title(stored)}: the road from "{tails[row]}" to "{heads[row]}"'

    if (astray := pd.isna(heads)).any():
        raise InputError(
            f'{_title(stored)}: a road from "{tails[astray.argmax()]}" leads out of the network. Delete it, or make '
            f"its end a Junction with an id and network = '{stored['name']}'."
        )
    _require(columns, "seconds", (float, int, str), "Give a travel time of 0 or more.", locate)
    _require(columns, "closed", (bool,), "Use true or false.", locate)
    for text in {"open_to", "name", "road_class"} & columns.keys():
        _require(columns, text, (str,), "Give text in quotes.", locate)
    roads = pd.DataFrame({"from": tails, "to": heads, **{key: columns[key] for key in columns.keys() - {"shape"}}})
    if "shape" in columns:
        roads["length_m"] = _numbers(columns, "length_m", 0, np.finfo(float).max, locate)
        roads["shape"] = pd.Series(_shapes(columns["shape"], locate), dtype=object)
    kept = roads[roads["to"].isin(junctions.index)].sort_values(["from", "to"], kind="stable")
    source = Source(name=stored["name"], stored=stored["key"], credit=stored["credit"] or "")
    return Network.from_frames(kept, junctions, source=source, locate=lambda row: locate(kept.index[row]))


def _require(columns: Columns, column: str, types: Sequence[type], way_out: str, locate: Locate) -> None:
    values = columns[column]
    if not set(map(type, values)).issubset(types):
        row = next(row for row, value in enumerate(values) if type(value) not in types)
        raise InputError(f"{locate(row)}: {column} is {values[row]!r}. {way_out}")


def _numbers(columns: Columns, column: str, least: float, most: float, locate: Locate) -> NDArray[np.float64]:
    _require(columns, column, (float, int), "Give a number, or remove it.", locate)
    numbers = np.array(columns[column], dtype=float)
    if (wrong := (numbers < least) | (numbers > most)).any():
        row = int(wrong.argmax())
        raise InputError(f"{locate(row)}: {column} is {numbers[row]:g}, which is out of range. Mend or remove it.")
    return numbers


def _shapes(shapes: list[Any], locate: Locate) -> list[NDArray[np.float64] | None]:
    points: list[NDArray[np.float64] | None] = [None] * len(shapes)
    for row, shape in enumerate(shapes):
        if shape == []:
            continue
        if type(shape) is not list or len(shape) % 2 or type(shape[0]) not in (float, int):
            raise InputError(f"{locate(row)}: shape is not a list like [lon, lat, lon, lat]. Mend or remove it.")
        points[row] = np.array(shape, dtype=float).reshape(-1, 2)
    return points


def _title(stored: Row) -> str:
    return f'Stored network "{stored["name"]}"'
