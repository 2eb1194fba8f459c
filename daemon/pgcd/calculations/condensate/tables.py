"""The tables that a job names: peak tables, and ready compositions."""

import re
from collections.abc import Callable, Iterator
from contextlib import suppress
from datetime import datetime, tzinfo
from functools import partial
from pathlib import Path

from pgcd.calculations.laboratory.files import MAX_ROWS, amount, component_rows
from pgcd.metrology.condensate.job import Injection, Peak
from pgcd_files.errors import InputError, quoted
from pgcd_files.numbers import parse_number
from pgcd_files.table import Row, Table
from pgcd_messages import Message

MAX_NAME_CHARS = 200
_MOST_SIGNAL = 1e18

_COMPONENT = ("name", "peak name", "название", "наименование", "имя", "компонент фракция",
              "компонент, фракция", "наименование компонента, фракции")  # fmt: skip
_PEAK_HEADINGS = {
    "component": _COMPONENT,
    "injection": ("chromatogram", "run", "ввод", "номер ввода", "№ ввода", "хроматограмма"),
    "retention": ("ret. time", "время выхода"),
    "width": ("half width", "width at half height", "ширина", "полуширина",
              "ширина на половине высоты"),
    "height": ("peak height", "высота", "высота пика"),
    # Shares of the total, which data systems print beside the signals, must not pass for them.
    "area share": ("area, %", "area (%)", "area [%]", "площадь, %", "площадь (%)"),
    "height share": ("height, %", "height (%)", "height [%]", "высота, %", "высота (%)"),
}  # fmt: skip
_AMOUNT_HEADINGS = {
    "component": _COMPONENT,
    "mole_percent": ("mol %", "молярная доля", "мольная доля"),
    "mass_percent": ("mass %", "массовая доля"),
}
_UNNAMED = frozenset({"-", "–", "—", "?", "unknown", "неизвестный"})
_LESS_THAN = re.compile(r"\s*(?:<|менее|less than)\s*(.+)", re.I)
_HIGHEST_LOWER_LIMIT = 0.005  # %; behind a higher "less than" lies an amount that must be reported


def _rows(table: Table) -> Iterator[Row]:
    for row in component_rows(table):
        if len(row.text("component")) > MAX_NAME_CHARS:
            raise row.error(Message("files.too_long", limit=MAX_NAME_CHARS), "component")
        yield row


def _figure(row: Row, column: str | int, most: float) -> float | None:
    if (number := amount(row, column)) is not None and number >= most:
        raise row.error(Message("condensate.too_large", number=number), column)
    return number


def _minutes(table: Table, row: Row, column: str, bare: int = 60) -> float | None:
    """`bare` is the seconds in one unit of a column whose heading states none."""
    unit = table.seconds_per_unit(column) if table.unit(column) else bare
    if unit is None:
        raise row.error(Message("condensate.time_unit"), column)
    number = _figure(row, column, 1e6)
    return None if number is None else number * (unit / 60)


def _retention_column(table: Table) -> str:
    """Data systems head the retention "Время, мин"; with no unit, that is the injection's time."""
    timed = table.unit("time") and table.seconds_per_unit("time")
    return "time" if timed and "retention" not in table.columns else "retention"


def _long_peaks(table: Table, signal: str, row: Row) -> list[Peak]:
    retention, name = _retention_column(table), row.text("component")
    width = _minutes(table, row, "width", table.seconds_per_unit(retention) or 60)
    peak = Peak(
        name="" if name.casefold() in _UNNAMED else name,
        area=_figure(row, signal, _MOST_SIGNAL) or 0.0,
        retention=_minutes(table, row, retention),
        width=width if width and width > 1e-9 else None,
        row=row.line,
    )
    return [peak]


def _wide_peaks(table: Table, row: Row) -> list[Peak]:
    """Every column that means nothing else is a component."""
    return [
        Peak(
            name=heading[:MAX_NAME_CHARS],
            area=_figure(row, index, _MOST_SIGNAL) or 0.0,
            row=row.line,
        )
        for index, heading in enumerate(table.header)
        if index not in table.columns.values()
    ]


def _peak_table(path: Path, signal: str) -> tuple[Table, Callable[[Row], list[Peak]]]:
    """Long, with a row for each peak, or else wide, with a row for each injection."""
    try:
        table = Table(path, ("component", signal), _PEAK_HEADINGS)
    except InputError:
        for label in ("injection", "time"):
            with suppress(InputError):
                table = Table(path, (label,), _PEAK_HEADINGS)
                if not table.columns.keys() & {"component", "area", "height"}:
                    return table, partial(_wide_peaks, table)
        raise
    return table, partial(_long_peaks, table, signal)


def read_injections(path: Path, written: str, signal: str, zone: tzinfo) -> list[Injection]:
    """In the order of their numbers or times, or else as they stand in the file."""
    table, peaks_of = _peak_table(path, signal)
    numbered = "injection" in table.columns
    by_time = not numbered and "time" in table.columns and _retention_column(table) != "time"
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
            label = row.time(zone)
        stream = stream or row.text("stream")
        if row.text("stream") not in ("", stream):
            raise row.error(Message("condensate.second_stream"), "stream")
        if (count := count + len(peaks)) > MAX_ROWS:
            raise row.error(Message("condensate.too_many_peaks", limit=MAX_ROWS))
        groups.setdefault(label, []).extend(peaks)
    if not groups:
        raise InputError(Message("condensate.no_peaks", path=path))
    labels = list(groups)
    if by_time:
        labels.sort()
    elif all(re.fullmatch(r"[0-9]{1,9}", str(label)) for label in labels):
        labels.sort(key=lambda label: int(str(label)))
    return [Injection(file=written, peaks=tuple(groups[label])) for label in labels]


def parse_amount(text: str) -> float:
    """A percentage as it is printed. "< 0.005" is 0, and the U of "14,5 ± 0,6" is not used."""
    if match := _LESS_THAN.fullmatch(text):
        if not 0 <= parse_number(match[1]) <= _HIGHEST_LOWER_LIMIT:
            raise ValueError(Message("condensate.not_a_lower_limit", text=quoted(text)))
        return 0.0
    if not 0 <= (percent := parse_number(text.partition("±")[0])) <= 100:
        raise ValueError(Message("condensate.not_a_percentage", text=quoted(text)))
    return percent


def read_amounts(path: Path, basis: str) -> dict[str, float]:
    """The column of mole or mass percent, as the job's key says, or else one named value."""
    column = f"{basis}_percent"
    try:
        table = Table(path, ("component", column), _AMOUNT_HEADINGS)
    except InputError as error:
        try:
            table, column = Table(path, ("component", "value"), _AMOUNT_HEADINGS), "value"
        except InputError:
            raise error from None
    amounts: dict[str, float] = {}
    for row in _rows(table):
        name = row.required_text("component")
        if name in amounts:
            raise row.error(Message("files.listed_twice", name=quoted(name)), "component")
        try:
            text = row.required_text(column)
            amounts[name] = parse_amount(text) if text.strip("-–—") else 0.0
        except ValueError as error:
            raise row.error(Message.of(error), column) from None
    return amounts
