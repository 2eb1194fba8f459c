"""A copy of the journal as of one moment, taken while the daemon may be writing."""

import os
import shutil
import sqlite3
import tempfile
from contextlib import closing
from pathlib import Path

from pgcd.journal.archive import Archive
from pgcd.journal.schema import DamageError, JournalError
from pgcd_messages import Message

_SPARE_BYTES = 64 << 20  # a backup beside the journal must not be what fills its disk


def back_up(journal: Path, target: Path) -> tuple[int, bytes]:
    """`target` appears whole or not at all, and is never overwritten. Returns the copy's head."""
    with closing(Archive.open(journal)) as archive:
        _check_target(journal, target, archive.connection)
        descriptor, name = tempfile.mkstemp(".partial", f".{target.name}.", target.parent)
        partial = Path(name)
        try:
            head = _copy(archive.connection, partial)
            os.fsync(descriptor)
            # Two steps instead of a hard link, which a memory stick's FAT does not have.
            target.touch(exist_ok=False)
            partial.replace(target)
        except sqlite3.OperationalError as error:
            raise JournalError(f"{target}: {error}") from None
        finally:
            os.close(descriptor)
            partial.unlink(missing_ok=True)
    folder = os.open(target.parent, os.O_RDONLY)
    try:
        os.fsync(folder)
    finally:
        os.close(folder)
    return head


def _check_target(journal: Path, target: Path, source: sqlite3.Connection) -> None:
    if target.exists() or target.is_symlink():
        raise JournalError(Message("backup.exists", path=target))
    if not target.parent.is_dir():
        raise JournalError(Message("backup.no_folder", path=target.parent))
    if str(target.resolve()).startswith(f"{journal.resolve()}-"):
        raise JournalError(Message("backup.reserved_name", path=target))
    (size,) = source.execute(
        "SELECT page_count * page_size FROM pragma_page_count, pragma_page_size"
    ).fetchone()
    needed, free = size + _SPARE_BYTES, shutil.disk_usage(target.parent).free
    if free < needed:
        raise JournalError(
            Message("backup.no_room", path=target.parent, free=free >> 20, needed=needed >> 20)
        )


def _copy(source: sqlite3.Connection, path: Path) -> tuple[int, bytes]:
    with closing(sqlite3.connect(path, isolation_level=None)) as copy:
        source.backup(copy)  # in one pass, so the daemon's writes cannot make it start over
        copy.execute("PRAGMA journal_mode = DELETE")  # one file, readable on read-only media
        (verdict,) = copy.execute("PRAGMA quick_check(1)").fetchone()
        if verdict != "ok":
            raise DamageError(verdict)
        return Archive(copy).head()
