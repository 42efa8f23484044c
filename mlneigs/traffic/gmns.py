"""GMNS: the speeds of link_tod.csv, and the link performance that DTALite and its kin write."""

import re
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd

from mlneigs.base import fields
from mlneigs.base.arrays import Floats
from mlneigs.base.errors import InputError
from mlneigs.base.fields import DAY, TRUE, squeezed
from mlneigs.base.input_table import InputTable
from mlneigs.network import Network
from mlneigs.traffic.files import TrafficFile, amounts, required
from mlneigs.traffic.osm_speeds import METRES_PER_SECOND
from mlneigs.traffic.rows import EVERY_DAY, Matched, Pairs, RowHours, periods_of

_SPAN = re.compile(r"(?:([01]{7})[01]_)?([^_]+)_([^_]+)")
_LATEST = 100 * 3600
"""Hours go on counting after midnight, as in 2300_2500."""
_DAYS = ("sunday", "monday", "tuesday", "wednesday", "thursday", "friday", "saturday")
_PERFORMANCE = ("from_node_id", "to_node_id", "time_period", "travel_time")
_UNITS = {"mph": "mph", "milesperhour": "mph", "kph": "kph", "kmh": "kph", "kmph": "kph", "kilometersperhour": "kph"}
_LATER_HOLDS = "Some rows for one road overlap in time. The later one holds."
_MISSING = {"": np.nan, "nan": np.nan}


def read_time_of_day(file: TrafficFile, network: Network) -> Matched:
    """A row without a speed says nothing of times, unless it leaves no lane."""
    table = file.table("link_id", "time_day", "timeday_id", "free_speed", "lanes")
    speed = amounts(table, table.find("freespeed"), "Give a speed of 0 or more.", _MISSING)
    speed[table.texts(table.find("lanes")) == "0"] = 0
    table, speed = _with_named_times(table.take(~np.isnan(speed)), file), speed[~np.isnan(speed)]
    hours = _hours(table, table.find("timeday"), "Give eight day flags and two times, as in 01111100_0700_0930.")
    pairs = Pairs.by_id(network, table.texts(table.find("linkid")), "GMNS link ids")
    lengths = network.roads["length_m"].to_numpy()[pairs.road]
    if np.isnan(lengths).any():
        raise InputError(f'it gives speeds, and network "{network.name}" lacks lengths. Give its links a length.')
    unit, notes = _speed_unit(file, network, lengths, pairs)
    seconds = np.where(speed[pairs.row] > 0, lengths / (speed[pairs.row] * METRES_PER_SECOND[unit]), np.inf)
    periods, cycle = periods_of(pairs, hours, seconds, on_clash=lambda *_: notes.append(_LATER_HOLDS))
    way_out = "Its link_id must be those of the link.csv that the network was read from."
    return Matched("GMNS link_tod", periods, cycle, len(table), pairs.rows, way_out, tuple(notes))


def read_performance(file: TrafficFile, network: Network) -> Matched:
    """Links are known by their ends, since these programs number them anew. Of parallel ones, the faster counts."""
    table = file.table(*_PERFORMANCE)
    tail, head, period, time = required(table, *_PERFORMANCE)
    minutes = amounts(table, time, "Give minutes, of 0 or more.", _MISSING)
    table, minutes = table.take(~np.isnan(minutes)), minutes[~np.isnan(minutes)]
    ends = table.texts(tail), table.texts(head)
    least = pd.Series(60 * minutes).groupby([*ends, table.texts(period)]).transform("min").to_numpy()
    pairs, notes = Pairs.by_ends(network, *ends), []
    hours = _hours(table, period, "Give two times, as in 0700_0800.")
    periods, cycle = periods_of(pairs, hours, least[pairs.row], on_clash=lambda *_: notes.append(_LATER_HOLDS))
    way_out = "Its nodes must be those of the node.csv that the network was read from."
    return Matched("GMNS link performance", periods, cycle, len(table), pairs.rows, way_out, tuple(notes))


def _hours(table: InputTable, column: str | None, way_out: str) -> RowHours:
    codes, texts = table.distinct(column)
    spans = [_span(text) for text in texts]
    table.refuse(np.array([span is None for span in spans], dtype=bool)[codes], column, way_out)
    return RowHours(*np.array([span or (0, 0, 0) for span in spans], dtype=np.int64).reshape(-1, 3)[codes].T)


def _span(text: str) -> tuple[int, int, int] | None:
    """The day flags begin with Sunday. The eighth is for holidays, which mlneigs does not know."""
    if not (match := _SPAN.fullmatch(text)):
        return None
    flags, begin, end = match[1], fields.second_of_day(match[2], _LATEST), fields.second_of_day(match[3], _LATEST)
    if begin is None or end is None:
        return None
    if DAY - 60 <= end < DAY:  # 23:59 stands for the end of the day.
        end = DAY
    return begin, end, int((flags[1:] + flags[0])[::-1], 2) if flags else EVERY_DAY


def _with_named_times(table: InputTable, file: TrafficFile) -> InputTable:
    """Put the time sets that rows name by timeday_id in their time_day."""
    column = table.find("timedayid")
    own, names = table.texts(table.find("timeday")), table.texts(column)
    is_named = (own == "") & (names != "")
    known = _time_sets(file) if is_named.any() else {}
    way_out = "time_set_definitions.csv does not have it." if known else "Put time_set_definitions.csv beside the file."
    table.refuse(is_named & ~np.isin(names, list(known)), column, way_out)
    spans = [text or known.get(name, "") for text, name in zip(own, names, strict=True)]
    return table.with_column(table.find("timeday") or "time_day", np.array(spans, dtype=object))


def _time_sets(file: TrafficFile) -> dict[str, str]:
    """Return the time_day of each timeday_id that a file beside this one defines."""
    if (sets := _beside(file.path, "time_set_definitions.csv")) is None:
        return {}
    with fields.inside(sets.name):
        columns = required(sets, "timeday_id", "start_time", "end_time", *_DAYS)
        for column in columns[1:3]:
            sets.parsed(column, fields.second_of_day, "Give HH:MM.")
    known = {}
    for name, begin, end, *days in zip(*map(sets.texts, columns), strict=True):
        flags = "".join("1" if day.lower() in TRUE else "0" for day in days)
        known[name] = f"{flags}0_{begin}_{end}"
    return known


def _speed_unit(file: TrafficFile, network: Network, lengths: Floats, pairs: Pairs) -> tuple[str, list[str]]:
    """Take the unit of a config.csv, or else the one in which the links' own speeds are nearer to whole numbers."""
    for place in (file.path, *([Path(network.source.file)] if network.source.file else [])):
        config = _beside(place / "link.csv" if place.is_dir() else place, "config.csv")
        if config and (unit := _UNITS.get(squeezed(config.texts(config.find("speed"))[0]))):
            return unit, []
    own = lengths / network.roads["seconds"].to_numpy()[pairs.road]
    off = {unit: np.nansum(np.abs((own / size + 0.5) % 1 - 0.5)) for unit, size in METRES_PER_SECOND.items()}
    unit = min(off, key=off.__getitem__)
    return unit, [f"Speeds were taken as {unit}, like the network's. To say otherwise, put config.csv beside the file."]


def _beside(path: Path, name: str) -> InputTable | None:
    if not (other := path.with_name(name)).is_file():
        return None
    with fields.inside(name):
        return replace(TrafficFile.read(other).table(), name=name)
