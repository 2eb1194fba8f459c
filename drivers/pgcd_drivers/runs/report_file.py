"""Files that hold one printed report or several, as chromatography software saves them."""

from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path

from pgcd_drivers.injection import Injection
from pgcd_drivers.text.fields import ReportError
from pgcd_drivers.text.layout import Layout
from pgcd_drivers.text.report import ReportReader, lines_of
from pgcd_files.cells import MAX_FILE_BYTES
from pgcd_files.encoding import checked_size, detect_encoding, first_bytes
from pgcd_files.errors import InputError, OnError, printable, quoted
from pgcd_messages import Message

MAX_BYTES = 16 << 20  # an export may hold the whole signal
_HEAD_BYTES = 4096
_TABLES = (".csv", ".tsv")


def is_report(path: Path, layout: Layout) -> bool:
    """A short start mark may also stand in a peak table's header, so there it must come first."""
    if first_bytes(path, 2, MAX_FILE_BYTES) == b"PK":
        return False
    head = _text(path, layout, _HEAD_BYTES)
    if path.suffix.lower() in _TABLES:
        return head.lstrip().startswith(layout.start)
    return layout.start in head


def _text(path: Path, layout: Layout, most_bytes: int) -> str:
    """A stray byte, as in a folder's name, spoils only a value that it stands in."""
    try:
        with path.open("rb") as file:
            stated = "encoding" in layout.model_fields_set
            encoding = layout.encoding if stated else detect_encoding(file)
            return file.read(most_bytes).decode(encoding, "replace").lstrip("\ufeff").rstrip("\x1a")
    except OSError as error:
        raise InputError(Message.at(path, error.strerror)) from None


def read_reports(path: Path, reader: ReportReader, on_error: OnError) -> Iterator[Injection]:
    checked_size(path, MAX_BYTES)
    layout, previous = reader.layout, None
    reports = _reports(_text(path, layout, MAX_BYTES), layout)
    for number, (text, whole) in enumerate(reports, 1):
        part = f", report {number}" if len(reports) > 1 else ""
        try:
            if not whole:
                raise ReportError(Message("runs.report_unfinished", end=quoted(layout.end)))
            lines = lines_of(text.removeprefix(reader.hidden_start))
            injection = reader.read_lines(lines, previous).injection
            if injection.time_invalid:  # the host's time would make an old file look new
                raise ReportError(injection.notes[0])
        except ReportError as error:
            on_error(InputError(Message.at(f"{path}{part}", error)))
            continue
        previous = injection.time
        # Some software gives every report the same name, in a folder of its own.
        name = printable(str(Path(*path.absolute().parts[-2:])))
        yield replace(injection, source=name + part)


def _reports(text: str, layout: Layout) -> list[tuple[str, bool]]:
    """Each one, and whether it is whole. With an end mark, each page may repeat the start."""
    start = layout.start
    if layout.end is None:
        return [(start + part, True) for part in text.split(start)[1:]]
    end = layout.end
    if not end.strip("\r\n"):  # a file may have been saved with other line ends
        text, end = text.replace("\r\n", "\n").replace("\r", "\n"), "\n"
    parts = text.split(end)
    return [
        (part[part.index(start) :], number < len(parts))
        for number, part in enumerate(parts, 1)
        if start in part
    ]
