"""Streams a part of the journal to a file."""

from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from datetime import tzinfo
from typing import IO, Literal

from pgcd.export import columns, spreadsheet
from pgcd.export.column_formats import Extent, column_formats
from pgcd.export.columns import Languages
from pgcd.export.injections import FIXED_COLUMNS, Injections
from pgcd.export.reading import entries
from pgcd.export.spreadsheet import Cell
from pgcd.journal import codec
from pgcd.journal.archive import Archive, Progress
from pgcd.journal.entries import Entry
from pgcd.journal.versions import versions
from pgcd.records import Record
from pgcd.reports.document import Words, say
from pgcd.reports.selection import Selection

Format = Literal["csv", "csv-ru", "xlsx", "jsonl"]
Rows = Callable[[Progress], Iterable[Iterable[tuple[Words, Cell]]]]

INJECTIONS = "injection"
KINDS = (*columns.TABLES, INJECTIONS)
CORRECTABLE = ("composition", "hour", "day")
_AVERAGES = ("hour", "day")


def _belongs(record: Record, kind: str | None) -> bool:
    if kind in _AVERAGES:
        return record["kind"] == "average" and record["period"] == kind
    return kind in (None, record["kind"])


@dataclass
class Export:
    archive: Archive
    selection: Selection
    kind: str | None
    """One of KINDS. None is every record in JSON lines, and compositions in a table."""
    progress: Progress
    original: bool = False
    """Leave corrections aside."""
    written: int = 0

    def __post_init__(self) -> None:
        # The daemon may go on writing. Both passes of a table must see the same records.
        self._last_seq = self.archive.last_seq()

    def write(self, target: IO[bytes], form: Format, zone: tzinfo, languages: Languages) -> None:
        if form == "jsonl":
            for line in self._lines():
                target.write(line + b"\n")
                self.written += 1
            return
        table = self.kind or "composition"
        fixed, rows = self._table(table, zone, languages)
        # Components come and go over the years, so a first pass finds the columns.
        found = rows(lambda done, total: self.progress(done, 2 * total))
        extents = defaultdict(Extent, {column: Extent() for column in fixed})
        for row in found:
            for column, cell in row:
                extent = extents[column]
                if form == "xlsx":
                    extent.add(cell)
        empty = dict.fromkeys(extents)

        def filled() -> Iterator[list[Cell]]:
            for row in rows(lambda done, total: self.progress(total + done, 2 * total)):
                self.written += 1
                yield list((empty | dict(row)).values())

        language = languages.headings
        header = [say(column, language) for column in empty]
        if form == "xlsx":
            russian, formats = language == "ru", column_formats(extents, language)
            spreadsheet.write_xlsx(target, header, formats, filled(), table, russian=russian)
        else:
            spreadsheet.write_csv(target, header, filled(), russian=form == "csv-ru")

    def _entries(self, kind: str | None, progress: Progress, *also: str) -> Iterator[Entry]:
        stored = ["average" if kind in _AVERAGES else kind, *also] if kind else []
        found = entries(self.archive, self.selection, stored, progress)
        return (entry for entry in found if entry.seq <= self._last_seq)

    def _injections(self) -> Injections:
        assert self.selection.analyzer, "a peak table is of one analyzer"
        return Injections(self.archive, self.selection.analyzer, self.selection)

    def _lines(self) -> Iterator[bytes]:
        if self.kind == INJECTIONS:
            return map(codec.encode_injection, self._injections().read(self.progress))
        found = self._entries(self.kind, self.progress)
        return (
            e.body for e in found if self.kind not in _AVERAGES or _belongs(e.record, self.kind)
        )

    def _records(self, table: str, progress: Progress) -> Iterator[Record]:
        if table in CORRECTABLE and not self.original:
            found = (one.current for one in versions(self._entries(table, progress, "correction")))
        else:
            found = (entry.record for entry in self._entries(table, progress))
        for record in found:
            if _belongs(record, table) and (
                record["kind"] != "correction" or record["of"] == "period"
            ):
                yield record

    def _table(self, table: str, zone: tzinfo, languages: Languages) -> tuple[list[Words], Rows]:
        """The columns that even an empty one has, and its rows."""
        if table == INJECTIONS:
            return list(FIXED_COLUMNS), self._injections().rows
        doubted = {name: state.suspects for name, state in self.archive.states().items()}

        def cells(record: Record) -> Iterator[tuple[Words, Cell]]:
            yield from columns.fixed_cells(table, record, zone, languages)
            yield from columns.own_cells(record)
            yield from columns.marks(record, doubted.get(record["analyzer"], ()))
            yield from columns.codes_in_words(table, record, languages)

        return columns.fixed_columns(table), lambda progress: map(
            cells, self._records(table, progress)
        )
