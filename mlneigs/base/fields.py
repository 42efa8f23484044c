"""Values as people and spreadsheets write them, and the checks of those in scenarios, plans and results.

`what` is how an error names the value.
"""

import json
import math
import numbers
import re
import unicodedata
from collections.abc import Collection, Iterable, Iterator, Mapping
from contextlib import contextmanager
from functools import lru_cache
from typing import Any, NoReturn

from mlneigs.base.errors import InputError, did_you_mean

TRUE = frozenset(("1", "true", "t", "yes", "y", "ja", "oui", "si", "sí", "wahr", "vrai", "verdadero", "waar"))
FALSE = frozenset(("0", "false", "f", "no", "n", "nein", "nee", "non", "falsch", "faux", "falso", "onwaar"))
DAY = 86_400

_AMOUNT = r"(\d+(?:\.\d*)?|\.\d+)"
_DURATION = re.compile(rf"(?:{_AMOUNT}h)?(?:{_AMOUNT}m(?:in)?)?(?:{_AMOUNT}(?:s|sec)?)?")
_PERCENT = re.compile(rf"(?:([^+]+)\+)?{_AMOUNT}%(?:\+([^+]+))?")
_CLOCK = re.compile(r"(?:(\d+):(?=[0-5]\d:))?(\d+):([0-5]\d(?:\.\d+)?)")
_TIME_OF_DAY = re.compile(r"(\d\d?(?=:)|\d\d):?([0-5]\d)(?::([0-5]\d))?(?:\s?([ap])m)?", re.IGNORECASE)
_WEEKDAYS = ("monday", "tuesday", "wednesday", "thursday", "friday", "saturday", "sunday")
_METRES = {"": 1, "m": 1, "km": 1000, "ft": 0.3048, "yd": 0.9144, "mi": 1609.344, "mile": 1609.344, "miles": 1609.344}
_DISTANCE = re.compile(rf"{_AMOUNT}({'|'.join(_METRES)})")
_DECIMAL_COMMA = re.compile(r"(?<=\d),(?=\d\d?(?!\d))")
_LONGEST_SHOWN = 60

AMBIGUOUS = re.compile(r"[-+]?[1-9]\d{0,2}[.,]\d{3}")
"""A number whose one mark may stand before the decimals or between the thousands."""

_SPACES = re.compile(r"(?<=\d)[ '\u2019\xa0\u202f](?=\d{3}(?!\d))")
_FORMS = {
    mark: re.compile(rf"[-+]?(?:\d*|[1-9]\d{{0,2}}(?:[{other}]\d{{3}})+)(?:[{mark}]\d*)?(?:[eE][-+]?\d+)?")
    for mark, other in (".,", ",.")
}
_COMPASS = ("n", "nne", "ne", "ene", "e", "ese", "se", "sse", "s", "ssw", "sw", "wsw", "w", "wnw", "nw", "nnw")


@contextmanager
def inside(name: object) -> Iterator[None]:
    """Start the message of any input error with the name of its file, if there is one."""
    try:
        yield
    except InputError as error:
        if not name or str(error).startswith((f"{name}:", f"{name} has ")):
            raise
        raise InputError(f"{name}: {error}") from None


def shown(value: object) -> str:
    """Write a value as it would stand in a file, cut short if it is long."""
    try:
        written = json.dumps(value, ensure_ascii=False, default=str)
    except (TypeError, ValueError):
        written = "not readable"
    return written if len(written) <= _LONGEST_SHOWN else written[:_LONGEST_SHOWN] + "..."


def refuse(value: object, what: str, way_out: str) -> NoReturn:
    raise InputError(f"{what} is {'missing' if value is None else shown(value)}. {way_out}")


def number(value: object, what: str, *, above: float | None = None, least: float | None = None) -> float:
    """Return a finite number that is greater than `above` and no less than `least`."""
    is_number = isinstance(value, numbers.Real) and not isinstance(value, bool) and abs(value) < 1e300  # type: ignore[operator]
    amount = float(value) if is_number else math.nan  # type: ignore[arg-type]
    if isinstance(value, str) and re.fullmatch(_AMOUNT, value):
        refuse(value, what, "Give the number without quotes.")
    if above is not None and not amount > above:
        refuse(value, what, f"Give a number above {above:g}.")
    if least is not None and not amount >= least:
        refuse(value, what, f"Give a number of {least:g} or more.")
    if not is_number:
        refuse(value, what, "Give a number.")
    return amount


def part(value: object, what: str) -> float:
    """Return a number from 0 to 1."""
    if not 0 <= (amount := number(value, what)) <= 1:
        refuse(value, what, "Give a number from 0 to 1, such as 0.2 for 20%.")
    return amount


def whole(value: object, what: str, least: int, most: int) -> int:
    if isinstance(value, bool) or not isinstance(value, int | float) or not least <= value <= most or value % 1:
        refuse(value, what, f"Give a whole number from {least:,} to {most:,}.")
    return int(value)


def check_format(value: object, what: str, newest: int) -> None:
    """Refuse a file that a later release wrote."""
    if whole(value, "format", 1, 10**9) > newest:
        raise InputError(f"{what} has format {value}, but this mlneigs reads {newest}. Upgrade mlneigs.")


def duration(value: object, what: str) -> float:
    """Return the seconds of a number, or of text such as "90s", "10m", "1h30m", "10:00" (m:ss) or "1:30:00"."""
    if isinstance(value, str):
        match = _DURATION.fullmatch(_compact(value)) or _CLOCK.fullmatch(_compact(value))
        if not match or not match.group():
            refuse(value, what, 'Give seconds, or a time such as "90s", "10m", "1h30m" or "10:00" (m:ss).')
        return sum(float(part or 0) * size for part, size in zip(match.groups(), (3600, 60, 1), strict=True))
    return number(value, what, least=0)


def margin(value: object, what: str) -> tuple[float, float]:
    """Return the seconds and the percent of a duration that may have a part in percent, such as "15s+20%"."""
    if not (isinstance(value, str) and "%" in value):
        return duration(value, what), 0.0
    if not (match := _PERCENT.fullmatch(_compact(value))) or (match[1] and match[3]):
        refuse(value, what, 'Give a time, a percentage of the drive, or both, such as "15s+20%".')
    return duration(match[1] or match[3] or 0, what), float(match[2])


def second_of_day(text: str, latest: int = DAY) -> int | None:
    """Read a time such as "17:30", "17:30:20", "1730" or "5:30 pm". None means that it is none, or after `latest`."""
    if not (match := _TIME_OF_DAY.fullmatch(text)):
        return None
    hour, minute, second = (int(digits or 0) for digits in match.groups()[:3])
    half = (match[4] or "").lower()
    if half == "a" and hour > 12:
        return None
    if half == "a" and hour == 12:
        hour = 0
    elif half == "p" and hour < 12:
        hour += 12
    seconds = 3600 * hour + 60 * minute + second
    return seconds if seconds <= latest else None


def weekday(word: str) -> int | None:
    """Read a day's English name, or two or more of its first letters. Monday is 0, and None is no day."""
    return next((day for day, name in enumerate(_WEEKDAYS) if len(word) > 1 and name.startswith(word.lower())), None)


def distance(value: object, what: str) -> float:
    """Return the metres, above 0, of a number or of text such as "800m", "2km" or "1.5mi"."""
    if isinstance(value, str):
        if not (match := _DISTANCE.fullmatch(_compact(value))):
            refuse(value, what, 'Give metres, or a distance such as "800m", "2km" or "1.5mi".')
        value = float(match[1]) * _METRES[match[2]]
    return number(value, what, above=0)


def heading(value: object, what: str) -> float:
    """Return degrees clockwise from north, given as such or as a compass point."""
    if not isinstance(value, str):
        return number(value, what) % 360
    if re.fullmatch(r"\d{1,3}(\.\d+)?", value.strip(" °")):
        return float(value.strip(" °")) % 360
    word = re.sub(r"[\W_]|bound|wards?", "", value.lower())
    for long_form in ("north", "east", "south", "west"):
        word = word.replace(long_form, long_form[0])
    if word not in _COMPASS:
        refuse(value, what, "Give a compass point such as NE or south, or degrees.")
    return 22.5 * _COMPASS.index(word)


def _compact(quantity: str) -> str:
    """Drop spaces and case, and read a comma that cannot mark thousands as a point. A long text is no quantity."""
    return _DECIMAL_COMMA.sub(".", "".join(quantity.lower().split())) if len(quantity) < _LONGEST_SHOWN else ""


def text(value: object, what: str) -> str:
    if not isinstance(value, str):
        refuse(value, what, "Give text in quotes.")
    return value


def flag(value: object, what: str) -> bool:
    if not isinstance(value, bool):
        refuse(value, what, "Give true or false.")
    return value


def yes_or_no(cell: str, what: str) -> bool:
    """Read a truth value or a tick. An empty cell is no."""
    word = cell.lower().removesuffix(".0")
    if word not in (*TRUE, *FALSE, "x", ""):
        refuse(cell, what, "Use true or false.")
    return word in TRUE or word == "x"


def choice(value: Any, what: str, known: Collection[str]) -> Any:
    if not isinstance(value, str) or value not in known:
        refuse(value, what, f"Use one of {', '.join(map(shown, known))}.")
    return value


def junction_id(value: object, what: str) -> str:
    """Return an id as text. An integer means its digits."""
    if isinstance(value, numbers.Integral) and not isinstance(value, bool) and int(value).bit_length() < 1000:
        return str(value)
    if not isinstance(value, str) or not value:
        refuse(value, what, "Give a junction id in quotes.")
    return str(value)


def items(value: object, what: str, size: int | None = None) -> list[Any]:
    if not isinstance(value, list | tuple) or size not in (None, len(value)):
        refuse(value, what, f"Give a list{f' of {size} values' if size else ''} in square brackets.")
    return list(value)


def table(value: object, what: str, keys: Collection[str] | None = None) -> Mapping[str, Any]:
    """Return a table, which has no other keys than `keys` if those are given."""
    if not isinstance(value, Mapping):
        refuse(value, what, f"Give a table{' with the keys ' + ', '.join(keys) if keys else ' of keys and values'}.")
    for key in value:
        if keys is not None and key not in keys:
            hint = did_you_mean(str(key).lower(), keys) or f" The keys are {', '.join(keys)}."
            raise InputError(f"{what} has the unknown key {shown(key)}.{hint}")
    return value


@lru_cache(maxsize=4096)
def squeezed(name: str) -> str:
    """Reduce a name to its letters and digits in lower case, so that "From Node" is "from_node"."""
    return re.sub(r"[\W_]+", "", unicodedata.normalize("NFKC", name).lower())


def decimal_marks(texts: Iterable[str]) -> set[str]:
    """Collect the decimal marks of those numbers that can be read in only one way."""
    found = set()
    for text in set(texts):
        marks = [mark for mark, form in _FORMS.items() if form.fullmatch(_plain_number(text))]
        if len(marks) == 1 and len(text) > 1:
            found.add(marks[0])
    return found


def to_number(text: str, mark: str) -> float:
    """Read a number whose decimal mark is `mark`; NaN if it is none."""
    text, thousands_mark = _plain_number(text), "," if mark == "." else "."
    if not _FORMS[mark].fullmatch(text):
        return math.nan
    try:
        return float(text.replace(thousands_mark, "").replace(mark, "."))
    except ValueError:
        return math.nan


def _plain_number(text: str) -> str:
    return _SPACES.sub("", text.strip()).replace("\u2212", "-")
