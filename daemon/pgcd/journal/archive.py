"""Reads a journal, also while the daemon writes to it."""

import sqlite3
from collections import defaultdict
from collections.abc import Callable, Collection, Iterator
from pathlib import Path
from typing import Any, Self

from pgcd.engine.state.analyzer import State
from pgcd.journal import codec, schema
from pgcd.journal.entries import FIRST_HASH, Entry
from pgcd.journal.packing import unpack
from pgcd.journal.schema import JournalError
from pgcd_messages import Message

Progress = Callable[[int, int], None]
"""Is told how much of a long read is done, and of how much. It may raise to end the work."""

_PAGE = 500


class Archive:
    """For one thread at a time. Damage is raised as it is found: see `schema.is_damage`."""

    def __init__(self, connection: sqlite3.Connection) -> None:
        self.connection = connection

    @classmethod
    def open(cls, path: Path) -> Self:
        if not path.is_file():
            raise JournalError(Message("backup.no_journal", path=path))
        try:
            connection = schema.connect_read_only(path)
        except sqlite3.Error as error:
            raise JournalError(f"{path}: {error}") from None
        try:
            if schema.checked_version(connection, path) == 0:
                raise JournalError(Message("backup.empty_journal", path=path))
        except schema.STORAGE_ERRORS as error:
            connection.close()
            named = isinstance(error, JournalError)
            raise JournalError(Message.of(error) if named else f"{path}: {error}") from error
        return cls(connection)

    def close(self) -> None:
        self.connection.close()

    def _entries(self, query: str, *parameters: Any) -> list[Entry]:
        return [
            Entry(seq, unpack(body)) for seq, body in self.connection.execute(query, parameters)
        ]

    def last_seq(self) -> int:
        return int(self.connection.execute("SELECT max(seq) FROM records").fetchone()[0] or 0)

    def head(self) -> tuple[int, bytes]:
        """The last step's id and hash."""
        row = self.connection.execute(
            "SELECT id, hash FROM steps ORDER BY id DESC LIMIT 1"
        ).fetchone()
        return row or (0, FIRST_HASH)

    def entry(self, seq: int) -> Entry | None:
        return next(iter(self._entries("SELECT seq, body FROM records WHERE seq = ?", seq)), None)

    def after(self, seq: int, most: int) -> list[Entry]:
        return self._entries(
            "SELECT seq, body FROM records WHERE seq > ? ORDER BY seq LIMIT ?", seq, most
        )

    def latest(self) -> list[tuple[str, Entry]]:
        """The newest record of each topic, in the order of `seq`."""
        query = "SELECT topic, seq, body FROM latest CROSS JOIN records USING (seq)"
        rows = sorted(self.connection.execute(query), key=lambda row: row[1])
        return [(topic, Entry(seq, unpack(body))) for topic, seq, body in rows]

    def newest(self, analyzer: str, kind: str, most: int) -> list[Entry]:
        """An analyzer's last records of one kind, oldest first."""
        query = "SELECT seq, body FROM records WHERE analyzer = ? AND kind = ?"
        query += " ORDER BY time DESC, seq DESC LIMIT ?"
        return self._entries(query, analyzer, kind, most)[::-1]

    def between(
        self,
        start: float,
        end: float,
        kinds: Collection[str] = (),
        analyzer: str | None = None,
        stream: str | None = None,
    ) -> Iterator[Entry]:
        """Records with start ≤ time < end, in the order of time.

        They are read a page at a time, so a slow reader does not make the daemon's WAL grow.
        """
        where, parameters = _filter(kinds, analyzer, stream)
        query = (
            "SELECT time, seq, body FROM records WHERE time >= ?1 AND (time > ?1 OR seq > ?2) "
            f"AND time < ?3 {where} ORDER BY time, seq LIMIT {_PAGE}"
        )
        seq = 0
        while rows := self.connection.execute(query, (start, seq, end, *parameters)).fetchall():
            yield from (Entry(number, unpack(body)) for _, number, body in rows)
            start, seq, _ = rows[-1]

    def count(
        self,
        start: float,
        end: float,
        kinds: Collection[str] = (),
        analyzer: str | None = None,
        stream: str | None = None,
    ) -> int:
        """How many records `between` would give."""
        where, parameters = _filter(kinds, analyzer, stream)
        query = f"SELECT count(*) FROM records WHERE time >= ? AND time < ? {where}"
        return int(self.connection.execute(query, (start, end, *parameters)).fetchone()[0])

    def states(self, only: str | None = None) -> dict[str, State]:
        parts: dict[str, dict[str, bytes]] = defaultdict(dict)
        query = "SELECT * FROM state WHERE ?1 IS NULL OR analyzer = ?1"
        for analyzer, part, value in self.connection.execute(query, (only,)):
            parts[analyzer][part] = unpack(value)
        return {analyzer: codec.decode_state(stored) for analyzer, stored in parts.items()}

    def cursors(self) -> dict[str, int]:
        return dict(self.connection.execute("SELECT sink, seq FROM cursors"))

    def set_aside(self, sink: str) -> list[tuple[int, str]]:
        """Each record's `seq`, and why the sink's server refused it."""
        query = "SELECT seq, reason FROM rejected WHERE sink = ? ORDER BY seq"
        return self.connection.execute(query, (sink,)).fetchall()

    def recall(self, analyzer: str, key: str) -> str | None:
        query = "SELECT value FROM memory WHERE analyzer = ? AND key = ?"
        row = self.connection.execute(query, (analyzer, key)).fetchone()
        return str(row[0]) if row else None


def _filter(
    kinds: Collection[str], analyzer: str | None, stream: str | None
) -> tuple[str, list[str]]:
    where = f" AND kind IN ({', '.join('?' * len(kinds))})" if kinds else ""
    parameters = list(kinds)
    for column, value in (("analyzer", analyzer), ("stream", stream)):
        if value is not None:
            where += f" AND {column} = ?"
            parameters.append(value)
    return where, parameters
