"""The one record that is published before it is stored: that the journal cannot be written.

It takes the next `seq`, ahead of the steps that wait, and is stored in a step of its own once there
is room. Until then the name of an empty file, which needs no room, keeps its `seq` from being given
out again after a restart.
"""

import json
from contextlib import suppress
from pathlib import Path

from pgcd.engine.settings.common import STATION
from pgcd.journal.entries import Entry, Transaction

KIND = "Announced"
ALARM = "journal_unwritable"

_PREFIX = "journal.announced-"


def step(seq: int, entry: Entry | None) -> Transaction:
    """Without its entry after a restart, when only the `seq` is known."""
    event = json.dumps({"seq": seq}).encode()
    return Transaction(STATION, KIND, event, [entry] if entry else [], {})


def seq_of(event: bytes) -> int:
    """Of a stored step; 0 if its event is damaged."""
    try:
        return int(json.loads(event)["seq"])
    except (ValueError, TypeError, KeyError, OverflowError):
        return 0


def note(folder: Path, seq: int) -> None:
    with suppress(OSError):
        (folder / f"{_PREFIX}{seq}").touch()


def noted(folder: Path) -> int:
    """The last `seq` that was announced and perhaps never stored; 0 if there is none."""
    numbers = (path.name.removeprefix(_PREFIX) for path in folder.glob(f"{_PREFIX}*"))
    return max((int(number) for number in numbers if number.isdecimal()), default=0)


def forget(folder: Path) -> None:
    with suppress(OSError):
        for path in folder.glob(f"{_PREFIX}*"):
            path.unlink()
