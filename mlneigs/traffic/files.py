"""A traffic file's text, and its rows as a table."""

import csv
import gzip
import io
import re
import warnings
import zipfile
import zlib
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any, NoReturn

import numpy as np
import pandas as pd

from mlneigs.base import fields
from mlneigs.base.arrays import Flags, Floats
from mlneigs.base.decoding import check_size, decode, unreadable
from mlneigs.base.errors import InputError
from mlneigs.base.limits import MAX_TEXT_BYTES
from mlneigs.base.sheets import squeezed

_PLAIN_HEADER = re.compile(r'^(?=.*\bfrom\b)(?=.*\bto\b)(?=.*[,;\t] *"?seconds\b|"?seconds"?[,;\t])', re.I | re.M)
_TITLE_CHARACTERS = 2000


@dataclass(frozen=True)
class File:
    path: Path
    data: bytes
    """In UTF-8, from its first line that is neither blank nor a title above a plain table."""
    skipped: int
    notes: tuple[str, ...]

    @classmethod
    def read(cls, path: Path) -> "File":
        """Read a text file, which may be compressed with gzip or be alone in a ZIP archive."""
        notes: list[str] = []
        text = decode(_unpacked(path), str(path), on_guess=notes.append)
        header = _PLAIN_HEADER.search(text[:_TITLE_CHARACTERS])
        if not (rest := text[header.start() if header else 0 :].lstrip()):
            raise InputError(f"{path} is empty. Give a file of travel times.")
        return cls(path, rest.encode(), text.count("\n", 0, len(text) - len(rest)), tuple(notes))

    @cached_property
    def first_line(self) -> str:
        return self.data[: 2**16].partition(b"\n")[0].decode(errors="replace")

    @property
    def delimiter(self) -> str:
        return max(",;\t", key=self.first_line.count)

    @property
    def header(self) -> list[str]:
        return next(csv.reader([self.first_line], delimiter=self.delimiter))

    def frame(self, **options: Any) -> pd.DataFrame:
        """Parse the rows, and index them by their numbers as a spreadsheet shows them."""
        options = {"sep": self.delimiter, "index_col": False, "skip_blank_lines": False, **options}
        try:
            with warnings.catch_warnings(action="error", category=pd.errors.ParserWarning):
                frame: pd.DataFrame = pd.read_csv(io.BytesIO(self.data), skipinitialspace=True, **options)
        except (ValueError, TypeError, OverflowError, pd.errors.ParserWarning) as error:
            cause = str(error).strip().removeprefix("Error tokenizing data. C error: ").rstrip(".")
            raise InputError(
                f"its rows cannot be read ({cause[:200]}). Check its quotes, and that all rows are alike."
            ) from None
        return frame.set_axis(frame.index + self.skipped + 1 + ("names" not in options))

    def table(self, *wanted: str) -> "Table":
        """Return the rows under the header as text. With `wanted`, only those columns are kept."""
        keep = (lambda name: squeezed(name) in map(squeezed, wanted)) if wanted else None
        cells = self.frame(dtype=object, na_filter=False, usecols=keep).rename(columns=squeezed)
        return Table(cells.loc[(cells != "").any(axis=1), ~cells.columns.duplicated()], self.delimiter != ",")


@dataclass(frozen=True)
class Table:
    """Columns are found whatever their letter case and punctuation."""

    cells: pd.DataFrame
    decimal_comma: bool

    def __len__(self) -> int:
        return len(self.cells)

    def has(self, column: str) -> bool:
        return squeezed(column) in self.cells

    def require(self, *columns: str) -> None:
        if missing := [column for column in columns if not self.has(column)]:
            raise InputError(f'it has no column "{missing[0]}". It needs {", ".join(columns)}.')

    def only(self, chosen: Flags) -> "Table":
        return Table(self.cells[chosen], self.decimal_comma)

    def distinct(self, column: str) -> tuple[np.ndarray, list[str]]:
        """Return a code for each row, and the text of each code. A missing column is blank."""
        if not self.has(column):
            return np.zeros(len(self), dtype=np.int64), [""]
        codes, texts = self.cells[squeezed(column)].factorize()
        return codes, [str(text).strip() for text in texts.tolist()]

    def texts(self, column: str) -> np.ndarray:
        codes, texts = self.distinct(column)
        return np.array(texts, dtype=object)[codes]  # type: ignore[no-any-return]

    def numbers(self, column: str, way_out: str, *, words: dict[str, float] | None = None) -> Floats:
        """Return numbers of 0 or more, or what `words` has for the text in lower case."""
        (codes, texts), words = self.distinct(column), words or {}
        if self.decimal_comma and any("," in text for text in texts):
            has_point = np.array(["." in text for text in texts], dtype=bool)
            self.check(has_point[codes], column, "Others have a comma. Use one decimal mark, and none for thousands.")
        plain = pd.Series([text.replace(",", ".") for text in texts] if self.decimal_comma else texts, dtype=object)
        values = pd.to_numeric(plain, errors="coerce").to_numpy(dtype=float, copy=True)
        is_wrong = ~((values >= 0) & (values < 1e300))
        for code in np.flatnonzero(is_wrong):
            if (word := texts[code].lower()) in words:
                values[code], is_wrong[code] = words[word], False
        self.check(is_wrong[codes], column, way_out)
        return np.asarray(values[codes])

    def check(self, is_wrong: Flags, column: str, way_out: str) -> None:
        if is_wrong.any():
            self.refuse(int(is_wrong.argmax()), column, way_out)

    def refuse(self, row: int, column: str, way_out: str) -> NoReturn:
        fields.refuse(self.texts(column)[row] or None, f"row {self.cells.index[row]}: {column}", way_out)


def _unpacked(path: Path) -> bytes:
    try:
        with path.open("rb") as file:
            check_size(path.stat().st_size, MAX_TEXT_BYTES, str(path))
            data = file.read(MAX_TEXT_BYTES + 1)
    except (OSError, ValueError) as error:
        raise error if isinstance(error, InputError) else unreadable(path, error) from None
    try:
        if data.startswith(b"\x1f\x8b"):
            data = gzip.GzipFile(fileobj=io.BytesIO(data)).read(MAX_TEXT_BYTES + 1)
        elif data.startswith(b"PK\x03\x04"):
            archive = zipfile.ZipFile(io.BytesIO(data))
            names = [name for name in archive.namelist() if name.rpartition("/")[2][:1] not in ("", ".")]
            if len(names) != 1:
                raise ValueError("it holds other files too, or is a workbook")
            data = archive.open(names[0]).read(MAX_TEXT_BYTES + 1)
    except (OSError, EOFError, ValueError, RuntimeError, zlib.error, zipfile.BadZipFile) as error:
        raise InputError(f"{path} cannot be unpacked: {error}. Unpack it yourself, or save it as CSV.") from None
    check_size(len(data), MAX_TEXT_BYTES, str(path))
    return data
