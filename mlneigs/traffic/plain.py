"""The plain table: from,to,seconds,begin,end, and optionally days and spread."""

import re
from collections.abc import Callable

import numpy as np

from mlneigs.base import fields
from mlneigs.base.arrays import Longs
from mlneigs.base.errors import InputError
from mlneigs.network import Network
from mlneigs.traffic.account import Matched
from mlneigs.traffic.files import File, Table
from mlneigs.traffic.model import DAY
from mlneigs.traffic.rows import EVERY_DAY, Hours, Pairs, periods_of

_COLUMNS = ("from", "to", "seconds", "begin", "end", "days", "spread")
_WEEKDAYS = ("monday", "tuesday", "wednesday", "thursday", "friday", "saturday", "sunday")
_CLOCK = re.compile(r"(\d\d?):([0-5]\d)(?::([0-5]\d))?(?: ?([ap])m)?", re.IGNORECASE)
_A_TIME = "Give a time of day, such as 17:30 or 17:30:20."


def read(file: File, network: Network) -> Matched:
    table = file.table()
    table.require(*_COLUMNS[: 5 if table.has("begin") or table.has("end") else 3])
    seconds = table.numbers("seconds", 'Give a travel time of 0 or more, or "closed".', words={"closed": np.inf})
    spread = table.numbers("spread", "Give a coefficient of variation, such as 0.2.", words={"": np.nan})
    begin, end = (parsed(table, column, second_of_day, _A_TIME) for column in ("begin", "end"))
    for column, is_blank in (("begin", begin < 0), ("end", end < 0)):
        table.check(is_blank & (begin != end), column, "Give both begin and end, or neither for the whole day.")
    table.check((begin == end) & (begin > 0), "end", "That is its begin too. For the whole day, write 00:00 and 24:00.")
    days = parsed(table, "days", _days, 'Give days such as "Mon-Fri" or "Sat Sun", or none for every day.')
    pairs = Pairs.by_ends(network, table.texts("from"), table.texts("to"))

    def refuse(one: int, other: int) -> None:
        rows = " and ".join(map(str, table.cells.index[[one, other]]))
        raise InputError(f"rows {rows} give one road two times at once. Make their hours differ, or keep one.")

    hours = Hours(begin.clip(0), end.clip(0), days)
    periods, cycle = periods_of(pairs, hours, seconds[pairs.row], spread, on_clash=refuse)
    unused = [str(column) for column in table.cells if column not in _COLUMNS and not str(column).startswith("unnamed")]
    notes: tuple[str, ...] = (f"These columns were not used: {', '.join(unused)}.",) if unused else ()
    if (lost := np.setdiff1d(np.arange(len(table)), pairs.row)).size:
        ends = " to ".join(fields.shown(table.texts(end)[lost[0]]) for end in ("from", "to"))
        notes += (f"The first row that matches no road is row {table.cells.index[lost[0]]}, from {ends}.",)
    way_out = "from and to must be the ids of the junctions at the ends of one road, in the direction of driving."
    return Matched("a plain table", periods, cycle, len(table), pairs.rows, way_out, notes)


def parsed(table: Table, column: str, parse: Callable[[str], int | None], way_out: str) -> Longs:
    """Parse each different text of a column once, and refuse the first that gives None."""
    codes, texts = table.distinct(column)
    values = [parse(text) for text in texts]
    table.check(np.array([value is None for value in values], dtype=bool)[codes], column, way_out)
    return np.asarray(np.array([value or 0 for value in values], dtype=np.int64)[codes])


def second_of_day(text: str) -> int | None:
    """Return -1 for a blank."""
    if not (match := _CLOCK.fullmatch(text)):
        return None if text else -1
    hour, minute, second = (int(part or 0) for part in match.groups()[:3])
    if match[4]:
        hour = hour % 12 + 12 * (match[4].lower() == "p")
    return seconds if (seconds := 3600 * hour + 60 * minute + second) <= DAY else None


def _days(text: str) -> int | None:
    days = 0
    for part in re.split(r"[\s,;/+]+", re.sub(r"\s*[-\u2013]\s*", "-", text.lower())) if text else ():
        ends = [[name.startswith(word) and len(word) > 1 for name in _WEEKDAYS] for word in part.split("-")]
        if len(ends) > 2 or not all(map(any, ends)):
            return None
        first, last = ends[0].index(True), ends[-1].index(True)
        for day in range(first, first + (last - first) % 7 + 1):
            days |= 1 << day % 7
    return days or EVERY_DAY
