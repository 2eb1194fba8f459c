"""Notices files that are new or have changed, and when they have come to rest. It blocks."""

import fnmatch
import heapq
import os
import re
import stat
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

from pgcd_drivers.folder.settings import FolderSettings
from pgcd_messages import Message

Signature = tuple[int, int, int]
"""Size, and the times of modification and of change. They are compared, never read as a clock:
a file server has its own, and a copy may keep its original's.
"""

_TEMPORARY = (".", "~")  # how rsync, editors and Excel start the names of their working files
_SWEEP_S_PER_FILE = 0.002  # some hundred times what a look at one takes
_WATCHED_CLOSELY = 16
_GATHERING = 5  # times settle_s


def signature(path: str | Path) -> Signature | None:
    """None if it is gone, or is no regular file."""
    try:
        status = os.stat(path)  # noqa: PTH116 (a Path for each of many thousand files is slow)
    except FileNotFoundError:
        return None
    except OSError:
        return 0, 0, 0  # reading it will name the cause
    if not stat.S_ISREG(status.st_mode):
        return None
    return status.st_size, status.st_mtime_ns, status.st_ctime_ns


@dataclass(slots=True)
class _Waiting:
    changed: float
    not_before: float = 0.0


class Watch:
    """An idle poll looks only at the folders and at the newest files, which are those that get
    appended to. All files are looked at when a folder changes, and at an interval that grows with
    their number.
    """

    def __init__(self, settings: FolderSettings) -> None:
        self._settings = settings
        self._wanted = re.compile("|".join(map(fnmatch.translate, settings.pattern)), re.I).match
        self.files: dict[str, Signature] = {}
        """By path below the folder."""
        self.unlisted: dict[str, Message] = {}
        """Why each subfolder that could not be listed could not."""
        self._waiting: dict[str, _Waiting] = {}
        self._folders: dict[Path, int] = {}
        self._newest: list[str] = []
        self._next_sweep = 0.0

    def poll(self, now: float) -> list[str]:
        """The files that are due to be read. Raises OSError if the folder cannot be listed."""
        if now >= self._next_sweep or self._a_folder_changed():
            self._sweep(now)
        else:
            moving = (name for name, file in self._waiting.items() if file.not_before <= now)
            for name in {*self._newest, *moving}:
                self._note(name, signature(self._settings.path / name), now)
        settle_s = self._settings.settle_s
        due = {name: file for name, file in self._waiting.items() if file.not_before <= now}
        settled = [name for name, file in due.items() if now - file.changed >= settle_s]
        # Files that are copied in together come in any order, so the last of them is waited for.
        overdue = any(now - due[name].changed >= _GATHERING * settle_s for name in settled)
        return sorted(settled) if overdue or len(settled) == len(due) else []

    def rested_s(self, name: str, now: float) -> float:
        return now - self._waiting[name].changed

    def done(self, name: str) -> None:
        del self._waiting[name]

    def postpone(self, name: str, until: float) -> None:
        """Have the file read again then, or as soon as it has changed."""
        self._waiting[name].not_before = until

    def _a_folder_changed(self) -> bool:
        with suppress(OSError):
            return any(path.stat().st_mtime_ns != was for path, was in self._folders.items())
        return True

    def _sweep(self, now: float) -> None:
        self._folders, self.unlisted = {}, {}
        gone = set(self.files)
        for name, path in self._listing():
            gone.discard(name)
            self._note(name, signature(path), now)
        for name in gone:
            self._note(name, None, now)
        self._newest = heapq.nlargest(_WATCHED_CLOSELY, self.files, lambda n: self.files[n][1])
        self._next_sweep = now + _SWEEP_S_PER_FILE * len(self.files)

    def _listing(self) -> Iterator[tuple[str, str]]:
        prefixes = [""]
        for prefix in prefixes:
            folder = self._settings.path / prefix
            try:
                self._folders[folder] = folder.stat().st_mtime_ns
                with os.scandir(folder) as entries:
                    for entry in entries:
                        if entry.name.startswith(_TEMPORARY):
                            continue
                        if self._settings.subfolders and entry.is_dir(follow_symlinks=False):
                            prefixes.append(f"{prefix}{entry.name}/")
                        elif self._wanted(entry.name):
                            yield prefix + entry.name, entry.path
            except OSError as error:
                if not prefix:
                    raise
                self.unlisted[prefix] = Message.at(folder, error.strerror)

    def _note(self, name: str, current: Signature | None, now: float) -> None:
        if current is None:
            self.files.pop(name, None)
            self._waiting.pop(name, None)
        elif self.files.get(name) != current:
            self.files[name] = current
            self._waiting[name] = _Waiting(now)
