"""A table with named columns, wherever its header stands and however its file was saved."""

import math
import re
from collections.abc import Collection, Iterator, Mapping
from contextlib import closing
from datetime import datetime, tzinfo
from functools import cached_property
from itertools import islice, zip_longest
from pathlib import Path

from pgcd_files import cells, workbook
from pgcd_files.cells import Cell, Lines
from pgcd_files.errors import InputError, OnError, quoted, stop
from pgcd_files.numbers import NOTHING, mark_roles, parse_number
from pgcd_files.times import in_utc, parse_time, stated_zone
from pgcd_messages import Message

MAX_TITLE_ROWS = 50
_SAMPLED_ROWS = 5000

HEADINGS: dict[str, tuple[str, ...]] = {
    "time": ("timestamp", "datetime", "date time", "date and time", "время", "дата и время",
             "дата время", "время анализа", "время ввода"),
    "date": ("дата", "дата анализа"),
    "stream": ("stream number", "поток", "номер потока", "№ потока", "линия"),
    "component": ("compound", "компонент", "вещество", "наименование компонента"),
    "area": ("peak area", "площадь", "площадь пика"),
    "pressure": ("давление", "атмосферное давление", "барометрическое давление"),
    "temperature": ("температура",),
    "retention": ("retention time", "rt", "время удерживания", "время удержания"),
    "value": ("mole percent", "значение", "молярная доля", "мольная доля", "содержание"),
    "uncertainty": ("неопределенность", "расширенная неопределенность"),
}  # fmt: skip
TOTALS = frozenset({"total", "totals", "sum", "итого", "всего", "сумма"})

_LONGEST_HEADING = 200
_UNIT = re.compile(r"(.+?)\s*(?:,\s+(.+)|\((.+)\)|\[(.+)\])")
_SECONDS = {"": 60, "min": 60, "мин": 60, "s": 1, "sec": 1, "с": 1, "сек": 1}
_LOOK_ALIKES = str.maketrans("авеёкмнорстух_/-", "abeekmhopctyx   ")


def _key(heading: str) -> str:
    return " ".join(heading.casefold().translate(_LOOK_ALIKES).split())


def split_unit(heading: str) -> tuple[str, str]:
    """ "Давление, кПа" and "pressure (kPa)" as a name and a unit."""
    match = _UNIT.fullmatch(heading) if len(heading) <= _LONGEST_HEADING else None
    return (match[1], match[2] or match[3] or match[4]) if match else (heading, "")


def _text(cell: Cell) -> str:
    return f"{cell:.15g}" if isinstance(cell, float) else str(cell)


class Table:
    """Finds the first row that has every `required` column. Iterating streams the rows below it.

    `headings` adds columns, and other ways to write them, to HEADINGS.
    """

    def __init__(
        self,
        path: Path,
        required: Collection[str],
        headings: Mapping[str, Collection[str]] | None = None,
    ) -> None:
        self.path = path
        self._names = {
            _key(written): name
            for known in (HEADINGS, dict.fromkeys(required, ()), headings or {})
            for name, others in known.items()
            for written in (name, *others)
        }
        self._workbook = workbook.is_workbook(path)
        self._variant, self.header_row, header = self._find_header(required)
        if len(header) > cells.MAX_COLUMNS:
            raise InputError(Message("files.too_many_columns", path=path, limit=cells.MAX_COLUMNS))
        self._header_cells = len(header)
        while not header[-1]:
            header.pop()
        self._written_header = header
        self.columns = self._columns(header, required)
        """The index of each recognised column."""
        self.indexes: dict[str | int, int] = {n: n for n in range(len(header))}
        """By name or by index."""
        self.indexes.update(self.columns.items())
        self._units = self._row_of_units() if "time" in required else []
        units = [str(unit).strip("()[]") for unit in self._units[: len(header)]]
        self.header = [
            f"{heading}, {unit}" if heading and unit else heading
            for heading, unit in zip_longest(header, units)
        ]
        self.zone = stated_zone(self.unit("time") or self.unit("date"))
        """Where the heading names one, as in "time (UTC)"."""

    def _lines(self, variant: str | None = None) -> Lines:
        """`variant` is a sheet's name, or a delimiter."""
        read = workbook.sheet_lines if self._workbook else cells.csv_lines
        return read(self.path, variant or self._variant)

    def _columns(self, header: list[str], required: Collection[str]) -> dict[str, int]:
        names = [self._name(heading) for heading in header]
        # With no column of components, "Area (CH4)" is one component's, and not `area`.
        foreign = () if "component" in names else {"area", "retention"} - {*required}
        columns: dict[str, int] = {}
        for index, name in enumerate(names):
            if name and name not in foreign and columns.setdefault(name, index) != index:
                raise InputError(
                    Message("files.two_columns", path=self.path, row=self.header_row, name=name)
                )
        if "time" not in columns and "date" in columns:
            columns["time"] = columns.pop("date")
        return columns

    def _row_of_units(self) -> list[Cell]:
        """The row below the header, if it holds neither a number nor a time."""
        with closing(self._lines()) as lines:
            below = next((line for number, line in lines if number > self.header_row), [])
        wordy = not any(re.search(r"^\W*\d|\d:", str(cell)) for cell in below)
        is_units = wordy and any(below[1:]) and self._name(str(below[0])) is None
        return below if is_units and not str(below[0]).startswith("# ") else []

    def _name(self, heading: str) -> str | None:
        return self._names.get(_key(heading)) or self._names.get(_key(split_unit(heading)[0]))

    def _find_header(self, required: Collection[str]) -> tuple[str, int, list[str]]:
        missing = list(required)
        found = []
        for variant in workbook.sheet_names(self.path) if self._workbook else cells.DELIMITERS:
            with closing(self._lines(variant)) as lines:
                for number, line in islice(lines, MAX_TITLE_ROWS + 1):
                    header = [" ".join(_text(cell).split()) for cell in line]
                    names = {self._name(heading) for heading in header[: cells.MAX_COLUMNS]}
                    names |= {"time"} if "date" in names else set()
                    absent = [name for name in required if name not in names]
                    missing = min(missing, absent, key=len)
                    if not absent:
                        found.append((variant, number, header))
                        break
            # With the wrong delimiter, "time, a, b" passes for one heading with a unit.
            if found and not self._workbook and len(found[-1][2]) > 1:
                return found[-1]
        if not found:
            raise InputError(
                Message(
                    "files.no_columns" if len(missing) > 1 else "files.no_column",
                    path=self.path,
                    rows=MAX_TITLE_ROWS,
                    columns=missing,
                )
            )
        if len(found) > 1 and self._workbook:
            sheets = [quoted(sheet) for sheet, _, _ in found[:2]]
            raise InputError(Message("files.two_sheets", path=self.path, sheets=sheets))
        return found[0]

    @cached_property
    def _mark_roles(self) -> dict[str, bool | None]:
        times = {self.columns.get("time"), self.columns.get("date")}
        with closing(self._lines()) as lines:
            body = (line for number, line in lines if number > self.header_row)
            sample = (
                cell
                for line in islice(body, _SAMPLED_ROWS)
                for index, cell in enumerate(line)
                if isinstance(cell, str) and index not in times
            )
            return mark_roles(sample, comma_delimited=self._variant == ",")

    def is_decimal(self, mark: str) -> bool | None:
        return self._mark_roles[mark]

    def unit(self, column: str) -> str:
        """The unit that a column's heading states, or ""."""
        return split_unit(self.header[self.columns[column]])[1] if column in self.columns else ""

    def seconds_per_unit(self, column: str) -> int | None:
        """A duration is in minutes unless its heading says seconds. None for any other unit."""
        return _SECONDS.get(self.unit(column).casefold().rstrip("."))

    def __iter__(self) -> Iterator["Row"]:
        return self.rows()

    def rows(self, on_error: OnError = stop) -> Iterator["Row"]:
        width = len(self.header)
        usual = 0
        with closing(self._lines()) as lines:
            for number, line in lines:
                if number <= self.header_row or not line:
                    continue
                if not str(line[0])[:1].isdigit() and self._is_no_data(line):
                    continue
                usual = usual or len(line)
                if self._workbook:
                    # Cells cannot shift here, and a remark beside the table is harmless.
                    yield Row(self, number, line + [""] * (width - len(line)))
                elif len(line) == width or self._only_padded(line, usual):
                    yield Row(self, number, line)
                else:
                    cause = Message("files.row_length", expected=width, count=len(line))
                    on_error(Row(self, number, line).error(cause))

    def _is_no_data(self, line: list[Cell]) -> bool:
        """An empty row, a comment, or the header again where files were joined."""
        header = self._written_header
        return (
            line.count("") == len(line)
            or str(line[0]).startswith("# ")
            or line[: len(header)] == header
            or line == self._units
        )

    def _only_padded(self, line: list[Cell], usual: int) -> bool:
        """Whether a row is longer than the header by nothing but delimiters at its end."""
        extra = line[len(self.header) :]
        # A decimal comma without quotes, in a row whose last cell is empty, looks the same.
        trusted = self._variant != "," or len(line) in (usual, self._header_cells)
        return bool(extra) and extra.count("") == len(extra) and trusted


class Row:
    """Cells by column name or index. A column that the table lacks reads as empty."""

    __slots__ = ("_cells", "_table", "line")

    def __init__(self, table: Table, line: int, row: list[Cell]) -> None:
        self._table = table
        self._cells = [*row, ""]  # the last stands for every column that the table lacks
        self.line = line

    def _cell(self, column: str | int) -> Cell:
        return self._cells[self._table.indexes.get(column, -1)]

    def error(self, cause: Message, column: str | int | None = None) -> InputError:
        index = self._table.columns.get(column) if isinstance(column, str) else column
        place = (
            ""
            if index is None
            else Message("files.column", heading=quoted(self._table.header[index]))
        )
        return InputError(
            Message(
                "files.in_cell", path=self._table.path, row=self.line, column=place, cause=cause
            )
        )

    def text(self, column: str | int) -> str:
        cell = self._cells[self._table.indexes.get(column, -1)]
        return cell if type(cell) is str else _text(cell)

    def is_total(self, column: str | int) -> bool:
        """Whether the cell names the row as a sum, such as data systems put below the peaks."""
        return self.text(column).casefold().rstrip(":") in TOTALS

    def required_text(self, column: str | int) -> str:
        if text := self.text(column):
            return text
        raise self.error(Message("files.empty_cell"), column)

    def number(self, column: str | int) -> float | None:
        """None for an empty cell, a dash or "n.d."."""
        cell = self._cells[self._table.indexes.get(column, -1)]
        if cell == "":
            return None
        if type(cell) is float and math.isfinite(cell):
            return cell
        try:
            return parse_number(str(cell), self._table.is_decimal)
        except ValueError as error:
            if str(cell).casefold() in NOTHING:
                return None
            raise self.error(Message.of(error), column) from None

    def required_number(self, column: str | int) -> float:
        if (number := self.number(column)) is None:
            raise self.error(Message("files.number_needed"), column)
        return number

    def time(self, zone: tzinfo, previous: datetime | None = None) -> datetime:
        """The row's time in UTC, from `time` and, where it is a column of its own, `date`."""
        written = self._cell("time")
        if written == "":
            raise self.error(Message("files.empty_cell"), "time")
        try:
            if (day := self._cell("date")) != "" and re.match(r"\d\d?:", str(written)):
                written = f"{parse_time(day).date()} {written}"
            return in_utc(parse_time(written), self._table.zone or zone, previous)
        except ValueError as error:
            raise self.error(Message.of(error), "time") from None
