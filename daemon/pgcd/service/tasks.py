"""Helpers for tasks that run until they are stopped."""

import asyncio
from collections.abc import Awaitable, Callable, Iterable
from contextlib import suppress
from typing import Any

Work = Callable[[], Awaitable[None]]


async def stop(tasks: Iterable[asyncio.Future[Any]]) -> None:
    """Cancel tasks and wait for them. It insists, as `wait_for` can swallow a cancellation."""
    running = {task for task in tasks if not task.done()}
    while running:
        for task in running:
            task.cancel()
        _, running = await asyncio.wait(running, timeout=2)


class Backoff:
    """Pauses that double up to a bound."""

    def __init__(self, first: float, longest: float) -> None:
        self._first, self._longest = first, longest
        self.failures = 0

    async def pause(self, at_least: float = 0) -> None:
        doubled = self._first * 2 ** min(self.failures - 1, 30)
        await asyncio.sleep(max(min(doubled, self._longest), at_least))


class Signal:
    """Wakes everyone who waits, each time that it is sent."""

    def __init__(self) -> None:
        self._event = asyncio.Event()

    def send(self) -> None:
        self._event.set()
        self._event.clear()

    async def wait(self) -> None:
        await self._event.wait()


async def apart(work: Work) -> None:
    """Run work in a task of its own, so that it can neither swallow nor fake our cancellation."""
    task = asyncio.ensure_future(work())
    try:
        await asyncio.wait([task])
    except asyncio.CancelledError:
        await to_the_end(stop([task]))
        if not task.cancelled():
            task.exception()  # a failure on the way out is of no use to anyone
        raise
    if not task.cancelled():
        task.result()


async def to_the_end(work: Awaitable[None]) -> None:
    """For clean-up, which a further cancellation must not cut short."""
    task = asyncio.ensure_future(work)
    while not task.done():
        with suppress(asyncio.CancelledError):
            await asyncio.wait([task])
    task.result()
