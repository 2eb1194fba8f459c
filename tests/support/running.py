"""Running a daemon beside a test, and following how far it has got."""

import asyncio
from contextlib import asynccontextmanager, closing

from pgcd.journal.archive import Archive
from pgcd.journal.schema import FILE_NAME
from pgcd.service import tasks
from tests.support.processes import eventually, wait_for


@asynccontextmanager
async def running(*coroutines):
    """Runs them beside the block. One that has failed by its end fails the test."""
    started = [asyncio.create_task(coroutine) for coroutine in coroutines]
    try:
        yield
    finally:
        await tasks.stop(started)
        for task in started:
            if not task.cancelled():
                task.result()


def journal_records(data_dir, kind=None):
    with closing(Archive.open(data_dir / FILE_NAME)) as archive:
        return [e.record for e in archive.after(0, -1) if kind in (None, e.record["kind"])]


async def drained(daemon):
    """Until every step is stored and every sink has it.

    A commit shows in the journal's file before the daemon hears of it, so a backlog of zero alone
    proves nothing.
    """

    def busy():
        sinks = daemon.deliveries.values()
        return daemon.recorder.waiting or any(s.backlog or s.resend.order for s in sinks)

    await eventually(lambda: daemon.ready.is_set() and not busy(), "the sinks to catch up")


def wait_for_delivery(data_dir, sink, seq):
    """For a daemon in another process: until the sink's server has acknowledged this record."""

    def cursor():
        with closing(Archive.open(data_dir / FILE_NAME)) as archive:
            return archive.cursors().get(sink, 0)

    wait_for(lambda: cursor() >= seq, f"{sink} to take record {seq}")
