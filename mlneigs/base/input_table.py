"""A large table of roads, junctions or traffic, with columns found by name and errors that name the row."""

import ast
import io
import re
import warnings
from collections.abc import Callable, Collection
from contextlib import suppress
from dataclasses import dataclass, field, replace
from functools import cached_property, lru_cache
from itertools import islice
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from mlneigs.base.arrays import Flags, Floats, Longs
from mlneigs.base.csv_files import CsvHeader, read_rows, text_under, tidied
from mlneigs.base.errors import InputError, did_you_mean
from mlneigs.base.fields import AMBIGUOUS, FALSE, TRUE, decimal_marks, squeezed, to_number

Texts = NDArray[np.object_]

_ROUNDED_ID = re.compile(r"^\d[.,]\d+E\+\d\d$", re.MULTILINE)
_BARE_NAN = re.compile(r"(?:(?<=\[)|(?<=, ))nan(?=[,\]])")
_SAMPLE = 400
_BATCH = 500
_CELLS_PER_CHARACTER = 20
"""Rows that are far shorter than their header would cost memory out of all proportion to the file."""


@dataclass(frozen=True)
class InputTable:
    name: str
    cells: pd.DataFrame
    """Indexed by whole numbers, which `place` turns into words."""
    place: Callable[[int], str] = "row {}".format
    delimiter: str = ""
    """What separated the cells, if they come from a CSV file."""
    decimal: str | None = None
    decimal_advice: str = 'give --decimal "." or --decimal ","'
    """The way out for a number whose mark may stand before the decimals or between the thousands."""
    used: set[str | None] = field(default_factory=set)
    """The columns that have been read, from this table or from those made of it."""

    def __len__(self) -> int:
        return len(self.cells)

    @cached_property
    def columns(self) -> list[str]:
        return [str(column) for column in self.cells.columns]

    @cached_property
    def _by_name(self) -> dict[str, str]:
        return {squeezed(column): column for column in reversed(self.columns)}

    def locate(self, label: int) -> str:
        return f"{self.name}: {self.place(label)}"

    def take(self, rows: Longs | Flags) -> "InputTable":
        is_all = rows.all() if rows.dtype == bool else np.array_equal(rows, np.arange(len(self)))
        return self if is_all else replace(self, cells=self.cells.iloc[rows])

    def with_column(self, column: str, values: NDArray[Any]) -> "InputTable":
        cells = self.cells.copy(deep=False)
        cells[column] = pd.Series(values, index=cells.index, dtype=object)
        return replace(self, cells=cells)

    def overlaid(self, name: str, texts: Texts) -> "InputTable":
        """Put the texts that are not empty into the column of this name, which is added if need be."""
        if not any(texts):
            return self
        column = name if name in self.columns else self.find(squeezed(name))
        return self.with_column(column or name, np.where(texts == "", self.texts(column), texts))

    @cached_property
    def samples(self) -> dict[str, set[str]]:
        """Some of the texts in each column, from rows all through the table. This does not count as using it."""
        rows = self.cells.iloc[:: 1 + len(self) // _SAMPLE].to_numpy(dtype=object).T.tolist()
        named = (pair for pair in zip(self.columns, rows, strict=True) if self.columns.count(pair[0]) == 1)
        return {column: {cell for cell in cells if type(cell) is str} for column, cells in named}

    def find(self, *names: str) -> str | None:
        """Return the first column that has one of these squeezed names."""
        return next((self._by_name[name] for name in names if name in self._by_name), None)

    def named(self, name: str, flag: str) -> str:
        """Return the column that the user named with `flag`."""
        if column := name if name in self.columns else self.find(squeezed(name)):
            return column
        raise self.lacks(f'column "{name}", which {flag} names', did_you_mean(name, self.columns).strip())

    def lacks(self, what: str, way_out: str) -> InputError:
        shown = ", ".join(column[:40] for column in self.columns[:30] if column)
        return InputError(f"{self.name} has no {what}. It has: {shown or 'no columns'}. {way_out}".strip())

    def values(self, column: str) -> NDArray[Any]:
        if self.columns.count(column) > 1:
            raise InputError(f'{self.name} has two columns called "{column}". Remove or rename one.')
        self.used.add(column)
        return self.cells.iloc[:, self.columns.index(column)].to_numpy()

    def texts(self, column: str | None) -> Texts:
        """Return a column as trimmed text, empty where a value or the whole column is missing."""
        if column is None:
            return np.full(len(self), "", dtype=object)
        texts = _texts(self.values(column).tolist())
        if self.delimiter and "'" in "".join(texts):
            texts = [tidied(text) for text in texts]
        return np.array(texts, dtype=object)

    def distinct(self, column: str | None) -> tuple[Longs, list[str]]:
        """Return a code for each row of a CSV table, and the text of each code. A missing column is empty."""
        if column is None:
            return np.zeros(len(self), dtype=np.int64), [""]
        codes, cells = pd.factorize(self.values(column))
        return codes, [tidied(cell) for cell in cells.tolist()]

    def parsed(self, column: str | None, parse: Callable[[str], int | None], way_out: str) -> Longs:
        """Parse each different text of a column of a CSV table once, and refuse the first that gives None."""
        codes, texts = self.distinct(column)
        values = [parse(text) for text in texts]
        self.refuse(np.array([value is None for value in values], dtype=bool)[codes], column, way_out)
        return np.asarray(np.array([value or 0 for value in values], dtype=np.int64)[codes])

    def lists(self, column: str | None) -> list[tuple[str, ...]]:
        """Return a column whose values may be lists, or lists written as text, as OSMnx leaves them."""
        return list(map(_items, self.texts(column))) if column else [()] * len(self)

    def ids(self, column: str) -> Texts:
        ids = self.texts(column)
        self.refuse(ids == "", column, "Give a junction id.")
        if self.delimiter and "E+" in (joined := "\n".join(ids)) and (rounded := _ROUNDED_ID.search(joined)):
            self.refuse(ids == rounded[0], column, "A spreadsheet has rounded this id: import the column as text.")
        return ids

    def booleans(self, column: str | None) -> Flags:
        if column is None:
            return np.zeros(len(self), dtype=bool)
        words = pd.Series([text.lower().removesuffix(".0") for text in self.texts(column)], dtype=object)
        self.refuse(~words.isin({"", *TRUE, *FALSE}).to_numpy(), column, "Use true or false.")
        return np.asarray(words.isin(TRUE))

    def numbers(self, column: str) -> Floats:
        """Return a column as numbers, NaN where it is empty or not a number."""
        values = self.values(column)
        if values.dtype.kind in "iuf":
            return values.astype(float)
        texts = self.texts(column)
        joined = "\n".join(texts)
        mark = self._decimal_mark(column, texts) if "," in joined or self.delimiter == ";" else self.decimal or "."
        if mark == "." and "_" not in joined:
            with suppress(ValueError):
                return texts.astype(float)
        codes, distinct = pd.factorize(texts)
        return np.asarray(np.array([to_number(text, mark) for text in distinct], dtype=float)[codes])

    def amounts(self, column: str, way_out: str, *, optional: bool = False) -> Floats:
        """Return a column of finite numbers of 0 or more. If it is `optional`, empty cells give NaN."""
        numbers = self.numbers(column)
        wrong = ~((numbers >= 0) & (numbers < np.inf))
        if optional and wrong.any():
            wrong &= self.texts(column) != ""
        self.refuse(wrong, column, way_out)
        return numbers

    def refuse(self, wrong: Flags, column: str | None, way_out: str) -> None:
        if wrong.any():
            row = int(wrong.argmax())
            shown = f'"{text[:80]}"' if (text := self.texts(column)[row]) else "missing"
            raise InputError(f"{self.locate(self.cells.index[row])}: {column} is {shown}. {way_out}")

    def _decimal_mark(self, column: str, texts: Texts) -> str:
        """The column's own numbers decide, else those of the whole table, else the semicolon that goes with a comma."""
        marks = {self.decimal} if self.decimal else decimal_marks(texts)
        if len(marks) > 1:
            commas = np.array([decimal_marks([text]) == {","} for text in texts])
            self.refuse(commas, column, "Other rows have a decimal point: write them all one way.")
        doubtful = np.array([not marks and bool(AMBIGUOUS.fullmatch(text)) for text in texts], dtype=bool)
        if doubtful.any():
            marks = decimal_marks(cell for cell in self.cells.to_numpy().ravel() if type(cell) is str)
            if not marks and self.delimiter == ";" and "." not in "".join(texts[doubtful]):
                return ","
            if len(marks) != 1:
                self.refuse(doubtful, column, f"That may mark decimals or thousands: {self.decimal_advice}.")
        return marks.pop() if marks else "."


def read_table(name: str, text: str, header: CsvHeader, wanted: Collection[str] = ()) -> InputTable:
    """Read the CSV rows under a header. With `wanted`, only the columns of those squeezed names are kept."""
    kept = [at for at, column in enumerate(header.names) if not wanted or squeezed(column) in wanted]
    cells = _regular_cells(text_under(text, header), header, kept)
    if cells is None:
        cells = _any_cells(text, header, kept)
    cells.columns = pd.Index([header.names[at] for at in kept], dtype=object)
    return InputTable(name, cells, delimiter=header.separator)


def parse_quickly(text: str, separator: str, **options: Any) -> pd.DataFrame:
    """Parse CSV with pandas, keeping empty lines. Whatever it cannot parse is a `ValueError`."""
    options = {"header": None, "index_col": False, "skip_blank_lines": False, "skipinitialspace": True, **options}
    try:
        with warnings.catch_warnings(action="error", category=pd.errors.ParserWarning):
            frame: pd.DataFrame = pd.read_csv(io.BytesIO(text.encode()), sep=separator, **options)
    except (TypeError, OverflowError, pd.errors.ParserWarning) as error:
        raise ValueError(error) from None
    return frame


def _regular_cells(body: str, header: CsvHeader, kept: list[int]) -> pd.DataFrame | None:
    """Do as `_any_cells`, several times quicker, if each line is one row that fits the header. Else return None."""
    lines = body.count("\n") + (not body.endswith("\n"))
    if not body or lines * header.width > _CELLS_PER_CHARACTER * len(body):
        return None
    beyond = list(range(len(header.names), header.width + 1))
    ruler = header.separator.join("-" * (header.width + 1))  # pandas takes the width of a table from its first row.
    chosen = None if len(kept) == len(header.names) else [*kept, *beyond]
    try:
        frame = parse_quickly(f"{ruler}\n{body}", header.separator, dtype=object, na_filter=False, usecols=chosen)[1:]
    except ValueError:
        return None
    if len(frame) != lines or any(frame[at].to_numpy().any() for at in beyond):
        return None
    cells = frame[kept].set_axis(frame.index + header.number)
    return cells.drop(index=_idle_rows(cells, header._replace(names=[header.names[at] for at in kept])))


def _idle_rows(cells: pd.DataFrame, header: CsvHeader) -> list[int]:
    """List the rows that are empty or repeat the header. Their first cell rules out nearly all others."""
    firsts = cells.iloc[:, 0]
    suspects = [cell for cell in firsts.unique() if cell.strip().lstrip("# ") in ("", header.names[0])]
    rows = cells[firsts.isin(suspects)]
    numbered = zip(rows.index, rows.to_numpy().tolist(), strict=True)
    return [number for number, row in numbered if not "".join(row).strip() or header.is_repeated_in(row)]


def _any_cells(text: str, header: CsvHeader, kept: list[int]) -> pd.DataFrame:
    """Gather the rows in batches, within which equal cells share one string. That saves memory and time."""
    rows, width = read_rows(text, header), len(header.names)
    numbers, blocks = [], [np.empty((0, len(kept)), dtype=object)]
    while batch := list(islice(rows, _BATCH)):
        numbers += [number for number, _ in batch]
        if len(numbers) * width > _CELLS_PER_CHARACTER * len(text):
            raise InputError("most rows are far shorter than its header. Check that it is a table.")
        fitted = [cells if len(cells) == width else _fitted(cells, header, number) for number, cells in batch]
        codes, distinct = pd.factorize(np.array(fitted, dtype=object)[:, kept].ravel())
        blocks.append(distinct[codes].reshape(-1, len(kept)))
    return pd.DataFrame(np.concatenate(blocks), index=numbers, dtype=object)


def _fitted(cells: list[str], header: CsvHeader, number: int) -> list[str]:
    width = len(header.names)
    if surplus := header.surplus(cells):
        cause = "A decimal comma needs quotes" if surplus.isdecimal() else "Text with the delimiter needs quotes"
        raise InputError(
            f'row {number} has {len(cells)} cells, "{surplus[:40]}" among them, but the header has {width}. {cause}.'
        )
    return (cells + [""] * width)[:width]


def _texts(values: list[Any]) -> list[str]:
    with suppress(TypeError, UnicodeEncodeError):  # Most columns hold nothing but valid text.
        "".join(values).encode()
        return list(map(str.strip, values))
    return [
        each.strip() if type(each) is str and each.isascii() else "" if each is None else _text(each) for each in values
    ]


def _text(value: object) -> str:
    if value is None or value is pd.NA or value is pd.NaT:
        return ""
    if isinstance(value, float | np.floating):
        return "" if value != value else str(int(value)) if float(value).is_integer() else repr(float(value))
    if type(value) is int:
        return str(value)
    text = str(value.tolist() if isinstance(value, np.ndarray) else value)
    return text.encode(errors="replace").decode().strip()  # JSON can spell half a character, which nothing can store.


@lru_cache(maxsize=4096)
def _items(text: str) -> tuple[str, ...]:
    if text.startswith("[") and isinstance(items := literal(text), list):
        return tuple(item for item in map(_text, items) if item)
    return () if text in ("", "nan") else (text,)


def literal(text: str) -> object:
    """Return the Python list or dictionary that `text` spells, or None."""
    try:
        with warnings.catch_warnings(action="ignore"):
            return ast.literal_eval(_BARE_NAN.sub("None", text)) if len(text) < 5000 else None
    except (ValueError, SyntaxError, TypeError, MemoryError, RecursionError):
        return None
