"""GMNS: the speeds of link_tod.csv, and the link performance that DTALite and its kin write."""

import re
from pathlib import Path

import numpy as np
import pandas as pd

from mlneigs.base import fields
from mlneigs.base.arrays import Floats
from mlneigs.base.errors import InputError
from mlneigs.base.sheets import TRUE, squeezed
from mlneigs.network import Network
from mlneigs.traffic.account import Matched
from mlneigs.traffic.files import File, Table
from mlneigs.traffic.model import DAY
from mlneigs.traffic.plain import parsed, second_of_day
from mlneigs.traffic.rows import EVERY_DAY, Hours, Pairs, periods_of
from mlneigs.traffic.speeds import METRES_PER_SECOND

_SPAN = re.compile(r"(?:([01]{7})[01]_)?(\d\d):?([0-5]\d)(?::\d\d)?_(\d\d):?([0-5]\d)(?::\d\d)?")
_DAYS = ("sunday", "monday", "tuesday", "wednesday", "thursday", "friday", "saturday")
_UNITS = {"mph": "mph", "milesperhour": "mph", "kph": "kph", "kmh": "kph", "kmph": "kph", "kilometersperhour": "kph"}
_LATER_HOLDS = "Some rows for one road overlap in time. The later one holds."
_MISSING = {"": np.nan, "nan": np.nan}


def read_time_of_day(file: File, network: Network) -> Matched:
    """A row without a speed says nothing of times, unless it leaves no lane."""
    table = file.table("link_id", "time_day", "timeday_id", "free_speed", "lanes")
    speed = table.numbers("free_speed", "Give a speed of 0 or more.", words=_MISSING)
    speed[table.texts("lanes") == "0"] = 0
    table, speed = _with_named_times(table.only(~np.isnan(speed)), file), speed[~np.isnan(speed)]
    hours = _hours(table, "time_day", "Give eight day flags and two times, as in 01111100_0700_0930.")
    pairs = Pairs.by_id(network, table.texts("link_id"), "GMNS link ids")
    lengths = network.roads["length_m"].to_numpy()[pairs.road]
    if np.isnan(lengths).any():
        raise InputError(f'it gives speeds, and network "{network.name}" lacks lengths. Give its links a length.')
    unit, notes = _speed_unit(file, network, lengths, pairs)
    seconds = np.where(speed[pairs.row] > 0, lengths / (speed[pairs.row] * METRES_PER_SECOND[unit]), np.inf)
    periods, cycle = periods_of(pairs, hours, seconds, on_clash=lambda *_: notes.append(_LATER_HOLDS))
    way_out = "Its link_id must be those of the link.csv that the network was read from."
    return Matched("GMNS link_tod", periods, cycle, len(table), pairs.rows, way_out, tuple(notes))


def read_performance(file: File, network: Network) -> Matched:
    """Links are known by their ends, since these programs number them anew. Of parallel ones, the faster counts."""
    table = file.table("from_node_id", "to_node_id", "time_period", "travel_time")
    table.require("time_period")
    minutes = table.numbers("travel_time", "Give minutes, of 0 or more.", words=_MISSING)
    table, minutes = table.only(~np.isnan(minutes)), minutes[~np.isnan(minutes)]
    ends = table.texts("from_node_id"), table.texts("to_node_id")
    least = pd.Series(60 * minutes).groupby([*ends, table.texts("time_period")]).transform("min").to_numpy()
    pairs, notes = Pairs.by_ends(network, *ends), []
    hours = _hours(table, "time_period", "Give two times, as in 0700_0800.")
    periods, cycle = periods_of(pairs, hours, least[pairs.row], on_clash=lambda *_: notes.append(_LATER_HOLDS))
    way_out = "Its nodes must be those of the node.csv that the network was read from."
    return Matched("GMNS link performance", periods, cycle, len(table), pairs.rows, way_out, tuple(notes))


def _hours(table: Table, column: str, way_out: str) -> Hours:
    """The day flags begin with Sunday. The eighth is for holidays, which mlneigs does not know."""
    codes, texts = table.distinct(column)
    matches = [_SPAN.fullmatch(text) for text in texts]
    table.check(np.array([match is None for match in matches], dtype=bool)[codes], column, way_out)
    spans = [
        (3600 * int(m[2]) + 60 * int(m[3]), 3600 * int(m[4]) + 60 * int(m[5]), _day_bits(m[1]))
        for m in filter(None, matches)
    ]
    begin, end, days = np.array(spans, dtype=np.int64).reshape(-1, 3)[codes].T
    return Hours(begin, np.where(end == DAY - 60, DAY, end), days)


def _day_bits(flags: str | None) -> int:
    return int((flags[1:] + flags[0])[::-1], 2) if flags else EVERY_DAY


def _with_named_times(table: Table, file: File) -> Table:
    """Put the time sets that rows name by timeday_id in their time_day."""
    own, names = table.texts("time_day"), table.texts("timeday_id")
    if not (is_named := (own == "") & (names != "")).any():
        return table
    if (sets := _beside(file.path, "time_set_definitions.csv")) is None:
        table.refuse(int(is_named.argmax()), "timeday_id", "Put time_set_definitions.csv beside the file.")
    with fields.inside("time_set_definitions.csv"):
        sets.require("timeday_id", "start_time", "end_time", *_DAYS)
        flags = zip(*(["01"[text.lower() in TRUE] for text in sets.texts(day)] for day in _DAYS), strict=True)
        ends = [parsed(sets, key, second_of_day, "Give HH:MM.") // 60 for key in ("start_time", "end_time")]
    known = {
        name: f"{''.join(days)}0_{begin // 60:02}{begin % 60:02}_{end // 60:02}{end % 60:02}"
        for name, days, begin, end in zip(sets.texts("timeday_id"), flags, *ends, strict=True)
    }
    table.check(is_named & ~np.isin(names, list(known)), "timeday_id", "time_set_definitions.csv does not have it.")
    spans = [text or known.get(name, "") for text, name in zip(own, names, strict=True)]
    return Table(table.cells.assign(timeday=spans), table.decimal_comma)


def _speed_unit(file: File, network: Network, lengths: Floats, pairs: Pairs) -> tuple[str, list[str]]:
    """Take the unit of a config.csv, or else the one in which the links' own speeds are nearer to whole numbers."""
    for place in (file.path, *([Path(network.source.file)] if network.source.file else [])):
        config = _beside(place / "link.csv" if place.is_dir() else place, "config.csv")
        if config and (unit := _UNITS.get(squeezed(config.texts("speed")[0]))):
            return unit, []
    own = lengths / network.roads["seconds"].to_numpy()[pairs.road]
    off = {unit: np.nansum(np.abs((own / size + 0.5) % 1 - 0.5)) for unit, size in METRES_PER_SECOND.items()}
    unit = min(off, key=off.__getitem__)
    return unit, [f"Speeds were taken as {unit}, like the network's. To say otherwise, put config.csv beside the file."]


def _beside(path: Path, name: str) -> Table | None:
    if not (other := path.with_name(name)).is_file():
        return None
    with fields.inside(name):
        return File.read(other).table()
