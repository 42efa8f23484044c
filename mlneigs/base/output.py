"""Moved."""

from mlneigs.base.files import check_writable as check_writable
from mlneigs.base.files import replacing as replacing
from mlneigs.base.files import spreadsheet_text as spreadsheet_text
from mlneigs.base.files import write_text as write_text
