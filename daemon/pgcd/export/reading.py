"""Reads the records of a selection, and tells how far it has come."""

from collections.abc import Collection, Iterator

from pgcd.journal.archive import Archive, Progress
from pgcd.journal.entries import Entry
from pgcd.reports.selection import Selection

_PROGRESS_EVERY = 200


def no_progress(done: int, total: int) -> None:
    pass


def entries(
    archive: Archive, selection: Selection, kinds: Collection[str], progress: Progress = no_progress
) -> Iterator[Entry]:
    where = (selection.start, selection.end, kinds, selection.analyzer, selection.stream)
    total = archive.count(*where)
    for done, entry in enumerate(archive.between(*where)):
        if done % _PROGRESS_EVERY == 0:
            progress(done, total)
        yield entry
    progress(total, total)
