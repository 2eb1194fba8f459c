"""Long reads of the journal within the daemon, each in a thread with a connection of its own."""

import asyncio
import threading
from collections.abc import Callable
from contextlib import closing
from pathlib import Path
from typing import TypeVar

from pgcd.journal.archive import Archive, Progress
from pgcd.journal.schema import keep_cache_small

T = TypeVar("T")


class _AbandonedError(Exception):
    pass


async def read_apart(journal: Path, work: Callable[[Archive, Progress], T]) -> T:
    """If the caller is cancelled, the work ends when it next tells of its progress."""
    abandoned = threading.Event()

    def progress(done: int, total: int) -> None:
        if abandoned.is_set():
            raise _AbandonedError

    def run() -> T:
        with closing(Archive.open(journal)) as archive:
            keep_cache_small(archive.connection)
            return work(archive, progress)

    try:
        return await asyncio.to_thread(run)
    finally:
        abandoned.set()  # a thread cannot be cancelled, and must not hold up a shutdown
