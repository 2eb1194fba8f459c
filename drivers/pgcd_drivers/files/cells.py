"""Streams the raw cells of a CSV or xlsx file."""

import csv
import io
import warnings
import zipfile
from collections.abc import Generator, Iterator
from contextlib import closing
from datetime import datetime, time
from pathlib import Path
from typing import TextIO

from pgcd_drivers.files.encoding import checked_size, detect_encoding
from pgcd_drivers.files.errors import InputError

MAX_FILE_BYTES = 1 << 30
MAX_UNPACKED_BYTES = 1 << 28  # of an xlsx file
MAX_LINE_CHARS = 1 << 16
MAX_COLUMNS = 1024

Cell = str | float | datetime
Lines = Generator[tuple[int, list[Cell]], None, None]

DELIMITERS = (";", "\t", ",", "|")


def is_workbook(path: Path) -> bool:
    """Goes by the content, since a name often lies."""
    checked_size(path, MAX_FILE_BYTES)
    try:
        with path.open("rb") as file:
            start = file.read(4)
    except OSError as error:
        raise InputError(f"{path}: {error.strerror}") from None
    if start == b"\xd0\xcf\x11\xe0":
        raise InputError(f"{path}: an old or password-protected Excel file; save it as xlsx or CSV")
    return start == b"PK\x03\x04"


def csv_lines(path: Path, delimiter: str) -> Lines:
    number = 0
    try:
        with (
            path.open("rb") as raw,
            io.TextIOWrapper(raw, detect_encoding(raw), newline="") as text,
        ):
            reader = csv.reader(_bounded(text, path), delimiter=delimiter, skipinitialspace=True)
            for cells in reader:
                number = reader.line_num
                yield number, [cell.strip().strip("\ufeff\u200b\x1a") for cell in cells]
    except OSError as error:
        raise InputError(f"{path}: {error.strerror}") from None
    except UnicodeError:
        raise InputError(f"{path}: after row {number}: not UTF-8, UTF-16 or cp1251 text") from None
    except csv.Error as error:
        raise InputError(f"{path}: row {number + 1}: {error}; is a quote left open?") from None


def _bounded(text: TextIO, path: Path) -> Iterator[str]:
    for number, line in enumerate(iter(lambda: text.readline(MAX_LINE_CHARS + 1), ""), 1):
        if len(line) > MAX_LINE_CHARS:
            raise InputError(f"{path}: row {number}: longer than {MAX_LINE_CHARS} characters")
        yield line


def sheet_names(path: Path) -> list[str]:
    import openpyxl  # heavy, and most stations never read a workbook

    try:
        with zipfile.ZipFile(path) as archive:
            if sum(member.file_size for member in archive.infolist()) > MAX_UNPACKED_BYTES:
                raise InputError(f"{path}: unpacks to over {MAX_UNPACKED_BYTES >> 20} MiB; use CSV")
        with (
            path.open("rb") as file,
            warnings.catch_warnings(action="ignore"),
            closing(openpyxl.load_workbook(file, read_only=True)) as book,
        ):
            return [sheet.title for sheet in book.worksheets]
    except InputError:
        raise
    except Exception as error:  # openpyxl lets any parser's error through
        raise InputError(f"{path}: not a readable xlsx file ({error})") from None


def sheet_lines(path: Path, name: str) -> Lines:
    import openpyxl

    number = 0
    try:
        with path.open("rb") as file:
            with warnings.catch_warnings(action="ignore"):
                book = openpyxl.load_workbook(file, read_only=True, data_only=True)
            with closing(book):
                sheet = book[name]
                sheet.reset_dimensions()  # writers misstate them
                for number, values in enumerate(sheet.iter_rows(values_only=True), 1):
                    yield number, [_cell(value) for value in values[: MAX_COLUMNS + 1]]
    except Exception as error:
        raise InputError(f"{path}: after row {number}: unreadable xlsx ({error})") from None


def _cell(value: object) -> Cell:
    if isinstance(value, datetime):
        return value
    if isinstance(value, int | float) and not isinstance(value, bool):
        return float(value)
    if isinstance(value, time):
        return value.isoformat()
    return "" if value is None else str(value).strip()
