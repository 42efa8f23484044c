"""Speeds between OpenStreetMap nodes: OSRM's and Mapbox's pairs of nodes, and Uber Movement."""

import numpy as np
import pandas as pd

from mlneigs.base.errors import InputError
from mlneigs.network import Network
from mlneigs.traffic.account import Matched
from mlneigs.traffic.files import File, Table
from mlneigs.traffic.model import DAY, WEEK
from mlneigs.traffic.plain import parsed
from mlneigs.traffic.rows import Pairs
from mlneigs.traffic.segments import Segments

METRES_PER_SECOND = {"kph": 1 / 3.6, "mph": 0.44704}

_MAPBOX_SLOT = 300
_FEW_COLUMNS = 24
"""OSRM's rows have a speed, and perhaps a rate and some remarks."""
_WAY_OUT = "Its nodes must be those of the OpenStreetMap extract that the network was read from: same place and year."
_SPEED_COLUMNS = [f"speed_{unit}_{figure}" for unit in METRES_PER_SECOND for figure in ("mean", "stddev")]
_ENDS = ("osm_start_node_id", "osm_end_node_id")
_DATE = ("year", "month", "day")


def read_node_pairs(file: File, network: Network) -> Matched:
    """Two nodes and km/h: one speed for all times, or one for each five minutes of a day, or of a week from Sunday."""
    segments, slots = Segments(network), len(file.first_line.rstrip(" ,;\t").split(file.delimiter)) - 2
    if slots > _FEW_COLUMNS and slots * _MAPBOX_SLOT not in (DAY, WEEK):
        raise InputError(f"its rows have {slots:,} speeds. Mapbox's have 2,016: one for each five minutes of a week.")
    slots = slots if slots > _FEW_COLUMNS else 1
    columns = list(range(slots + 2))
    kinds = {column: "Int64" if column < 2 else np.float32 if slots > 1 else float for column in columns}
    frame = file.frame(names=columns, usecols=columns, dtype=kinds).dropna(how="all")
    speeds = frame[columns[2:]].to_numpy()
    if (is_wrong := frame[[0, 1]].isna().any(axis=1) | ((speeds < 0) | np.isinf(speeds)).any(axis=1)).any():
        raise InputError(f"row {is_wrong.idxmax()} is wrong. Give two node ids, and km/h of 0 or more.")
    tails, heads = (frame[end].to_numpy(dtype=np.int64) for end in (0, 1))
    pairs = segments.between(np.where(np.isnan(speeds).all(axis=1), 0, tails), heads)
    cycle = WEEK if slots * _MAPBOX_SLOT == WEEK else DAY
    used, row = np.unique(pairs.row, return_inverse=True)
    speeds = np.roll(speeds[used], -DAY // _MAPBOX_SLOT * (cycle == WEEK), axis=1) * METRES_PER_SECOND["kph"]
    periods, shares = segments.periods(Pairs(row, pairs.road), speeds, None, cycle // slots)
    name = "Mapbox typical speeds" if slots > 1 else "OSRM segment speeds"
    return Matched(name, periods, cycle, len(frame), len(used), _WAY_OUT, shares=shares)


def read_uber(file: File, network: Network) -> Matched:
    """A row is an hour of any day, or of a date, which gives its weekday. Rows for one such hour are averaged."""
    segments = Segments(network)
    table = file.table("osm_way_id", "hour_of_day", "hour", *_ENDS, *_DATE, *_SPEED_COLUMNS)
    unit = "mph" if table.has("speed_mph_mean") else "kph"
    table.require(f"speed_{unit}_mean", "hour" if table.has("hour") else "hour_of_day")
    speed, deviation = (
        table.numbers(f"speed_{unit}_{figure}", "Give a speed of 0 or more.", words={"": np.nan})
        for figure in ("mean", "stddev")
    )
    hour, cycle = _hours(table)
    tails, heads = (parsed(table, end, _node, "Give the id of a node.") for end in _ENDS)
    stretch, distinct = pd.MultiIndex.from_arrays([table.texts("osm_way_id"), tails, heads]).factorize()
    walks = [segments.along(way, tail, head) for way, tail, head in np.asarray(distinct).tolist()]
    is_used = np.array([bool(walk) for walk in walks], dtype=bool)[stretch] & (speed > 0)
    kept, row = np.unique(stretch[is_used], return_inverse=True)
    rows = pd.DataFrame({"speed": speed[is_used], "spread": deviation[is_used] / speed[is_used]})
    means = rows.groupby(row * (cycle // 3600) + hour[is_used]).mean()
    grids = np.full((2, len(kept) * cycle // 3600), np.nan)
    grids[:, means.index] = means.to_numpy().T
    speeds, spreads = grids.reshape(2, len(kept), cycle // 3600)
    steps = [(at, segment) for at, number in enumerate(kept) for segment in walks[number]]
    pairs = Pairs(*np.array(steps, dtype=np.int64).reshape(-1, 2).T)
    periods, shares = segments.periods(pairs, speeds * METRES_PER_SECOND[unit], spreads, 3600)
    return Matched("Uber Movement speeds", periods, cycle, len(table), int(is_used.sum()), _WAY_OUT, shares=shares)


def _hours(table: Table) -> tuple[np.ndarray, int]:
    """Return each row's hour in the cycle, and the cycle."""
    column = "hour" if table.has("hour") else "hour_of_day"
    hour = parsed(table, column, {str(hour): hour for hour in range(24)}.get, "Give an hour from 0 to 23.")
    if not all(map(table.has, _DATE)):
        return hour, DAY
    parts = pd.DataFrame({part: table.numbers(part, "Give a date.").clip(max=9999) for part in _DATE})
    dates = pd.to_datetime(parts, errors="coerce")
    table.check(dates.isna().to_numpy(), "day", "With its year and month, that is no date.")
    return 24 * dates.dt.day_of_week.to_numpy(dtype=np.int64) + hour, WEEK


def _node(text: str) -> int | None:
    return int(text) if text.isascii() and text.removeprefix("-").isdigit() and len(text) < 19 else None
