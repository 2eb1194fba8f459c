"""The daemon and the simulator inside the test's own event loop."""

import asyncio
from contextlib import asynccontextmanager, closing

from pgcd.journal.archive import Archive
from pgcd.journal.schema import FILE_NAME
from pgcd.service import tasks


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
