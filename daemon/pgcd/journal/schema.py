"""The journal's tables, its format version, and the migrations between versions."""

import sqlite3
from pathlib import Path

from pgcd_messages import Message

FILE_NAME = "journal.sqlite"
APPLICATION_ID = int.from_bytes(b"pgcd")

# Entry n takes a journal from version n to n + 1. A released entry never changes.
MIGRATIONS = (
    """
    -- One row for each event that changed something. The hash covers the row, its records and
    -- the hash of the row before.
    CREATE TABLE steps (
        id INTEGER PRIMARY KEY, analyzer TEXT NOT NULL, kind TEXT NOT NULL,
        event BLOB NOT NULL, hash BLOB NOT NULL);
    -- The columns beside the body repeat its fields, for searching.
    CREATE TABLE records (
        seq INTEGER PRIMARY KEY, step INTEGER NOT NULL, analyzer TEXT NOT NULL, kind TEXT NOT NULL,
        stream TEXT, time REAL NOT NULL, body BLOB NOT NULL);
    CREATE INDEX records_by_time ON records (time);
    CREATE INDEX records_by_kind ON records (analyzer, kind, time);
    CREATE TABLE latest (topic TEXT PRIMARY KEY, seq INTEGER NOT NULL) WITHOUT ROWID;
    CREATE TABLE state (
        analyzer TEXT NOT NULL, part TEXT NOT NULL, value BLOB NOT NULL,
        PRIMARY KEY (analyzer, part));
    -- What drivers remember, such as the last counter.
    CREATE TABLE memory (
        analyzer TEXT NOT NULL, key TEXT NOT NULL, value TEXT NOT NULL,
        PRIMARY KEY (analyzer, key)) WITHOUT ROWID;
    CREATE TABLE cursors (sink TEXT PRIMARY KEY, seq INTEGER NOT NULL) WITHOUT ROWID;
    CREATE TABLE rejected (
        sink TEXT NOT NULL, seq INTEGER NOT NULL, reason TEXT NOT NULL,
        PRIMARY KEY (sink, seq)) WITHOUT ROWID;
    """,
    # From format 2, events and states hold causes as data, which 0.1.0 would take for damage.
    """
    -- Finds the setup under which a result was computed.
    CREATE INDEX steps_with_a_setup ON steps (analyzer, id)
        WHERE kind IN ('Configured', 'Restored');
    """,
    # From format 3, steps and states hold corrections.
    """
    -- Finds a correction by its number, and those that cover a period.
    CREATE INDEX steps_with_a_correction ON steps (analyzer, id) WHERE kind = 'Corrected';
    """,
)
VERSION = len(MIGRATIONS)


class JournalError(Exception):
    """The journal cannot be used. The message names the file and the cause."""


class DamageError(Exception):
    """What was stored is not what is there now."""


# sqlite3 raises UnicodeDecodeError when its message quotes a damaged schema.
STORAGE_ERRORS = (sqlite3.Error, OSError, UnicodeDecodeError, DamageError, JournalError)


def is_damage(error: BaseException) -> bool:
    code = getattr(error, "sqlite_errorcode", 0) & 0xFF
    return isinstance(error, DamageError | UnicodeDecodeError) or code in (
        sqlite3.SQLITE_CORRUPT,
        sqlite3.SQLITE_NOTADB,
    )


def connect_read_only(path: Path) -> sqlite3.Connection:
    uri = f"{path.absolute().as_uri()}?mode=ro"
    return sqlite3.connect(uri, uri=True, isolation_level=None, check_same_thread=False)


def keep_cache_small(connection: sqlite3.Connection) -> None:
    """For the daemon, which seldom comes back to a page. By default each connection keeps 2 MiB."""
    connection.execute("PRAGMA cache_size = -256")  # KiB


def checked_version(connection: sqlite3.Connection, path: Path) -> int:
    """0 for an empty file. Another program's database, or a newer journal, is refused."""
    (application,) = connection.execute("PRAGMA application_id").fetchone()
    (version,) = connection.execute("PRAGMA user_version").fetchone()
    if (
        application != APPLICATION_ID
        and connection.execute("SELECT 1 FROM sqlite_master").fetchone()
    ):
        raise JournalError(Message("station.not_a_journal", path=path))
    if version > VERSION:
        raise JournalError(
            Message("station.newer_journal", path=path, version=version, newest=VERSION)
        )
    return int(version)


def migrate(connection: sqlite3.Connection, version: int) -> None:
    for reached, script in enumerate(MIGRATIONS[version:], version + 1):
        connection.executescript(
            f"BEGIN; {script} PRAGMA application_id = {APPLICATION_ID};"
            f"PRAGMA user_version = {reached}; COMMIT;"
        )
