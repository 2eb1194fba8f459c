"""The raw cells of an xls file, as Excel 97 to 2003 saves it."""

import io
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING

from pgcd_files.cells import Cell, Lines, as_shown
from pgcd_files.encoding import checked_size
from pgcd_files.errors import InputError, quoted
from pgcd_files.workbook import MAX_SHEETS
from pgcd_messages import Message

if TYPE_CHECKING:
    import xlrd

MAX_BYTES = 16 << 20  # the format cannot be streamed

_PARTS = {"WordDocument": "Word", "PowerPoint Document": "PowerPoint"}


def sheet_names(path: Path) -> list[str]:
    """The visible sheets."""
    with _opened(path) as book:
        if book.nsheets > MAX_SHEETS:
            raise InputError(Message("files.too_many_sheets", path=path, limit=MAX_SHEETS))
        return [sheet.name for sheet in book.sheets() if not sheet.visibility]


def sheet_lines(path: Path, name: str) -> Lines:
    with _opened(path) as book:
        sheet = book.sheet_by_name(name)
        for index in range(sheet.nrows):
            yield index + 1, [_cell(cell, book) for cell in sheet.row(index)]


@contextmanager
def _opened(path: Path) -> Iterator["xlrd.Book"]:
    import xlrd  # most stations never read a workbook

    checked_size(path, MAX_BYTES)
    content = b""
    try:
        content = path.read_bytes()
        with xlrd.open_workbook(
            file_contents=content,
            logfile=io.StringIO(),
            formatting_info=True,
            on_demand=True,
            ragged_rows=True,
        ) as book:
            yield book
    except InputError:
        raise
    except Exception as error:  # xlrd lets any parser's error through
        raise InputError(_refusal(path, content, error)) from None


def _refusal(path: Path, content: bytes, error: Exception) -> Message:
    """Other documents have the same container, which names its parts in UTF-16."""
    if "EncryptedPackage".encode("utf-16-le") in content or "encrypted" in str(error):
        return Message("files.password", path=path)
    for part, kind in _PARTS.items():
        if part.encode("utf-16-le") in content:
            return Message("files.other_format", path=path, kind=kind)
    return Message("files.bad_xls", path=path, cause=quoted(error, 200))


def _cell(cell: "xlrd.sheet.Cell", book: "xlrd.Book") -> Cell:
    import xlrd

    if cell.ctype == xlrd.XL_CELL_DATE and 0 <= (days := float(cell.value)) < 1e6:
        when = xlrd.xldate_as_datetime(days, book.datemode)
        return when if days >= 1 else when.time().isoformat()
    if cell.ctype == xlrd.XL_CELL_NUMBER:
        shown = book.format_map.get(book.xf_list[cell.xf_index or 0].format_key)
        return as_shown(float(cell.value), shown.format_str if shown else "")
    if cell.ctype == xlrd.XL_CELL_ERROR:  # its value is a code, and must not pass for a number
        return xlrd.error_text_from_code.get(int(cell.value), "#ERROR")
    return str(bool(cell.value) if cell.ctype == xlrd.XL_CELL_BOOLEAN else cell.value).strip()
