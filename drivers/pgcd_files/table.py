"""A table with named columns, wherever its header stands and however its file was saved.

Every reader of tables starts here. `header` finds the headings and `headings` reads them, `lines`
tells data from what stands around it, and `figures` applies the units to a row's numbers.
"""

import math
import re
from collections.abc import Callable, Collection, Iterable, Iterator
from contextlib import closing, suppress
from datetime import datetime, tzinfo
from functools import cached_property
from itertools import dropwhile, islice, takewhile
from pathlib import Path

from pgcd_files import cells, lines, old_workbook, units, workbook, zones
from pgcd_files.cells import Cell, Line, Lines, text_of
from pgcd_files.errors import InputError, OnError, quoted, stop
from pgcd_files.formats import format_of
from pgcd_files.header import find_header
from pgcd_files.headings import Column, Headings, Vocabulary
from pgcd_files.numbers import BARE, bare_numbers, is_nothing, mark_roles, parse_number
from pgcd_files.times import (
    DateOrder,
    half_of_day,
    in_half_of_day,
    in_utc,
    parse_time,
    settled_order,
    stated_order,
)
from pgcd_files.units import Basis
from pgcd_messages import Message

_SAMPLED_ROWS = 5000
_ROWS_WITH_FOOTERS = 200
_MOST_NOTES = 10
_WORKBOOKS = {"xlsx": workbook, "xls": old_workbook}


class Table:
    """Finds the header that has every `required` column. Iterating streams the data below it.

    `headings` adds optional columns with their spellings. Of several columns of amounts, the one
    in `basis` is taken. `date_order` serves a file whose own dates do not settle it.
    """

    def __init__(
        self,
        path: Path,
        required: Collection[str],
        optional: Collection[str] = (),
        headings: Headings | None = None,
        *,
        basis: Basis = "mole",
        date_order: DateOrder | None = None,
    ) -> None:
        self.path, self.basis, self._date_order = path, basis, date_order
        book = _WORKBOOKS.get(format_of(path))
        self._read = book.sheet_lines if book else cells.csv_lines
        variants = book.sheet_names(path) if book else cells.DELIMITERS
        vocabulary = Vocabulary(required, optional, headings or {}, basis)
        self._header = find_header(path, variants, self._read, vocabulary, bool(book))
        self._cells_can_shift = not book and self._header.turned is None
        self.header = self._header.columns
        if max(len(self.header), len(self._header.own[0][1])) > cells.MAX_COLUMNS:
            raise InputError(Message("files.too_many_columns", path=path, limit=cells.MAX_COLUMNS))
        self.columns: dict[str, int] = {}
        """The index of each recognised column."""
        for name, (fittest, *_) in self._header.named.items():
            if len(fittest) > 1:
                both = [quoted(self.header[index]) for index in fittest[:2]]
                raise self.error(Message("files.two_columns", name=name, headings=both))
            self.columns[name] = fittest[0]
        self.indexes: dict[str | int, int] = {n: n for n in range(len(self.header))}
        """By name or by index."""
        self.indexes.update(self.columns.items())
        self.notes: list[Message] = []
        """What reading has taken for granted, for whoever reads the result."""
        if "time" in self.columns and "am/pm" not in self.columns:
            self._find_half_of_day()
        self.time_is_split = "date" in self.columns or "am/pm" in self.columns

    def _find_half_of_day(self) -> None:
        """AM or PM right after the time, under another heading, may be a shift or initials too."""
        at = self.columns["time"] + 1
        with closing(self._ahead()) as body:
            head = self._sorted(islice(body, _ROWS_WITH_FOOTERS))
            first = next((line for (_, line), is_data in head if is_data), [])
        if at >= len(first) or half_of_day(str(first[at])) is None:
            return
        if at < len(self.header) and not self.header[at].heading:
            self.columns["am/pm"] = self.indexes["am/pm"] = at
        elif at >= len(self.header) or not self.header[at].is_beside_the_point:
            raise self.error(Message("files.may_be_half", heading=quoted(self.column(at))))

    @property
    def is_turned(self) -> bool:
        """Whether the file has the headings in a column. Its columns are then called rows here."""
        return self._header.turned is not None

    def place(self, line: int) -> Message:
        return Message(
            "files.in_column" if self.is_turned else "files.in_row", path=self.path, row=line
        )

    def error(self, cause: Message) -> InputError:
        """About the header."""
        return InputError(Message.at(self.place(self._header.own[0][0]), cause))

    def note(self, note: Message) -> None:
        if len(self.notes) < _MOST_NOTES and note not in self.notes:
            self.notes.append(note)

    def column(self, column: str | int) -> Column:
        """One that the table lacks says nothing."""
        return self.header[self.indexes[column]] if column in self.indexes else Column("")

    def rivals(self, name: str) -> list[int]:
        """The other columns of this name, which were less fit."""
        return [index for group in self._header.named.get(name, [])[1:] for index in group]

    @property
    def others(self) -> dict[int, Column]:
        """The columns that answer to no name."""
        named = {n for groups in self._header.named.values() for group in groups for n in group}
        return {n: column for n, column in enumerate(self.header) if n not in named and str(column)}

    def note_unused(self) -> None:
        """For a reader that takes nothing from the `others`."""
        if unused := [quoted(c) for c in self.others.values() if not c.is_beside_the_point]:
            self.note(Message("files.unused_columns", name=self.path.name, headings=unused[:10]))

    def _body(self, on_error: OnError) -> Lines:
        last = self._header.own[-1][0]
        if self._header.turned is not None:
            yield from (line for line in self._header.turned if line[0] > last)
            return
        source = self.path, self._header.variant
        read = cells.csv_lines(*source, on_error) if self._cells_can_shift else self._read(*source)
        with closing(read) as rows:
            yield from dropwhile(lambda line: line[0] <= last, rows)

    def _ahead(self) -> Lines:
        """For a look ahead, which leaves any damage to be found in its turn."""
        with suppress(InputError):
            yield from self._body(lambda _: None)

    @cached_property
    def remarks(self) -> list[str]:
        """The titles, the nearest first; and then the footers of a table that is short."""
        with closing(self._ahead()) as body:
            head = takewhile(lambda line: line[0] <= _ROWS_WITH_FOOTERS, body)
            below = [lines.joined(line) for (_, line), is_data in self._sorted(head) if not is_data]
        return [*filter(None, self._header.titles), *below]

    @cached_property
    def titled_shares(self) -> list[str]:
        """What the remarks say of amounts, as in "Состав газа, мол. %"."""
        return [*filter(None, map(lines.share_in, self.remarks))]

    def holds(self, column: Column) -> str | None:
        """As `Column.quantity`. A column that does not say holds what the title says."""
        return column.quantity or ("amount" if self.titled_shares else None)

    @cached_property
    def _mark_roles(self) -> dict[str, bool | None]:
        times = {self.columns.get("time"), self.columns.get("date")}
        with closing(self._ahead()) as body:
            sample = (
                cell
                for _, line in islice(body, _SAMPLED_ROWS)
                for index, cell in enumerate(line)
                if isinstance(cell, str) and cell and index not in times
            )
            return mark_roles(sample, comma_delimited=self._header.variant == ",")

    def is_decimal(self, mark: str) -> bool | None:
        return self._mark_roles[mark]

    @cached_property
    def _said_of_times(self) -> list[str]:
        columns = [self.column("time"), self.column("date")]
        return [text for column in columns for text in column.qualifiers]

    @cached_property
    def zone(self) -> tzinfo | None:
        """Where a heading or a title names one, as in "time (UTC)"."""
        for text in self._said_of_times:
            if zones.is_local(text):
                return None
            if zone := zones.stated_zone(text):
                return zone
            if zones.may_be_a_zone(text):
                raise self.error(Message("files.unknown_zone", text=quoted(text)))
        stated = next(filter(None, map(lines.zone_in, self.remarks)), None)
        if isinstance(stated, str):
            raise InputError(
                Message.at(self.path, Message("files.unknown_zone", text=quoted(stated)))
            )
        return stated

    @cached_property
    def zone_unit_s(self) -> int | None:
        """By a heading such as "UTC offset (min)"."""
        return next(filter(None, map(units.seconds, self.column("zone").qualifiers)), None)

    @cached_property
    def told_order(self) -> DateOrder | None:
        """By a heading such as "date (MM/DD/YYYY)", or by the reader."""
        return next(filter(None, map(stated_order, self._said_of_times)), self._date_order)

    @cached_property
    def order(self) -> DateOrder | None:
        """By the dates themselves, wherever in the file they show it; else as it was told."""
        dated = [self.columns[name] for name in ("date", "time") if name in self.columns]
        with closing(self._ahead()) as body:
            dates = (str(line[n]) for _, line in body for n in dated if n < len(line))
            return settled_order(dates) or self.told_order

    def __iter__(self) -> Iterator["Row"]:
        return self.rows()

    def rows(
        self, on_error: OnError = stop, on_remark: Callable[[str], None] | None = None
    ) -> Iterator["Row"]:
        """`on_remark` hears every remark below the header, however long the table is."""
        width, usual = len(self.header), 0
        with closing(self._body(on_error)) as body:
            for (number, line), is_data in self._sorted(body):
                if not is_data:
                    self._check_late_remark(number, line, on_error)
                    if on_remark:
                        on_remark(lines.joined(line))
                    continue
                usual = usual or len(line)
                if not self._cells_can_shift:  # so a remark beside the table is harmless
                    yield Row(self, number, line + [""] * (width - len(line)))
                elif len(line) == width or self._only_padded(line, usual):
                    yield Row(self, number, line)
                else:
                    cause = Message("files.row_length", expected=width, count=len(line))
                    on_error(Row(self, number, line).error(cause))

    def _check_late_remark(self, number: int, line: list[Cell], on_error: OnError) -> None:
        late = number > _ROWS_WITH_FOOTERS and "time" in self.columns
        if late and lines.zone_in(remark := lines.joined(line)) not in (None, self.zone):
            cause = Message("files.late_zone", text=quoted(remark))
            on_error(Row(self, number, line).error(cause))

    def _sorted(self, body: Iterator[Line]) -> Iterator[tuple[Line, bool]]:
        own = [line[: len(self.header)] for _, line in self._header.own]
        return lines.sort_rows(body, self.columns, own, len(self.header))

    def _only_padded(self, line: list[Cell], usual: int) -> bool:
        """Whether a row is longer than the header by nothing but delimiters at its end."""
        extra = line[len(self.header) :]
        # A decimal comma without quotes, in a row whose last cell is empty, looks the same.
        trusted = self._header.variant != "," or len(line) in (usual, len(self._header.own[0][1]))
        return bool(extra) and extra.count("") == len(extra) and trusted


class Row:
    """Cells by column name or index. A column that the table lacks reads as empty."""

    __slots__ = ("_cells", "line", "table")

    def __init__(self, table: Table, line: int, row: list[Cell]) -> None:
        self.table = table
        self._cells = [*row, ""]  # the last stands for every column that the table lacks
        self.line = line

    def cell(self, column: str | int) -> Cell:
        return self._cells[self.table.indexes.get(column, -1)]

    def error(self, cause: Message, column: str | int | None = None) -> InputError:
        place = self.table.place(self.line)
        if column is not None and column in self.table.indexes:
            heading, turned = quoted(self.table.column(column)), self.table.is_turned
            place = Message("files.row" if turned else "files.column", place=place, heading=heading)
        return InputError(Message.at(place, cause))

    def text(self, column: str | int) -> str:
        cell = self._cells[self.table.indexes.get(column, -1)]
        return cell if type(cell) is str else text_of(cell)

    def loose_texts(self) -> Iterator[tuple[int, str]]:
        """The text in columns that answer to no name, or have no heading."""
        named = self.table.columns.values()
        return (
            (n, c) for n, c in enumerate(self._cells) if c and isinstance(c, str) and n not in named
        )

    def required_text(self, column: str | int) -> str:
        if text := self.text(column):
            return text
        raise self.error(Message("files.empty_cell"), column)

    def number(self, column: str | int) -> float | None:
        """A bare number. None for an empty cell, a dash or "not detected"."""
        cell = self._cells[self.table.indexes.get(column, -1)]
        if cell == "":
            return None
        if type(cell) is str:
            if BARE.fullmatch(cell):  # nearly every cell, and much the faster way
                return float(cell)
        elif type(cell) is float and math.isfinite(cell):
            return cell
        try:
            return parse_number(str(cell), self.table.is_decimal)
        except ValueError as error:
            if is_nothing(str(cell)):
                return None
            raise self.error(Message.of(error), column) from None

    def bare_numbers(self, indexes: Iterable[int]) -> list[float] | None:
        """None if any of these cells needs a closer look."""
        return bare_numbers([self._cells[index] for index in indexes])

    def required_number(self, column: str | int) -> float:
        if (number := self.number(column)) is None:
            raise self.error(Message("files.number_needed"), column)
        return number

    def time(self, zone: tzinfo, previous: datetime | None = None) -> datetime:
        """In UTC, from `time` and, where the table has them, `date`, `am/pm` and `zone`."""
        written, stated = self.cell("time"), self._zone() or self.table.zone
        if written == "":
            raise self.error(Message("files.empty_cell"), "time")
        try:
            when = self._joined(written) if self.table.time_is_split else self._parsed(written)
            return in_utc(when, stated or zone, previous)
        except ValueError as error:
            raise self.error(Message.of(error), "time") from None

    def _joined(self, written: Cell) -> datetime:
        if (day := self.cell("date")) != "" and re.match(r"\d\d?:", str(written)):
            written = f"{self._parsed(day).date()} {written}"
        if "am/pm" in self.table.columns:
            return in_half_of_day(self._parsed(written), self.required_text("am/pm"))
        return self._parsed(written)

    def _parsed(self, cell: Cell) -> datetime:
        if self.table.told_order in ("mdy", "ymd") and isinstance(cell, str):
            cell = re.sub(r"^(\d\d?)\.(\d\d?)\.", r"\1/\2/", cell)  # else dots mean the day first
        return parse_time(cell, lambda: self.table.order)

    def _zone(self) -> tzinfo | None:
        if "zone" not in self.table.columns or zones.is_local(text := self.required_text("zone")):
            return None
        if zone := zones.zone_in_cell(text, self.table.zone_unit_s):
            return zone
        raise self.error(Message("files.unknown_zone", text=quoted(text)), "zone")
