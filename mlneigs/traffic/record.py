"""A profile as plain columns, which the database holds, and packed into the record that a result keeps."""

import base64
import json
import zlib
from collections.abc import Mapping
from functools import lru_cache
from typing import Any

import numpy as np
import pandas as pd

from mlneigs.base import fields
from mlneigs.base.decoding import parse_json
from mlneigs.base.errors import InputError
from mlneigs.base.limits import MAX_DOCUMENT_BYTES
from mlneigs.traffic.model import DAY, KEY, WEEK, Periods, Traffic

TIMES = Periods._fields[1:]


def columns_of(traffic: Traffic) -> dict[str, list[Any]]:
    """Return the `KEY` and the number of `periods` of each road, and the `TIMES` of all periods end to end."""
    counts = np.bincount(traffic.periods.road, minlength=len(traffic.roads))
    keys = {key: traffic.roads[key].tolist() for key in KEY}
    return keys | {"periods": counts.tolist()} | {key: getattr(traffic.periods, key).tolist() for key in TIMES}


def from_columns(columns: Mapping[str, Any], cycle: object, **facts: Any) -> Traffic:
    """Build a profile from columns that someone may have edited."""
    if cycle not in (DAY, WEEK):
        fields.refuse(cycle, "its cycle", f"It must be {DAY} for a day or {WEEK} for a week.")
    try:
        roads = pd.DataFrame({key: pd.Series(columns[key], dtype=int if key == "twin" else str) for key in KEY})
        counts, times = np.array(columns["periods"], dtype=int), np.array([columns[key] for key in TIMES], dtype=float)
        if counts.shape != (len(roads),) or times.shape != (len(TIMES), counts.sum(dtype=float)):
            raise ValueError(counts.shape)
        road = np.repeat(np.arange(len(roads)), counts)
    except (KeyError, TypeError, ValueError, OverflowError):
        raise InputError(f"each road needs {', '.join(TIMES)}: lists of numbers, all of one length.") from None
    begin, end, seconds, spread = times
    is_right = (begin >= 0) & (begin < end) & (end <= cycle) & (seconds >= 0) & ~((spread < 0) | np.isinf(spread))
    is_right &= (np.floor(begin) == begin) & (np.floor(end) == end) & ~roads.duplicated().to_numpy()[road]
    is_right[1:] &= (np.diff(road) != 0) | (begin[1:] >= end[:-1])
    if not is_right.all():
        tail, head = roads.iloc[road[is_right.argmin()], :2].tolist()
        raise InputError(
            f'the periods of the road from "{tail}" to "{head}" are wrong. Give them once and in order, in whole '
            f"seconds from 0 to {cycle}, with times of 0 or more."
        )
    periods = Periods(road, begin.astype(np.int64), end.astype(np.int64), seconds, spread)
    return Traffic(roads=roads, periods=periods, cycle=int(cycle), **facts)


@lru_cache(maxsize=1)
def record_of(part: Traffic) -> dict[str, Any]:
    """Return what `Traffic.during` gave as JSON values."""
    packed = zlib.compress(json.dumps(columns_of(part), separators=(",", ":")).encode(), 3)
    return {
        "fingerprint": part.fingerprint,
        "file": part.file,
        "cycle": part.cycle,
        "window": list(part.window or ()),
        "times": base64.b64encode(packed).decode(),
    }


def from_record(value: object, name: str) -> Traffic:
    record = fields.table(value, "traffic")
    with fields.inside("the recorded traffic"):
        try:
            packed = base64.b64decode(fields.text(record.get("times"), "times"), validate=True)
            text = zlib.decompressobj().decompress(packed, MAX_DOCUMENT_BYTES).decode()
        except (ValueError, zlib.error):
            raise InputError("its times are damaged. Solve the scenario again.") from None
        window = [fields.whole(second, "window", 0, WEEK) for second in fields.items(record.get("window"), "window", 2)]
        return from_columns(
            fields.table(parse_json(text, "times"), "times"),
            record.get("cycle"),
            name=name,
            file=None if record.get("file") is None else fields.text(record["file"], "file"),
            part_of=fields.text(record.get("fingerprint"), "fingerprint"),
            window=tuple(window),
        )
