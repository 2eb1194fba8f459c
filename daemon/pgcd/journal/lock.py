"""The lock that keeps a second daemon out of a data folder.

The lock file also holds the last `seq`, outside the database, so that `seq` goes on rising after
the journal is lost, damaged or put back from a backup. Under it stand the alarm topics that have
been used, so that those which such a journal has forgotten can be cleared.
"""

import fcntl
import os
from collections.abc import Iterable
from contextlib import suppress
from pathlib import Path

from pgcd.journal.schema import JournalError
from pgcd_messages import Message

FILE_NAME = "journal.lock"
_DIGITS = 20


def noted_seq(folder: Path) -> int:
    """The last `seq` that a daemon gave out in this folder; 0 if unknown."""
    try:
        return int((folder / FILE_NAME).read_bytes().partition(b"\n")[0][:_DIGITS])
    except (OSError, ValueError):
        return 0


def noted_alarms(folder: Path) -> set[str]:
    """Empty if unknown: release 0.1.0 noted none, and an operator writes only the `seq`."""
    try:
        lines = (folder / FILE_NAME).read_bytes().decode().split("\n")[1:-1]
    except (OSError, ValueError):
        return set()
    return {line for line in lines if "/alarm/" in line and line.isprintable()}


def _take(folder: Path) -> int:
    try:
        folder.mkdir(parents=True, exist_ok=True)
        file = os.open(folder / FILE_NAME, os.O_RDWR | os.O_CREAT, 0o644)
    except OSError as error:
        raise JournalError(Message.at(error.filename or folder, error.strerror)) from None
    try:
        fcntl.flock(file, fcntl.LOCK_EX | fcntl.LOCK_NB)
    except OSError:
        os.close(file)
        raise JournalError(Message("station.journal_locked", folder=folder)) from None
    return file


class Lock:
    def __init__(self, folder: Path) -> None:
        self._folder = folder
        self._file = _take(folder)
        self._alarms = noted_alarms(folder)
        self._rewrite(noted_seq(folder))

    def restore(self, seq: int) -> None:
        """If the file was removed, with its folder perhaps, make and lock another."""
        if not (self._folder / FILE_NAME).exists():
            removed, self._file = self._file, _take(self._folder)
            os.close(removed)
            self._rewrite(seq)

    def _rewrite(self, seq: int) -> None:
        self.note_seq(seq)
        self._write_alarms()

    def note_alarms(self, topics: Iterable[str]) -> None:
        if new := set(topics) - self._alarms:
            self._alarms |= new
            self._write_alarms()

    def _write_alarms(self) -> None:
        lines = "".join(f"{topic}\n" for topic in sorted(self._alarms))
        with suppress(OSError):
            os.pwrite(self._file, lines.encode(errors="replace"), _DIGITS + 1)

    def note_seq(self, seq: int) -> None:
        # Written in place and not synced: it costs no time, and needs no room on the disk.
        with suppress(OSError):
            os.pwrite(self._file, b"%0*d\n" % (_DIGITS, seq), 0)

    def release(self) -> None:
        os.close(self._file)
