"""Streams a part of the journal to a file."""

from collections.abc import Iterator
from dataclasses import dataclass
from datetime import tzinfo
from typing import IO, Literal

from pgcd.export import columns, spreadsheet
from pgcd.export.reading import entries
from pgcd.journal.archive import Archive, Progress
from pgcd.journal.entries import Entry
from pgcd.reports.document import say
from pgcd.reports.selection import Selection
from pgcd_messages import Language

Format = Literal["csv", "csv-ru", "xlsx", "jsonl"]

_AVERAGES = ("hour", "day")


def _period(entry: Entry) -> str | None:
    return entry.record["period"] if entry.record["kind"] == "average" else None


@dataclass
class Export:
    archive: Archive
    selection: Selection
    kind: str | None
    """One of `columns.TABLES`. None is every record in JSON lines, and compositions in a table."""
    progress: Progress
    written: int = 0

    def __post_init__(self) -> None:
        # The daemon may go on writing. Both passes of a table must see the same records.
        self._last_seq = self.archive.last_seq()

    def _entries(self, kind: str | None, progress: Progress) -> Iterator[Entry]:
        stored = ["average" if kind in _AVERAGES else kind] if kind else []
        self.written = 0
        for entry in entries(self.archive, self.selection, stored, progress):
            if entry.seq <= self._last_seq and (kind not in _AVERAGES or _period(entry) == kind):
                self.written += 1
                yield entry

    def write(self, target: IO[bytes], form: Format, zone: tzinfo, language: Language) -> None:
        if form == "jsonl":
            for entry in self._entries(self.kind, self.progress):
                target.write(entry.body + b"\n")
            return
        # Components come and go over the years, so a first pass finds the columns.
        table = self.kind or "composition"
        found = self._entries(table, lambda done, total: self.progress(done, 2 * total))
        own = dict.fromkeys(
            column for entry in found for column, _ in columns.own_cells(entry.record)
        )
        header = [say(column, language) for column in (*columns.fixed_columns(table), *own)]
        rows = (
            [
                *columns.fixed_cells(table, entry.record, zone),
                *(own | dict(columns.own_cells(entry.record))).values(),
            ]
            for entry in self._entries(
                table, lambda done, total: self.progress(total + done, 2 * total)
            )
        )
        if form == "xlsx":
            spreadsheet.write_xlsx(target, header, rows, table)
        else:
            spreadsheet.write_csv(target, header, rows, russian=form == "csv-ru")
