"""The daemon's side of the journal. Every call blocks, and all come from one thread."""

import sqlite3
from collections.abc import Iterator, Mapping, Sequence
from contextlib import closing, contextmanager, suppress
from pathlib import Path

from pgcd.engine.settings.common import STATION
from pgcd.engine.state.analyzer import State
from pgcd.journal import (
    codec,
    disk_reserve,
    file_system,
    lookups,
    salvage,
    schema,
    unwritable_alarm,
)
from pgcd.journal.archive import Archive
from pgcd.journal.entries import Transaction, link_hash
from pgcd.journal.lock import Lock, noted_alarms, noted_seq
from pgcd.journal.packing import pack, pack_quickly
from pgcd.journal.schema import STORAGE_ERRORS, DamageError, JournalError
from pgcd_messages import Message

# The seq in the lock file is not synced, so after a power cut it may be some way behind.
_SEQ_MARGIN = 10_000


def _inode(path: Path) -> int | None:
    try:
        return path.stat().st_ino
    except FileNotFoundError:
        return None


def _mode(connection: sqlite3.Connection) -> str:
    return str(connection.execute("PRAGMA journal_mode").fetchone()[0])


class Journal:
    def __init__(self, folder: Path) -> None:
        self.path = folder / schema.FILE_NAME
        self._wal = folder / f"{schema.FILE_NAME}-wal"
        self.damage: Message | None = None
        """What happened, if a damaged journal was set aside."""
        self.unsafe: Message | None = None
        """Why the file system is no place for a journal."""
        self.from_backup = False
        """It was written by `pgcd backup`, and no daemon has opened it since."""
        if cause := file_system.locked_out(folder):
            raise JournalError(cause)
        self._lock = Lock(folder)
        self._connection: sqlite3.Connection | None = None
        self._salvage: salvage.Salvage | None = None
        self.last_seq = 0
        noted = noted_seq(folder)
        self.noted_alarms = noted_alarms(folder)
        """The alarm topics that were ever used from this folder, whatever the journal holds."""
        try:
            self._start(noted)
        except STORAGE_ERRORS as error:
            self.close()
            named = isinstance(error, JournalError)
            raise JournalError(error if named else Message.at(self.path, error)) from None
        if noted > self.last_seq > 0 and not self.damage:
            salvage.keep_wal(self.path)
        if noted > self.last_seq or self.damage:
            self.last_seq = max(noted, self.last_seq) + _SEQ_MARGIN
        self.announced = unwritable_alarm.noted(folder)

    def _start(self, noted: int) -> None:
        try:
            self._open_or_replace(noted)
        except sqlite3.OperationalError:
            if not disk_reserve.give_up(self.path.parent):
                raise
            self._disconnect()
            self._open_or_replace(noted)
        else:
            disk_reserve.keep(self.path.parent)

    def _open_or_replace(self, noted: int) -> None:
        try:
            self._open()
        except STORAGE_ERRORS as error:
            if not schema.is_damage(error):
                raise
            self.replace(error, noted)

    def _open(self) -> None:
        if self.path.exists():
            if self.path.stat().st_size == 0 and noted_seq(self.path.parent) and not self._salvage:
                raise DamageError(Message("station.journal_empty"))
            with closing(schema.connect_read_only(self.path)) as look:
                version = schema.checked_version(look, self.path)
                self.from_backup = version > 0 and _mode(look) != "wal"
        self._connection = connection = sqlite3.connect(
            self.path, isolation_level=None, check_same_thread=False
        )
        connection.execute("PRAGMA journal_mode = WAL")
        self.unsafe = file_system.network_share(self.path.parent)
        if _mode(connection) != "wal":  # SQLite stays as it was, and raises no error
            self.from_backup = False
            self.unsafe = self.unsafe or Message("station.no_wal", folder=self.path.parent)
        connection.execute("PRAGMA synchronous = FULL")
        connection.execute("PRAGMA journal_size_limit = 8388608")
        schema.keep_cache_small(connection)
        schema.migrate(connection, schema.checked_version(connection, self.path))
        self._load(Archive(connection))
        self._inodes = _inode(self.path), _inode(self._wal)

    def _load(self, archive: Archive) -> None:
        self.states = archive.states()
        """As of the opening, like `cursors` and `last_seq`."""
        self.cursors = archive.cursors()
        self.last_seq = archive.last_seq()
        self._head = archive.head()
        self._lock.note_alarms(lookups.alarm_topics(archive))

    def replace(
        self, damage: Exception, last_seq: int, states: Mapping[str, State] | None = None
    ) -> None:
        """Set the journal aside and start another. If that fails, it can be called again.

        A running daemon passes the `states` of its last commit, which need no saving from the file.
        """
        self._lock.restore(last_seq)
        if self._salvage is None:
            saved = salvage.save_from(self.path, last_seq)
            saved.states = dict(states) if states is not None else saved.states
            # Closed only after the renaming, since closing would fold the WAL into the file.
            aside = salvage.set_aside(self.path)
            self._salvage = saved
            self.damage = Message("station.journal_set_aside", damage=damage, file=aside.name)
        self._disconnect()
        self._open()
        saved = self._salvage
        restored = [
            Transaction(
                analyzer,
                codec.RESTORED,
                codec.encode_restored(state),
                saved.entries if analyzer == STATION else [],
                codec.encode_parts(vars(state)),
            )
            for analyzer, state in ({STATION: State()} | saved.states).items()
        ]
        with self._transaction() as connection:
            self._append(connection, restored)
            connection.executemany("INSERT INTO memory VALUES (?, ?, ?)", saved.memory)
            connection.executemany("INSERT INTO cursors VALUES (?, ?)", saved.cursors.items())
            connection.executemany("INSERT INTO rejected VALUES (?, ?, ?)", saved.rejected)
        self._salvage = None
        self._load(Archive(connection))

    @contextmanager
    def _transaction(self) -> Iterator[sqlite3.Connection]:
        connection = self._connection
        if connection is None or _inode(self.path) != self._inodes[0]:
            raise DamageError(Message("station.journal_removed"))
        if _inode(self._wal) != self._inodes[1]:
            # SQLite would write on into the removed file. What that holds can still be saved.
            connection.execute("PRAGMA wal_checkpoint(FULL)")
            raise DamageError(Message("station.wal_removed"))
        try:
            connection.execute("BEGIN IMMEDIATE")
            yield connection
            connection.execute("COMMIT")
        finally:
            if connection.in_transaction:
                connection.execute("ROLLBACK")

    def commit(self, transactions: Sequence[Transaction]) -> tuple[int, bytes]:
        """Store all of them or none. Returns the chain's head: the last step's id and hash."""
        with self._transaction() as connection:
            head = self._append(connection, transactions)
        self._head = head
        if entries := [entry for one in transactions for entry in one.entries]:
            self._lock.note_seq(entries[-1].seq)
            self._lock.note_alarms(e.filing.topics[0] for e in entries if e.filing.kind == "alarm")
        if any(one.kind == unwritable_alarm.KIND for one in transactions):
            unwritable_alarm.forget(self.path.parent)
        return head

    def tend(self, last_seq: int) -> None:
        """Put back the lock file if it was removed, and the disk reserve if it was given up."""
        self._lock.restore(last_seq)
        disk_reserve.keep(self.path.parent)

    def _append(
        self, connection: sqlite3.Connection, transactions: Sequence[Transaction]
    ) -> tuple[int, bytes]:
        # Rows are replaced, since a commit that reported failure may still have reached the disk.
        step, digest = self._head
        for one in transactions:
            step += 1
            bodies = (entry.body for entry in one.entries)
            digest = link_hash(digest, one.analyzer, one.kind, one.event, bodies)
            connection.execute(
                "REPLACE INTO steps VALUES (?, ?, ?, ?, ?)",
                (step, one.analyzer, one.kind, pack(one.event), digest),
            )
            rows = ((e.seq, step, *e.filing[:4], pack(e.body)) for e in one.entries)
            connection.executemany("REPLACE INTO records VALUES (?, ?, ?, ?, ?, ?, ?)", rows)
            newest = {topic: entry.seq for entry in one.entries for topic in entry.filing.topics}
            connection.executemany("REPLACE INTO latest VALUES (?, ?)", newest.items())
            parts = [(one.analyzer, part, pack_quickly(value)) for part, value in one.state.items()]
            connection.executemany("REPLACE INTO state VALUES (?, ?, ?)", parts)
            memory = [(one.analyzer, *item) for item in one.remember.items()]
            connection.executemany("REPLACE INTO memory VALUES (?, ?, ?)", memory)
        return step, digest

    def move_cursor(self, sink: str, seq: int) -> None:
        with self._transaction() as connection:
            connection.execute("REPLACE INTO cursors VALUES (?, ?)", (sink, seq))

    def set_aside(self, sink: str, seq: int, reason: str) -> None:
        """Note a record that a sink's server has refused, though it takes others."""
        with self._transaction() as connection:
            connection.execute("REPLACE INTO rejected VALUES (?, ?, ?)", (sink, seq, reason))

    def delivered(self, sink: str, seqs: Sequence[int]) -> None:
        """These had been set aside."""
        with self._transaction() as connection:
            rows = [(sink, seq) for seq in seqs]
            connection.executemany("DELETE FROM rejected WHERE sink = ? AND seq = ?", rows)

    def _disconnect(self) -> None:
        if self._connection:
            with suppress(sqlite3.Error):
                self._connection.close()
            self._connection = None

    def close(self) -> None:
        self._disconnect()
        self._lock.release()
