"""Small tables as people and spreadsheets save them: any usual separator, titles, decimal commas, other headings."""

import csv
import io
import math
import re
import unicodedata
from collections.abc import Callable, Collection, Iterator, Mapping
from dataclasses import dataclass
from functools import cached_property, lru_cache
from itertools import islice
from typing import NamedTuple

from mlneigs.base import fields
from mlneigs.base.errors import InputError
from mlneigs.base.numerals import AMBIGUOUS, decimal_marks, to_number

TRUE = frozenset(("1", "true", "t", "yes", "y", "ja", "oui", "si", "sí", "wahr", "vrai", "verdadero", "waar"))
FALSE = frozenset(("0", "false", "f", "no", "n", "nein", "nee", "non", "falsch", "faux", "falso", "onwaar"))
GUARDED = re.compile(r"'+[=+\-@]")
"""The start of text that has had an apostrophe put before it, so that a spreadsheet does not run it as a formula."""

_SEPARATORS = ",;\t|"
_TIME = re.compile(r"\d ?[:hms]", re.IGNORECASE)
_TITLE_ROWS = 50
TOTALS = ("total", "totals", "grandtotal", "sum", "summe", "gesamt", "totaal")
_INVISIBLE = dict.fromkeys(map(ord, "\ufeff\u200b\u200e\u200f\x1a"))


@lru_cache(maxsize=4096)
def squeezed(name: str) -> str:
    """Reduce a name to its letters and digits in lower case, so that "From Node" is "from_node"."""
    return re.sub(r"[\W_]+", "", unicodedata.normalize("NFKC", name).lower())


class Line(NamedTuple):
    number: int
    cells: list[str]


@dataclass(frozen=True)
class Sheet:
    """The lines under a header. Columns are known by the keys that `read_sheet` was given."""

    header: list[str]
    columns: dict[str, int]
    """The position of each key that has a column."""
    lines: list[Line]

    @property
    def other_headings(self) -> list[str]:
        return [name for position, name in enumerate(self.header) if name and position not in self.columns.values()]

    def rows(self) -> Iterator[tuple[int, dict[str, str]]]:
        """Yield the number of each line, and its cell under each key that has a column."""
        for number, cells in self.lines:
            if self.header and any(cells[len(self.header) :]):
                raise InputError(
                    f"row {number}: it has more values than the header. Use a decimal point, not a comma, and put "
                    "text with a comma in quotes."
                )
            yield number, {key: cells[at] if at < len(cells) else "" for key, at in self.columns.items()}

    def number(self, cell: str, what: str) -> float:
        """Read a number. Whether the mark in 1,200 or 1.200 is a decimal one, the sheet's other numbers must show."""
        marks = decimal_marks([cell])
        if AMBIGUOUS.fullmatch(cell):
            marks = self._decimal_marks
            if len(marks) != 1 and "," in cell:
                fields.refuse(
                    cell, what, "Its comma could mark decimals or thousands: use a decimal point, or no comma."
                )
        if math.isnan(number := to_number(cell, "," if marks == {","} else ".")):
            fields.refuse(cell, what, "Give a plain number, such as 1200.5.")
        return number

    def duration(self, cell: str, what: str) -> float:
        """Read seconds, or a time such as 2m or 1:30."""
        return fields.duration(cell, what) if _TIME.search(cell) else self.number(cell, what)

    @cached_property
    def _decimal_marks(self) -> set[str]:
        return decimal_marks(cell for line in self.lines for cell in line.cells)


def read_sheet(text: str, headings: Mapping[str, str], is_header: Callable[[Collection[str]], object]) -> Sheet | None:
    """Find the header among the first lines, and return the table under it, or None if there is no header.

    `headings` gives each key its squeezed headings, separated by spaces, the most telling first. `is_header` says
    whether the keys found on a line are enough. Of such lines, the first with the most keys is the header.
    """
    candidates = [
        (separator, line, columns)
        for separator in _SEPARATORS
        for line in _first_lines(text, separator)
        if is_header(columns := _columns(line.cells, headings))
    ]
    if not candidates:
        return None
    separator, header, columns = max(candidates, key=lambda each: (len(each[2]), -each[1].number, len(each[1].cells)))
    names = [squeezed(cell) for cell in header.cells]
    if twice := next((header.cells[at] for at in columns.values() if names.count(names[at]) > 1), None):
        raise InputError(f'it has two columns called "{twice}". Remove or rename one.')
    lines = [line for line in read_lines(text, separator) if line.number > header.number and line.cells != header.cells]
    if len(lines) > 1 and squeezed(next(filter(None, lines[-1].cells))) in TOTALS:
        lines.pop()
    return Sheet(header.cells, columns, lines)


def read_lines(text: str, separator: str) -> Iterator[Line]:
    """Yield the trimmed cells of each line that has any."""
    reader = csv.reader(io.StringIO(text.translate(_INVISIBLE), None), delimiter=separator, skipinitialspace=True)
    first = 1
    try:
        for row in reader:
            if any(cells := [_unguarded(cell.strip()) for cell in row]):
                yield Line(first, cells)
            first = reader.line_num + 1
    except csv.Error as error:
        raise InputError(f"it is not a CSV table: line {first} has a {error}. Check its quotes.") from None


def yes_or_no(cell: str, what: str) -> bool:
    """Read a truth value or a tick. An empty cell is no."""
    word = cell.lower().removesuffix(".0")
    if word not in (*TRUE, *FALSE, "x", ""):
        fields.refuse(cell, what, "Use true or false.")
    return word in TRUE or word == "x"


def _first_lines(text: str, separator: str) -> list[Line]:
    """Each line is read alone, so that a stray quote in a title hides nothing."""
    lines = islice(io.StringIO(text, None), _TITLE_ROWS)
    return [Line(number, cells) for number, line in enumerate(lines, 1) for _, cells in read_lines(line, separator)]


def _columns(cells: list[str], headings: Mapping[str, str]) -> dict[str, int]:
    names = [squeezed(cell) for cell in cells]
    found = {key: [name for name in spellings.split() if name in names] for key, spellings in headings.items()}
    return {key: names.index(present[0]) for key, present in found.items() if present}


def _unguarded(cell: str) -> str:
    return cell[1:] if GUARDED.match(cell) else cell
