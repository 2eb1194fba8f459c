"""The tables that a job names: peak tables, and ready compositions."""

import re
from collections.abc import Callable, Iterator
from contextlib import suppress
from datetime import datetime
from pathlib import Path

from pgcd.calculations.laboratory import files
from pgcd.metrology.components import component_id
from pgcd.metrology.condensate.job import Basis, Injection, Peak
from pgcd_drivers.runs.peak_names import subject
from pgcd_files import figures, units
from pgcd_files.errors import InputError, quoted
from pgcd_files.numbers import is_nothing, parse_number, split_figure
from pgcd_files.table import Row, Table
from pgcd_messages import Message

MAX_NAME_CHARS = 200
_MOST_SIGNAL = 1e18

_COMPONENT = ("name", "peak name", "название", "наименование", "имя", "компонент фракция",
              "компонент, фракция", "наименование компонента, фракции")  # fmt: skip
_PEAK_HEADINGS = {
    "component": _COMPONENT,
    "injection": ("chromatogram", "run", "ввод", "номер ввода", "№ ввода", "хроматограмма"),
    "width": ("half width", "width at half height", "ширина", "полуширина",
              "ширина на половине высоты"),
}  # fmt: skip
_OPTIONAL = ("time", "stream", "pressure", "temperature", "retention", "area", "height")
_AMOUNT_HEADINGS = {"component": _COMPONENT, "value": ("mass percent",)}
_UNNAMED = frozenset({"-", "–", "—", "?", "unknown", "неизвестный"})
_HIGHEST_LOWER_LIMIT = 0.005  # %; behind a higher "less than" lies an amount that must be reported

PeaksOf = Callable[[Row], list[Peak]]


def _rows(table: Table) -> Iterator[Row]:
    for row in files.rows(table):
        if len(row.text("component")) > MAX_NAME_CHARS:
            raise row.error(Message("files.too_long", limit=MAX_NAME_CHARS), "component")
        yield row


def _within(number: float | None, row: Row, column: str | int, most: float) -> float | None:
    if (files.not_negative(number, row, column) or 0) >= most:
        raise row.error(Message("condensate.too_large", number=number), column)
    return number


def _long(table: Table, signal: str, scales: figures.Scales) -> PeaksOf:
    """A row for each peak. A width with no unit is in the retention's."""
    table.note_unused()
    signals = figures.Signals(table, signal, seen=scales)
    bare = next(filter(None, map(units.seconds, table.column("retention").qualifiers)), 60)
    times, widths = (figures.durations(table, name, 60, bare) for name in ("retention", "width"))

    def peaks(row: Row) -> list[Peak]:
        name, width = row.text("component"), _within(widths(row), row, "width", 1e6)
        peak = Peak(
            name="" if name.casefold() in _UNNAMED else name,
            area=_within(signals(row), row, signal, _MOST_SIGNAL) or 0.0,
            retention=_within(times(row), row, "retention", 1e6),
            width=width if width and width > 1e-9 else None,
            row=row.line,
        )
        return [peak]

    return peaks


def _wide(table: Table, signal: str, scales: figures.Scales) -> PeaksOf:
    """A row for each injection. Every column that means nothing else is a component."""
    columns, shares = [], []
    for index, column in table.others.items():
        name = (subject(column, component_id) or str(column))[:MAX_NAME_CHARS]
        if (holds := table.holds(column) or signal) == "amount":
            shares.append(name)
        elif holds == signal and (column.quantity or not column.is_beside_the_point):
            columns.append((index, name))
    if not columns or {*shares} - {name for _, name in columns}:
        raise table.error(Message("condensate.no_signals", signal=signal))
    signals = {index: figures.Signals(table, index, seen=scales) for index, _ in columns}
    return lambda row: [
        Peak(name=name, area=_within(signals[n](row), row, n, _MOST_SIGNAL) or 0.0, row=row.line)
        for n, name in columns
    ]


def _peak_table(
    source: files.Source, path: Path, signal: str, scales: figures.Scales
) -> tuple[Table, PeaksOf]:
    try:
        table = source.table(path, ("component", signal), _OPTIONAL, _PEAK_HEADINGS)
    except InputError:
        for label in ("injection", "time"):
            with suppress(InputError):
                table = source.table(path, (label,), _OPTIONAL, _PEAK_HEADINGS)
                if "component" not in table.columns:
                    break
        else:
            raise
        return table, _wide(table, signal, scales)
    return table, _long(table, signal, scales)


def read_injections(
    source: files.Source, path: Path, written: str, signal: str, scales: figures.Scales
) -> list[Injection]:
    """In the order of their numbers or times, or else as they stand in the file.

    `scales` is shared by the tables of one channel, whose signals must all be in one unit.
    """
    table, peaks_of = _peak_table(source, path, signal, scales)
    numbered = "injection" in table.columns
    by_time = not numbered and "time" in table.columns
    groups: dict[str | datetime, list[Peak]] = {}
    label: str | datetime = ""
    stream, count = "", 0
    for row in _rows(table):
        if numbered:
            # A spreadsheet's merged cell is written on its first row only.
            label = row.text("injection") or label or row.required_text("injection")
        if not (peaks := [peak for peak in peaks_of(row) if peak.name or peak.area]):
            continue  # a row of dashes is no injection
        if by_time:
            label = row.time(source.zone)
        stream = stream or row.text("stream")
        if row.text("stream") not in ("", stream):
            raise row.error(Message("condensate.second_stream"), "stream")
        if (count := count + len(peaks)) > files.MAX_ROWS:
            raise row.error(Message("condensate.too_many_peaks", limit=files.MAX_ROWS))
        groups.setdefault(label, []).extend(peaks)
    if not groups:
        raise InputError(Message("condensate.no_peaks", path=path))
    labels = list(groups)
    if by_time:
        labels.sort()
    elif all(re.fullmatch(r"[0-9]{1,9}", str(label)) for label in labels):
        labels.sort(key=lambda label: int(str(label)))
    return [Injection(file=written, peaks=tuple(groups[label])) for label in labels]


def parse_amount(text: str, basis: Basis) -> float:
    """A percentage as it is printed. "< 0.005" is 0, and the U of "14,5 ± 0,6" is not used."""
    if text.strip() and is_nothing(text):
        return 0.0
    written = split_figure(text.strip())
    share = units.share(written.unit or "%") if written else None
    if not (written and share and share.percent and share.basis in (None, basis)):
        raise ValueError(Message("condensate.not_a_percentage", text=quoted(text)))
    percent = parse_number(written.number) * share.percent
    if written.less_than and not 0 <= percent <= _HIGHEST_LOWER_LIMIT:
        raise ValueError(Message("files.high_limit", text=quoted(text), limit=_HIGHEST_LOWER_LIMIT))
    if not 0 <= percent <= 100:
        raise ValueError(Message("condensate.not_a_percentage", text=quoted(text)))
    return 0.0 if written.less_than else percent


def read_amounts(source: files.Source, path: Path, basis: Basis) -> dict[str, float]:
    """The column of mole or mass percent, as the job's key says, or else one named value."""
    table = source.table(path, ("component", "value"), (), _AMOUNT_HEADINGS, basis)
    table.note_unused()
    read, amounts = figures.Amounts(table, "value", _HIGHEST_LOWER_LIMIT), {}
    for row in _rows(table):
        row.required_text("component")
        if (name := figures.name_in(row)[0]) in amounts:
            raise row.error(Message("files.listed_twice", name=quoted(name)), "component")
        amounts[name] = read.required(row).number
        if not 0 <= amounts[name] <= 100:
            cause = Message("condensate.not_a_percentage", text=quoted(row.text("value")))
            raise row.error(cause, "value")
    return amounts
