"""Plain-number topics, for clients that cannot parse JSON.

Such a client takes any number as the present one. So these go at QoS 0 and are not retained, and
no broker replays them; a backlog gives none; and a bad or stale result turns them to `null`.
"""

import asyncio
import logging
import time
from collections.abc import Iterable
from contextlib import suppress

from pgcd.journal.entries import Entry
from pgcd.records.encoding import seconds_of
from pgcd.records.results import GROUPS, Composition
from pgcd.sinks.current_values import CurrentValues, LiveQuality
from pgcd.sinks.mqtt.sender import Sender
from pgcd.sinks.mqtt.terms import Publication

log = logging.getLogger(__name__)

REPEAT_S = 60.0
_CODES = {"good": 0, "uncertain": 1, "bad": 2, "stale": 3}


def _numbers(record: Composition, quality: LiveQuality) -> dict[str, float | None]:
    usable = quality in ("good", "uncertain")
    numbers: dict[str, float | None] = {}
    for group in GROUPS:
        for name, figures in record[group].items():
            numbers[name] = figures["value"] if usable else None
            numbers[f"{name}/uncertainty"] = figures["uncertainty"] if usable else None
    return numbers


class PlainNumbers:
    def __init__(self, sender: Sender, prefix: str, stale_after_s: float) -> None:
        self._sender, self._prefix = sender, prefix
        self._current_values = CurrentValues(stale_after_s)
        self._news = asyncio.Event()
        self._shown: dict[str, tuple[int, LiveQuality]] = {}
        self._names: dict[str, dict[str, float | None]] = {}
        """What each stream has had, so that a number that drops out of its results is withdrawn."""

    def take(self, entries: Iterable[Entry]) -> None:
        for entry in entries:
            if self._current_values.take(entry.record):
                self._news.set()

    async def keep_up(self) -> None:
        repeat_at = time.monotonic() + REPEAT_S
        while True:
            self._news.clear()
            if time.monotonic() >= repeat_at:  # for clients that have subscribed since
                self._shown, repeat_at = {}, time.monotonic() + REPEAT_S
            now = time.time()
            for record in self._current_values.compositions():
                await self._show(record, self._current_values.quality(record, now))
            pause = self._current_values.next_change(now, repeat_at - time.monotonic())
            with suppress(TimeoutError):
                async with asyncio.timeout(pause):
                    await self._news.wait()

    async def _show(self, record: Composition, quality: LiveQuality) -> None:
        stream = f"{self._prefix}{record['analyzer']}/plain/{record['stream']}"
        if self._shown.get(stream) == (record["seq"], quality):
            return
        self._shown[stream] = record["seq"], quality
        numbers = self._names.get(stream, {}) | _numbers(record, quality)
        self._names[stream] = dict.fromkeys(numbers)
        # `time` comes last, so that a client can take it as the sign of a whole set.
        numbers |= {"quality": _CODES[quality], "time": int(seconds_of(record["time"]))}
        messages = (
            Publication(f"{stream}/{name}", _text(number).encode(), qos=0)
            for name, number in numbers.items()
        )
        if refusal := await self._sender.send_unconfirmed(stream, messages):
            log.warning("%s: plain numbers are held back: %s", "mqtt", refusal.reason)


def _text(number: float | None) -> str:
    """With no exponent, which simple clients misread."""
    return "null" if number is None else f"{number:.10f}".rstrip("0").removesuffix(".")
