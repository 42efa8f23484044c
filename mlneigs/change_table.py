"""What-if changes from a CSV table: a road a row, with its new `seconds`, a `factor`, or `closed`."""

import csv
import io
import re
from pathlib import Path

from mlneigs import fields
from mlneigs.decoding import read_text
from mlneigs.errors import InputError
from mlneigs.scenario import EFFECTS, RoadChange

_YES, _NO = ("true", "yes", "1"), ("false", "no", "0", "")
_ROWS_ABOVE_HEADER = 20


def read_changes(path: Path) -> list[RoadChange]:
    """Read a table as a spreadsheet saves it: any usual separator, decimal commas, a title, and empty rows."""
    text = read_text(path)
    with fields.inside(path):
        try:
            header, rows, first_row = _parsed(text)
        except csv.Error as error:
            raise InputError(f"it is not a CSV table: {error}. Save it as CSV.") from None
        changes = []
        for number, row in enumerate(rows, first_row):
            if any(row):
                with fields.inside(f"row {number}"):
                    if any(row[len(header) :]):
                        raise InputError("it has more values than the header. Use a decimal point, not a comma.")
                    changes.append(_change(dict(zip(header, row, strict=False))))
        if not changes:
            raise InputError("it has no rows. Add a road, or remove the change.")
        return changes


def _parsed(text: str) -> tuple[list[str], list[list[str]], int]:
    for separator in ",;\t":
        reader = csv.reader(io.StringIO(text), delimiter=separator, skipinitialspace=True)
        for number, row in zip(range(1, _ROWS_ABOVE_HEADER), reader, strict=False):
            header = [cell.strip().lower() for cell in row]
            if {"from", "to"} <= set(header) and set(EFFECTS) & set(header):
                return header, [[cell.strip() for cell in row] for row in reader], number + 1
    raise InputError("it has no header with from, to and one of factor, seconds or closed. Add one.")


def _change(row: dict[str, str]) -> RoadChange:
    for end in ("from", "to"):
        if not row.get(end):
            fields.refuse(None, end, "Give a junction id, or delete the row.")
    if not any(map(row.get, EFFECTS)):
        raise InputError("it changes nothing. Give a factor, seconds or closed, or delete the row.")
    closed = row.get("closed", "").lower()
    if closed not in _YES + _NO:
        fields.refuse(closed, "closed", "Use true or false.")
    amounts = {key: _amount(row[key], key) for key in ("factor", "seconds") if row.get(key)}
    return RoadChange(road=(row["from"], row["to"]), closed=closed in _YES, **amounts)  # type: ignore[arg-type]


def _amount(cell: str, column: str) -> float:
    if re.fullmatch(r"[1-9]\d{0,2},\d{3}", cell):
        fields.refuse(cell, column, "Its comma could mark decimals or thousands: use a decimal point, or no comma.")
    try:
        return float(cell.replace(",", "."))
    except ValueError:
        fields.refuse(cell, column, "Give a plain number, such as 1200.5.")
