"""Plain-number topics, for clients that cannot parse JSON.

Such a client takes any number as the present one. So these go at QoS 0 and are not retained, and
no broker replays them; a backlog gives none; and a bad or stale result turns them to `null`.
"""

import asyncio
import time
from collections.abc import Iterable
from contextlib import suppress

from pgcd.engine.records import Record, seconds_of
from pgcd.journal.entries import Entry
from pgcd.sinks.mqtt.connection import Connection, Message
from pgcd.sinks.present import Present, Standing

REPEAT_S = 60.0
_CODES = {"good": 0, "uncertain": 1, "bad": 2, "stale": 3}


def _numbers(record: Record, standing: Standing) -> dict[str, float | None]:
    usable = standing in ("good", "uncertain")
    numbers: dict[str, float | None] = {}
    for group in ("components", "properties"):
        for name, figures in (record.get(group) or {}).items():
            numbers[name] = figures.get("value") if usable else None
            numbers[f"{name}/uncertainty"] = figures.get("uncertainty") if usable else None
    return numbers


class PlainNumbers:
    def __init__(self, connection: Connection, prefix: str, stale_after_s: float) -> None:
        self._connection, self._prefix = connection, prefix
        self._present = Present(stale_after_s)
        self._news = asyncio.Event()
        self._shown: dict[str, tuple[int, Standing]] = {}
        self._names: dict[str, dict[str, float | None]] = {}
        """What each stream has had, so that a number that drops out of its results is withdrawn."""

    def take(self, entries: Iterable[Entry]) -> None:
        for entry in entries:
            if self._present.take(entry.record):
                self._news.set()

    async def keep_up(self) -> None:
        repeat_at = time.monotonic() + REPEAT_S
        while True:
            self._news.clear()
            if time.monotonic() >= repeat_at:  # for clients that have subscribed since
                self._shown, repeat_at = {}, time.monotonic() + REPEAT_S
            now = time.time()
            for record in self._present.of_kind("composition"):
                await self._show(record, self._present.standing(record, now))
            pause = self._present.next_change(now, repeat_at - time.monotonic())
            with suppress(TimeoutError):
                async with asyncio.timeout(pause):
                    await self._news.wait()

    async def _show(self, record: Record, standing: Standing) -> None:
        stream = f"{self._prefix}{record['analyzer']}/plain/{record['stream']}"
        if self._shown.get(stream) == (record["seq"], standing):
            return
        self._shown[stream] = record["seq"], standing
        numbers = self._names.get(stream, {}) | _numbers(record, standing)
        self._names[stream] = dict.fromkeys(numbers)
        # `time` comes last, so that a client can take it as the sign of a whole set.
        numbers |= {"quality": _CODES[standing], "time": int(seconds_of(record["time"]))}
        await self._connection.send(
            Message(f"{stream}/{name}", _text(number).encode(), qos=0)
            for name, number in numbers.items()
        )


def _text(number: float | None) -> str:
    """With no exponent, which simple clients misread."""
    return "null" if number is None else f"{number:.10f}".rstrip("0").removesuffix(".")
