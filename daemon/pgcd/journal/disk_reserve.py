"""Room held back on the disk, since SQLite needs a little just to open a journal.

With it, a daemon that is restarted on a full disk still starts, measures and raises its alarm.
"""

import os
import shutil
from contextlib import suppress
from pathlib import Path

FILE_NAME = "journal.ballast"
_BYTES = 256 << 10


def keep(folder: Path) -> None:
    path = folder / FILE_NAME
    with suppress(OSError):
        if not path.exists() and shutil.disk_usage(folder).free > 4 * _BYTES:
            path.write_bytes(os.urandom(_BYTES))  # which no file system can compress


def give_up(folder: Path) -> bool:
    """Whether there was any to give up."""
    try:
        (folder / FILE_NAME).unlink()
    except OSError:
        return False
    return True
