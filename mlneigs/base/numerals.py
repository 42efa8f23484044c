"""Numbers as spreadsheets write them: with a decimal comma, or with marks between the thousands."""

import re
from collections.abc import Iterable

AMBIGUOUS = re.compile(r"[-+]?[1-9]\d{0,2}[.,]\d{3}")
"""A number whose one mark may stand before the decimals or between the thousands."""

_SPACES = re.compile(r"(?<=\d)[ '\u2019\xa0\u202f](?=\d{3}(?!\d))")
_FORMS = {
    mark: re.compile(rf"[-+]?(?:\d*|[1-9]\d{{0,2}}(?:[{other}]\d{{3}})+)(?:[{mark}]\d*)?(?:[eE][-+]?\d+)?")
    for mark, other in (".,", ",.")
}


def decimal_marks(texts: Iterable[str]) -> set[str]:
    """Collect the decimal marks of those numbers that can be read in only one way."""
    found = set()
    for text in set(texts):
        marks = [mark for mark, form in _FORMS.items() if form.fullmatch(_plain(text))]
        if len(marks) == 1 and len(text) > 1:
            found.add(marks[0])
    return found


def to_number(text: str, mark: str) -> float:
    """Read a number whose decimal mark is `mark`; NaN if it is none."""
    text = _plain(text)
    try:
        return float(
            text.replace("," if mark == "." else ".", "").replace(mark, ".") if _FORMS[mark].fullmatch(text) else ""
        )
    except ValueError:
        return float("nan")


def _plain(text: str) -> str:
    return _SPACES.sub("", text.strip()).replace("\u2212", "-")
