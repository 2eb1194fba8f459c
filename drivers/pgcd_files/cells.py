"""Streams the raw cells of delimited text."""

import csv
import io
import re
from collections import deque
from collections.abc import Generator, Iterator
from datetime import datetime
from functools import lru_cache, partial
from pathlib import Path
from typing import TextIO

from pgcd_files.encoding import detect_encoding
from pgcd_files.errors import InputError, OnError, stop
from pgcd_messages import Message

MAX_FILE_BYTES = 1 << 30
MAX_LINE_CHARS = 1 << 16
MAX_COLUMNS = 1024
DELIMITERS = (";", "\t", ",", "|")

_MOST_LINES_IN_A_ROW = 20
_MOST_SKIPPED_CHARS = 1 << 24  # of one line; an endless one must be refused quickly
_TOO_LONG = '"\n\n'  # stands for such a line; with a quote, so that other rows need no test for it

Cell = str | float | datetime
Line = tuple[int, list[Cell]]
Lines = Generator[Line, None, None]
_Text = tuple[int, str]


@lru_cache(maxsize=64)
def _shows_percent(number_format: str) -> bool:
    return "%" in re.sub(r'"[^"]*"|\\.', "", number_format)


def as_shown(number: float, number_format: str) -> Cell:
    """A spreadsheet keeps what it shows as 93 % as 0.93.

    It is written with an exponent, so that its point cannot be taken for a mark of thousands.
    """
    return f"{100 * number:.14e} %" if _shows_percent(number_format) else number


def text_of(cell: Cell) -> str:
    return f"{cell:.15g}" if isinstance(cell, float) else str(cell)


def csv_lines(path: Path, delimiter: str, on_error: OnError = stop) -> Lines:
    """Each row's cells, with the number of the line where it starts.

    A damaged byte becomes U+FFFD, and so spoils its own cell alone. A line that is too long
    goes to `on_error`.
    """
    try:
        with (
            path.open("rb") as raw,
            io.TextIOWrapper(raw, detect_encoding(raw), "replace", newline="") as text,
        ):
            lines = _bounded(text, path)
            ahead: deque[_Text] = deque()
            while numbered := (ahead.popleft() if ahead else next(lines, None)):
                number, line = numbered
                if '"' not in line:
                    cells = None
                elif line == _TOO_LONG:
                    on_error(_too_long(path, number))
                    continue
                else:
                    cells = _unquoted(line, ahead, lines, delimiter)
                yield number, [*map(str.strip, cells or line.split(delimiter))]
    except OSError as error:
        raise InputError(Message.at(path, error.strerror)) from None


def _too_long(path: Path, number: int) -> InputError:
    return InputError(Message("files.long_row", path=path, row=number, limit=MAX_LINE_CHARS))


def _bounded(text: TextIO, path: Path) -> Iterator[_Text]:
    pieces = iter(partial(text.readline, MAX_LINE_CHARS + 1), "")
    for number, line in enumerate(pieces, 1):
        if len(line) > MAX_LINE_CHARS:
            yield number, _TOO_LONG
            rest, skipped = line, 0
            while not rest.endswith(("\n", "\r")):
                if (skipped := skipped + len(rest)) > _MOST_SKIPPED_CHARS:
                    raise _too_long(path, number)
                rest = next(pieces, "\n")
            continue
        # Invisible: the marks of files that were joined, and of a DOS file's end.
        yield number, line.replace("\ufeff", "").replace("\u200b", "").strip("\x1a")


def _unquoted(
    first: str, ahead: deque[_Text], lines: Iterator[_Text], delimiter: str
) -> list[str] | None:
    """The cells of a row with quotes, which may go on over the next lines.

    None if a quote was left open: it then counts as plain text, and swallows no other row.
    """
    used = 0

    def feed() -> Iterator[str]:
        nonlocal used
        yield first
        while used < _MOST_LINES_IN_A_ROW:
            if used == len(ahead):
                if (line := next(lines, None)) is None:
                    break
                ahead.append(line)
            if ahead[used][1] == _TOO_LONG:
                break
            used += 1
            yield ahead[used - 1][1]
        raise csv.Error

    try:
        cells = next(csv.reader(feed(), delimiter=delimiter, skipinitialspace=True))
    except csv.Error:
        return None
    a_rows_worth = max(len(cells) - 1, 1)
    if used and any(c.count(delimiter) >= a_rows_worth and {*c} & {"\r", "\n"} for c in cells):
        return None
    for _ in range(used):
        ahead.popleft()
    return cells
