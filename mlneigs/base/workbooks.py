"""A table that comes as text or as a workbook of Excel or LibreOffice. A workbook is turned into CSV."""

import csv
import io
import re
import zipfile
import zlib
from collections.abc import Callable, Iterable

from mlneigs.base.errors import InputError
from mlneigs.base.files import check_size, decode
from mlneigs.base.limits import MAX_CELLS, MAX_DOCUMENT_BYTES

WORKBOOKS = (".xlsx", ".xlsm", ".xlsb", ".xls", ".ods")

_ZIP, _OLD_EXCEL = b"PK\x03\x04", b"\xd0\xcf\x11\xe0"
_LAST_CELL = re.compile(rb'<(?:\w+:)?dimension ref="\w+:([A-Z]{1,3})(\d{1,7})"')


def table_text(
    data: bytes, name: str, is_table: Callable[[str], object], on_guess: Callable[[str], None] | None = None
) -> str:
    """Decode a file. Of a workbook, return the first visible sheet that `is_table`, or else the first."""
    if not data.startswith((_ZIP, _OLD_EXCEL)):
        return decode(data, name, on_guess=on_guess)
    sheets = _sheets(data, name)
    first, *others = [title for title, text in sheets.items() if is_table(text)] or list(sheets)[:1] or [""]
    if others:
        fault = f'{name} has such a table on the sheets "{first}" and "{others[0]}"'
        if on_guess is None:
            raise InputError(f"{fault}. Put all rows on one sheet, or hide the others.")
        on_guess(f"{fault}. Only the first was read.")
    return sheets.get(first, "")


def csv_text(rows: Iterable[Iterable[object]]) -> str:
    """Write rows as CSV. A spreadsheet holds the id 7 as 7.0."""
    text = io.StringIO()
    cells = ((int(cell) if isinstance(cell, float) and cell.is_integer() else cell for cell in row) for row in rows)
    csv.writer(text, lineterminator="\n").writerows(cells)
    return text.getvalue().encode(errors="replace").decode()  # JSON can spell half a character.


def _sheets(data: bytes, name: str) -> dict[str, str]:
    from python_calamine import CalamineError, CalamineWorkbook, SheetVisibleEnum

    try:
        if data.startswith(_ZIP):
            _check_extent(zipfile.ZipFile(io.BytesIO(data)), name)
        book = CalamineWorkbook.from_filelike(io.BytesIO(data))
        titles = [sheet.name for sheet in book.sheets_metadata if sheet.visible == SheetVisibleEnum.Visible]
        sheets = ((title, book.get_sheet_by_name(title, load_merged_cells=False)) for title in titles)
        return {title: csv_text(sheet.to_python(skip_empty_area=False)) for title, sheet in sheets}
    except (CalamineError, zipfile.BadZipFile, zlib.error, OSError, RuntimeError) as error:
        way_out = "Save it again as .xlsx or CSV, without a password."
        raise InputError(f"{name} cannot be read as a workbook ({error}). {way_out}") from None


def _check_extent(archive: zipfile.ZipFile, name: str) -> None:
    """Every cell up to the last takes memory, even if it is empty."""
    check_size(sum(member.file_size for member in archive.infolist()), MAX_DOCUMENT_BYTES, name)
    for member in archive.infolist():
        with archive.open(member) as part:
            last = _LAST_CELL.search(part.read(4096))
        if last and int(last[2]) * sum((code - 64) * 26**at for at, code in enumerate(last[1][::-1])) > MAX_CELLS:
            cell = (last[1] + last[2]).decode()
            raise InputError(f"{name} has cells as far as {cell}. Delete the rows and columns beyond the table.")
