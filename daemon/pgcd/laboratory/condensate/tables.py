"""The tables that a job names: peak tables, and ready compositions."""

import re
from collections.abc import Iterator
from datetime import datetime, tzinfo
from itertools import islice
from pathlib import Path

from pgcd.metrology.condensate.job import Injection, Peak
from pgcd_drivers.files.errors import InputError, quoted
from pgcd_drivers.files.numbers import parse_number
from pgcd_drivers.files.table import Row, Table

MAX_ROWS = 20_000
MAX_NAME_CHARS = 200

_COMPONENT = ("name", "peak name", "название", "наименование", "имя", "компонент фракция",
              "компонент, фракция", "наименование компонента, фракции")  # fmt: skip
_PEAK_HEADINGS = {
    "component": _COMPONENT,
    "injection": ("chromatogram", "run", "ввод", "номер ввода", "№ ввода", "хроматограмма"),
    "retention": ("ret. time", "время выхода"),
    "width": ("half width", "width at half height", "ширина", "полуширина",
              "ширина на половине высоты"),
    "height": ("peak height", "высота", "высота пика"),
}  # fmt: skip
_AMOUNT_HEADINGS = {
    "component": _COMPONENT,
    "value": (),
    "mole": ("mole percent", "mol %", "молярная доля", "мольная доля"),
    "mass": ("mass percent", "mass %", "массовая доля"),
}
_MINUTES = dict.fromkeys(("", "min", "мин"), 1.0) | dict.fromkeys(("s", "sec", "с", "сек"), 1 / 60)
_TOTALS = frozenset({"total", "totals", "sum", "итого", "всего", "сумма"})
_UNNAMED = frozenset({"-", "–", "—", "?", "unknown", "неизвестный"})
_LESS_THAN = re.compile(r"\s*(?:<|менее|less than)\s*(.+)", re.I)
_MOST_HIDDEN = 0.1  # %; behind a higher "less than" there could be too much to count as nothing


def _rows(table: Table) -> Iterator[Row]:
    for count, row in enumerate(islice(table, MAX_ROWS + 1)):
        if count == MAX_ROWS:
            raise row.error(f"more than {MAX_ROWS} rows")
        if len(row.text("component")) > MAX_NAME_CHARS:
            raise row.error(f"longer than {MAX_NAME_CHARS} characters", "component")
        labels = (row.text(0), row.text("component"))
        if not any(label.casefold().rstrip(":") in _TOTALS for label in labels):
            yield row


def _minutes_per_unit(table: Table, column: str) -> float | None:
    return _MINUTES.get(table.unit(column).casefold().rstrip("."))


def _figure(row: Row, column: str, most: float) -> float | None:
    number = row.number(column)
    if number is not None and not 0 <= number < most:
        raise row.error(f"{number:g} is {'negative' if number < 0 else 'too large'}", column)
    return number


def _minutes(table: Table, row: Row, column: str, bare: float = 1.0) -> float | None:
    """`bare` is the minutes in one unit of a column whose heading states none."""
    unit = _minutes_per_unit(table, column) if table.unit(column) else bare
    if unit is None:
        raise row.error("the unit must be min or s", column)
    number = _figure(row, column, 1e6)
    return None if number is None else number * unit


def _retention_column(table: Table) -> str:
    """Data systems head the retention "Время, мин"; with no unit, that is the injection's time."""
    timed = table.unit("time") and _minutes_per_unit(table, "time")
    return "time" if timed and "retention" not in table.columns else "retention"


def read_injections(path: Path, written: str, signal: str, zone: tzinfo) -> list[Injection]:
    """In the order of their numbers or times, or else as they stand in the file."""
    table = Table(path, ("component", signal), _PEAK_HEADINGS)
    retention = _retention_column(table)
    by_time = "injection" not in table.columns and "time" in table.columns and retention != "time"
    groups: dict[str | datetime, list[Peak]] = {}
    label: str | datetime = ""
    for row in _rows(table):
        if by_time:
            label = row.time(zone)
        elif "injection" in table.columns:
            # A spreadsheet's merged cell is written on its first row only.
            label = row.text("injection") or label or row.required_text("injection")
        name = row.text("component")
        width = _minutes(table, row, "width", _minutes_per_unit(table, retention) or 1.0)
        peak = Peak(
            name="" if name.casefold() in _UNNAMED else name,
            area=_figure(row, signal, 1e18) or 0.0,
            retention=_minutes(table, row, retention),
            width=width if width and width > 1e-9 else None,
            row=row.line,
        )
        groups.setdefault(label, []).append(peak)
    if not groups:
        raise InputError(f"{path}: no peaks below the header")
    labels = list(groups)
    if by_time:
        labels.sort()
    elif all(re.fullmatch(r"[0-9]{1,9}", str(label)) for label in labels):
        labels.sort(key=lambda label: int(str(label)))
    return [Injection(file=written, peaks=tuple(groups[label])) for label in labels]


def is_less_than(text: str) -> bool:
    """Whether an amount is written as below a range, such as "< 0.005"; it counts as 0."""
    if not (match := _LESS_THAN.fullmatch(text)):
        return False
    if not 0 <= parse_number(match[1]) <= _MOST_HIDDEN:
        raise ValueError(f"{quoted(text)} is no lower limit of this method; give the amount")
    return True


def read_amounts(path: Path, basis: str) -> dict[str, float]:
    """The column of mole or mass percent, as the job's key says, or else one named value."""
    table = Table(path, ("component",), _AMOUNT_HEADINGS)
    column = basis if basis in table.columns else "value"
    if column not in table.columns:
        raise InputError(f"{path}: row {table.header_row}: no column {basis}_percent or value")
    amounts: dict[str, float] = {}
    for row in _rows(table):
        name = row.required_text("component")
        if name in amounts:
            raise row.error(f"{quoted(name)} is listed a second time", "component")
        try:
            hidden = is_less_than(row.text(column))
        except ValueError as error:
            raise row.error(str(error), column) from None
        amounts[name] = 0.0 if hidden else _figure(row, column, 100 + 1e-9) or 0.0
    return amounts
