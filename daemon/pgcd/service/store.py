"""The journal as the event loop sees it: writes and reads each go to a thread of their own."""

import asyncio
from collections.abc import Callable, Mapping
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing
from typing import TypeVar

from pgcd.engine.state.analyzer import State
from pgcd.journal import schema
from pgcd.journal.archive import Archive
from pgcd.journal.writer import Journal
from pgcd_messages import Message

T = TypeVar("T")


class Store:
    def __init__(self, journal: Journal) -> None:
        self.journal = journal
        self.damage: Exception | None = None
        """Found by a read or a write, and not yet mended by `replace`."""
        self._writing = ThreadPoolExecutor(1, "journal-write")
        self._reading = ThreadPoolExecutor(1, "journal-read")
        self._archive: Archive | None = None

    def _start(self, thread: ThreadPoolExecutor, work: Callable[[], T]) -> asyncio.Future[T]:
        """`run_in_executor` with a shield would take two more turns of the loop for each commit."""
        loop = asyncio.get_running_loop()
        future: asyncio.Future[T] = loop.create_future()

        def succeed(result: T) -> None:
            if not future.done():
                future.set_result(result)

        def fail(error: Exception) -> None:
            if schema.is_damage(error):
                self.damage = self.damage or error
            if not future.done():
                future.set_exception(error)

        def run() -> None:
            try:
                loop.call_soon_threadsafe(succeed, work())
            except Exception as error:
                loop.call_soon_threadsafe(fail, error)

        thread.submit(run)
        return future

    async def write(self, work: Callable[[Journal], T]) -> T:
        """A write that was asked for is done, even if its caller is cancelled meanwhile."""
        return await self._start(self._writing, lambda: work(self.journal))

    async def read(self, work: Callable[[Archive], T]) -> T:
        """Keep `work` short: sinks that are behind read through the same thread."""

        def with_archive() -> T:
            if self._archive is None:
                self._archive = Archive(schema.connect_read_only(self.journal.path))
                schema.keep_cache_small(self._archive.connection)
            return work(self._archive)

        return await self._start(self._reading, with_archive)

    async def examine(self) -> None:
        """Read the journal afresh. Connections that stay open answer from their caches."""

        def look() -> None:
            with closing(Archive(schema.connect_read_only(path))) as archive:
                if not schema.checked_version(archive.connection, path):
                    raise schema.DamageError(Message("station.journal_empty"))
                archive.head()
                archive.last_seq()

        path = self.journal.path
        await self._start(self._reading, look)

    def _close_archive(self) -> None:
        if self._archive:
            self._archive.close()
            self._archive = None

    async def replace(self, damage: Exception, last_seq: int, states: Mapping[str, State]) -> None:
        def swap() -> None:
            # Run in the reading thread, so that no read sees a journal that is half set up.
            self._close_archive()
            self._writing.submit(self.journal.replace, damage, last_seq, states).result()

        await self._start(self._reading, swap)
        self.damage = None

    def close(self) -> None:
        self._reading.shutdown()
        self._writing.shutdown()
        self._close_archive()
        self.journal.close()
