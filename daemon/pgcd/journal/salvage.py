"""Sets a damaged journal aside, and saves from it what the station needs in order to go on."""

import shutil
import sqlite3
from collections.abc import Callable
from contextlib import closing, suppress
from dataclasses import dataclass, field
from datetime import UTC, datetime
from itertools import count
from pathlib import Path
from typing import TypeVar

from pgcd.engine.state.analyzer import State
from pgcd.journal import schema
from pgcd.journal.archive import Archive
from pgcd.journal.entries import Entry
from pgcd.journal.schema import STORAGE_ERRORS

MOST_UNDELIVERED = 20_000

T = TypeVar("T")


@dataclass
class Salvage:
    states: dict[str, State] = field(default_factory=dict)
    memory: list[tuple[str, str, str]] = field(default_factory=list)
    cursors: dict[str, int] = field(default_factory=dict)
    rejected: list[tuple[str, int, str]] = field(default_factory=list)
    entries: list[Entry] = field(default_factory=list)
    """The newest of each topic, and those that a sink has yet to deliver."""


def _attempt(read: Callable[[], T], otherwise: T) -> T:
    with suppress(*STORAGE_ERRORS):
        return read()
    return otherwise


def save_from(path: Path, last_seq: int) -> Salvage:
    try:
        connection = schema.connect_read_only(path)
    except sqlite3.Error:
        return Salvage()
    with closing(Archive(connection)) as archive:
        cursors: dict[str, int] = _attempt(archive.cursors, {})
        last_seq = _attempt(archive.last_seq, last_seq)
        latest: list[tuple[str, Entry]] = _attempt(archive.latest, [])
        entries = {entry.seq: entry for _, entry in latest}
        first = max(min(cursors.values(), default=0), last_seq - MOST_UNDELIVERED)
        query = f"SELECT * FROM rejected ORDER BY seq DESC LIMIT {MOST_UNDELIVERED}"
        rejected: list[tuple[str, int, str]] = _attempt(
            lambda: connection.execute(query).fetchall(), []
        )
        for seq in (*(row[1] for row in rejected), *range(first + 1, last_seq + 1)):
            with suppress(*STORAGE_ERRORS):
                if entry := archive.entry(seq):
                    entries[seq] = entry
        return Salvage(
            states=_attempt(archive.states, {}),
            memory=_attempt(lambda: connection.execute("SELECT * FROM memory").fetchall(), []),
            cursors=cursors,
            rejected=rejected,
            entries=[entries[seq] for seq in sorted(entries)],
        )


def _free_name(path: Path) -> Path:
    stamp = datetime.now(UTC).strftime("%Y%m%dT%H%M%SZ")
    names = (path.with_name(f"journal.damaged-{stamp}-{n}.sqlite") for n in count(1))
    return next(name for name in names if not any(path.parent.glob(f"{name.name}*")))


def set_aside(path: Path) -> Path:
    """Rename the journal and its WAL. Nothing is ever deleted or overwritten."""
    aside = _free_name(path)
    for suffix in ("-wal", "-shm", ""):
        with suppress(FileNotFoundError):
            Path(f"{path}{suffix}").rename(f"{aside}{suffix}")
    return aside


def keep_wal(path: Path) -> None:
    """SQLite takes a damaged frame for the WAL's end, and would write over the commits past it."""
    wal = Path(f"{path}-wal")
    with suppress(OSError):
        if wal.stat().st_size:
            shutil.copy(wal, f"{_free_name(path)}-wal")
