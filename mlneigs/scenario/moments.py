"""The time of a crime, as users write it."""

import re
from datetime import date, datetime, time, timedelta

from mlneigs.base import fields

_WEEKDAYS = ("monday", "tuesday", "wednesday", "thursday", "friday", "saturday", "sunday")
_CLOCK = re.compile(r"(?:([a-z]{3,9})\.?,? +)?(\d\d?):(\d\d)(?::(\d\d))?")
_WAY_OUT = 'Give a local time, such as 2026-12-21T17:30:00, "Monday 17:30", "17:30" for today, or "now".'


def checked_moment(value: object, what: str) -> datetime:
    """Return a local time in whole seconds. One with an offset keeps the hour that it shows."""
    try:
        moment = _parsed(value.strip()) if isinstance(value, str) else value
    except ValueError:
        moment = None
    if isinstance(moment, time):
        moment = datetime.combine(date.today(), moment)
    if not isinstance(moment, datetime) or not 1900 <= moment.year < 9999:
        fields.refuse(value, what, _WAY_OUT)
    return moment.replace(tzinfo=None, microsecond=0)


def _parsed(text: str) -> datetime | None:
    """A weekday means the next such day, today included."""
    if text.lower() == "now":
        return datetime.now()
    if not (match := _CLOCK.fullmatch(text.lower())):
        return datetime.fromisoformat(text) if len(text) > len("2026-12-21") else None
    weekday, hour, minute, second = match.groups()
    day = date.today()
    if weekday:
        day += timedelta(([name[: len(weekday)] for name in _WEEKDAYS].index(weekday) - day.weekday()) % 7)
    return datetime.combine(day, time(int(hour), int(minute), int(second or 0)))
