"""Streams the raw cells of an xlsx file."""

import re
import warnings
import zipfile
from collections.abc import Iterator
from contextlib import closing, contextmanager
from datetime import datetime, time
from pathlib import Path
from typing import TYPE_CHECKING

from pgcd_files.cells import MAX_COLUMNS, Cell, Lines, as_shown
from pgcd_files.errors import InputError, quoted
from pgcd_files.light_import import import_without_numpy
from pgcd_messages import Message

if TYPE_CHECKING:
    from openpyxl import Workbook

MAX_SHEETS = 64
MAX_ROWS = 1 << 20  # as in Excel
# Unpacked. Sheets are streamed, but openpyxl loads the other parts whole.
MAX_SHEET_BYTES = 256 << 20
MAX_STRINGS_BYTES = 16 << 20
MAX_PART_BYTES = 2 << 20
MAX_PACKING = 100  # a table of numbers packs about tenfold

_NEVER_READ = re.compile(r"xl/(media/|embeddings/|drawings/|calcChain|vbaProject|pivotCache/)")
_FORMULA_WITHOUT_VALUE = re.compile(
    rb'<c r="(\w+)"(?![^<>]*t="str")[^<>]*><f[^<]*(?:</f>)?(?:<v ?/>|<v></v>)?</c>'
)
_CHUNK = 1 << 20


def sheet_names(path: Path) -> list[str]:
    """The visible sheets of a workbook that is safe to read."""
    with _refusing(path), zipfile.ZipFile(path) as archive:
        _check_sizes(path, archive.infolist())
        for part in filter(_is_sheet, archive.infolist()):
            _check_formulas(path, archive, part)
        with _opened(path) as book:
            return [sheet.title for sheet in book.worksheets if sheet.sheet_state == "visible"]


def sheet_lines(path: Path, name: str) -> Lines:
    with _refusing(path), _opened(path) as book:
        sheet = book[name]
        sheet.reset_dimensions()  # writers misstate them
        for number, row in enumerate(sheet.iter_rows(), 1):
            if number > MAX_ROWS:
                raise InputError(
                    Message("files.sheet_too_long", path=path, name=quoted(name), limit=MAX_ROWS)
                )
            yield number, [_cell(cell.value, cell.number_format) for cell in row[: MAX_COLUMNS + 1]]


@contextmanager
def _refusing(path: Path) -> Iterator[None]:
    try:
        yield
    except InputError:
        raise
    except Exception as error:  # openpyxl lets any parser's error through
        raise InputError(Message("files.bad_xlsx", path=path, cause=quoted(error, 200))) from None


@contextmanager
def _opened(path: Path) -> Iterator["Workbook"]:
    import_without_numpy("openpyxl")  # heavy, and most stations never read a workbook
    import openpyxl

    with path.open("rb") as file:
        with warnings.catch_warnings(action="ignore"):
            book = openpyxl.load_workbook(file, read_only=True, data_only=True, keep_links=False)
        with closing(book):
            yield book


def _is_sheet(part: zipfile.ZipInfo) -> bool:
    return part.filename.startswith("xl/worksheets/") and part.filename.endswith(".xml")


def _check_sizes(path: Path, parts: list[zipfile.ZipInfo]) -> None:
    """zipfile never unpacks more than a part's stated size, so the statement can be trusted."""
    sheets = [part for part in parts if _is_sheet(part)]
    if len(sheets) > MAX_SHEETS:
        raise InputError(Message("files.too_many_sheets", path=path, limit=MAX_SHEETS))
    if sum(sheet.file_size for sheet in sheets) > MAX_SHEET_BYTES:
        raise InputError(Message("files.sheets_too_large", path=path, limit=MAX_SHEET_BYTES >> 20))
    for part in parts:
        if part.file_size <= MAX_PART_BYTES or _NEVER_READ.match(part.filename):
            continue
        room = MAX_STRINGS_BYTES if "sharedStrings" in part.filename else MAX_PART_BYTES
        most = min(MAX_SHEET_BYTES if _is_sheet(part) else room, MAX_PACKING * part.compress_size)
        if part.file_size > most:
            raise InputError(
                Message(
                    "files.part_too_large",
                    path=path,
                    part=quoted(part.filename),
                    size=part.file_size >> 20,
                )
            )


def _check_formulas(path: Path, archive: zipfile.ZipFile, sheet: zipfile.ZipInfo) -> None:
    """A formula that was never calculated would read as an empty cell: a peak not found."""
    with archive.open(sheet) as file:
        text = b""
        while chunk := file.read(_CHUNK):
            text = text[-16384:] + chunk
            if b"<f" in text and (found := _FORMULA_WITHOUT_VALUE.search(text)):
                raise InputError(
                    Message("files.formula_without_value", path=path, cell=found[1].decode())
                )


def _cell(value: object, number_format: str | None) -> Cell:
    if isinstance(value, datetime):
        return value
    if isinstance(value, int | float) and not isinstance(value, bool):
        return as_shown(float(value), number_format or "")
    if isinstance(value, time):
        return value.isoformat()
    return "" if value is None else str(value).strip()
