"""Tells how a text file is encoded: UTF-8, UTF-16, UTF-32, cp1251 or cp866."""

import codecs
import re
import stat
from pathlib import Path
from typing import BinaryIO

from pgcd_files.errors import InputError
from pgcd_messages import Message

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_CHUNK = 1 << 16
_ENOUGH_LETTERS = 1000
_ASCII = bytes(range(128))
_IN_RUSSIAN_TEXT = re.compile("[А-яЁё\u00a0°№·±µ«»–—“”…‰]")
_FRAMES = re.compile("[─═]{3,}")  # DOS programs draw lines with these


def checked_size(path: Path, most_bytes: int) -> int:
    """A regular file's size; anything else, or anything larger, is refused."""
    try:
        status = path.stat()
    except OSError as error:
        raise InputError(Message.at(path, error.strerror)) from None
    if not stat.S_ISREG(status.st_mode):
        raise InputError(Message("files.not_regular", path=path))
    if status.st_size > most_bytes:
        raise InputError(Message("files.too_large", path=path, limit=most_bytes / 2**20))
    return status.st_size


def first_bytes(path: Path, count: int, most_bytes: int) -> bytes:
    if checked_size(path, most_bytes) == 0:
        raise InputError(Message("files.empty", path=path))
    try:
        with path.open("rb") as file:
            return file.read(count)
    except OSError as error:
        raise InputError(Message.at(path, error.strerror)) from None


def wide_encoding(start: bytes) -> str | None:
    """By a byte-order mark, or by the zeros that UTF-16 has in every other byte."""
    for mark, encoding in _MARKS:
        if start.startswith(mark):
            return encoding
    even, odd = start[0::2].count(0), start[1::2].count(0)
    if abs(even - odd) > len(start) / 8:
        return "utf-16-be" if even > odd else "utf-16-le"
    return None


def detect_encoding(file: BinaryIO) -> str:
    """Reads as much of the file as it takes, and rewinds it."""
    try:
        chunk = file.read(_CHUNK)
        return wide_encoding(chunk) or _narrow_encoding(chunk, file)
    finally:
        file.seek(0)


def _narrow_encoding(chunk: bytes, file: BinaryIO) -> str:
    """One damaged byte must not turn all the rest into other letters. Text in a code page, for
    its part, hardly ever happens to be valid UTF-8.
    """
    decoder = codecs.getincrementaldecoder("utf-8")("replace")
    good = bad = 0
    letters = b""
    while chunk and good + bad < _ENOUGH_LETTERS:
        if chunk.isascii():  # says nothing; its first byte ends a letter that was left open
            chunk = chunk[:1]
        text = decoder.decode(chunk)
        broken = text.count("\ufffd")
        good += len(text) - len(text.encode("ascii", "ignore")) - broken
        bad += broken
        letters += chunk.translate(None, _ASCII)
        chunk = file.read(_CHUNK)
    bad += len(decoder.decode(b"", final=True))
    if good >= 2 * bad:
        return "utf-8"
    windows, dos = letters.decode("cp1251", "replace"), letters.decode("cp866")
    in_dos = len(_IN_RUSSIAN_TEXT.findall(dos)) + sum(map(len, _FRAMES.findall(dos)))
    return "cp866" if in_dos > len(_IN_RUSSIAN_TEXT.findall(windows)) else "cp1251"


def read_text(path: Path, most_bytes: int) -> str:
    """A small text file, whole, with plain line ends."""
    checked_size(path, most_bytes)
    try:
        with path.open("rb") as file:
            encoding = detect_encoding(file)
            text = file.read().decode(encoding)
    except OSError as error:
        raise InputError(Message.at(path, error.strerror)) from None
    except UnicodeDecodeError as error:
        line = error.object.count(b"\n", 0, error.start) + 1
        raise InputError(
            Message("files.bad_byte", path=path, line=line, encoding=encoding)
        ) from None
    return text.replace("\r\n", "\n").replace("\r", "\n").rstrip("\x1a")
