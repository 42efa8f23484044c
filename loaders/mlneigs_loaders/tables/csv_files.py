"""From a CSV file, as a person or a spreadsheet saved it, to a table."""

import csv
import io
import re
from collections.abc import Callable, Iterator, Sequence
from itertools import islice

import numpy as np
import pandas as pd

from mlneigs.base.errors import InputError
from mlneigs.base.limits import MAX_TEXT_BYTES
from mlneigs_loaders.base.draft import check_road_count
from mlneigs_loaders.base.files import File
from mlneigs_loaders.base.job import Job
from mlneigs_loaders.tables.table import Table

_DELIMITERS = (",", ";", "\t", "|", " ")
_TITLE_ROWS = 50
_MAX_COLUMNS = 20_000
_BATCH = 500


def read_csv(file: File, job: Job, is_header: Callable[[Sequence[str]], object]) -> Table:
    """Read the rows below the first one that `is_header` accepts. Rows are numbered as a spreadsheet shows them."""
    text = file.text(job)
    check_road_count(text.count("\n") - _TITLE_ROWS, file.name)
    delimiter, titles = _layout(text, is_header)
    lines = io.StringIO(text)
    for _ in range(titles):
        lines.readline()
    csv.field_size_limit(max(csv.field_size_limit(), MAX_TEXT_BYTES))  # A road's shape can exceed the default.
    rows = _rows(csv.reader(lines, delimiter=delimiter, skipinitialspace=True, strict=True), file.name, titles + 1)
    _, header = next(rows, (0, []))
    if not 0 < len(header) <= _MAX_COLUMNS:
        raise InputError(f"{file.name} has no header row. Start it with a line such as from,to,seconds.")
    while not header[-1].strip():
        header.pop()
    header[0] = header[0].lstrip("#\ufeff")
    cells = _cells(rows, header, file.name, len(text)) if is_header(header) else pd.DataFrame(columns=header)
    cells.columns = pd.Index([name.strip() for name in header], dtype=object)
    return Table(file.name, cells, delimiter=delimiter, decimal=job.options.decimal)


def _layout(text: str, is_header: Callable[[Sequence[str]], object]) -> tuple[str, int]:
    """Return the delimiter, and the number of lines above the header. Spaces delimit only if nothing else does."""
    lines = [line[:100_000] for line in text[: 2**20].split("\n", _TITLE_ROWS)[:_TITLE_ROWS]]
    for delimiters in (_DELIMITERS[:-1], _DELIMITERS[-1:]):
        for number, line in enumerate(lines):
            for delimiter in delimiters:
                if delimiter in line and is_header(
                    next(csv.reader([line], delimiter=delimiter, skipinitialspace=True))
                ):
                    return delimiter, number
    first = next((line for line in lines if line.strip()), "")
    return max(_DELIMITERS[:-1], key=first.count), 0


def _rows(reader: Iterator[list[str]], name: str, first: int) -> Iterator[tuple[int, list[str]]]:
    """Yield each row that is not empty, with its number."""
    number = first - 1
    try:
        for number, row in enumerate(reader, first):
            if row and (row[0] > " " or "".join(row).strip()):
                yield number, row
    except csv.Error as error:
        raise InputError(f"{name}: row {number + 1} cannot be read ({error}). Check its quotes.") from None


def _cells(rows: Iterator[tuple[int, list[str]]], header: list[str], name: str, size: int) -> pd.DataFrame:
    """Gather the rows in batches, within which equal cells share one string. That saves memory and time."""
    width, numbers, blocks = len(header), [], [np.empty((0, len(header)), dtype=object)]
    while batch := list(islice(rows, _BATCH)):
        batch = [(number, row) for number, row in batch if row != header]
        numbers += [number for number, _ in batch]
        if len(numbers) * width > 20 * size:
            raise InputError(f"{name}: most rows are far shorter than its header. Check that it is a table.")
        fitted = [row if len(row) == width else _fitted(row, width, f"{name}: row {number}") for number, row in batch]
        codes, distinct = pd.factorize(np.array(fitted, dtype=object).ravel())
        blocks.append(distinct[codes].reshape(-1, width))
    return pd.DataFrame(np.concatenate(blocks), index=numbers, dtype=object)


def _fitted(row: list[str], width: int, where: str) -> list[str]:
    if extra := "".join(row[width:]).strip():
        cause = (
            "A decimal comma needs quotes" if re.fullmatch(r"\d+", extra) else "Text with the delimiter needs quotes"
        )
        raise InputError(
            f'{where} has {len(row)} cells, "{extra[:40]}" among them, but the header has {width}. {cause}.'
        )
    return (row + [""] * width)[:width]
