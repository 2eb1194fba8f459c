"""Listens to an analyzer that prints a report after each analysis. It never writes to the line.

Quirks that are allowed for: a connection made in the middle of a report; a report that is printed
again; banners between reports (`ignore_between`); reports with no end mark.
"""

import asyncio
import time
from collections.abc import AsyncGenerator, Iterable
from datetime import datetime

from pgcd_drivers.driver import DriverContext, Fault, LinkError, Reading
from pgcd_drivers.ports import cause_of, open_port
from pgcd_drivers.runs.reader import figures_digest
from pgcd_drivers.text.fields import ReportError
from pgcd_drivers.text.framing import Dropped
from pgcd_drivers.text.report import ReportReader
from pgcd_drivers.text.settings import TextSettings
from pgcd_messages import Message

_ALARM = "report_dropped"
_COUNTER_KEY = "text counter"
_LAST_KEY = "text last"
_CONNECT_TIMEOUT_S = 5.0
_TURN_S = 1.0
_REPEAT_S = 60.0  # a line full of noise must not fill the journal with alarms
_MOST_MISSED = 10_000  # a longer jump is a counter that was set


class TextDriver:
    Settings = TextSettings

    def __init__(self, settings: TextSettings, context: DriverContext) -> None:
        self._settings, self._context = settings, context
        self._reader = ReportReader(
            settings,
            context.timezone,
            context.component_id,
            context.components,
            settings,
            context.quantity,
        )
        self._previous: datetime | None = None
        self._told: dict[str, float] = {}
        """When each kind of drop was last reported, since the last good report."""

    async def readings(self) -> AsyncGenerator[Reading, None]:
        settings = self._settings
        framer, turn_s = settings.framer(), min(_TURN_S, settings.pause_s)
        silent_s, cause = 0.0, Message("link.closed")
        async with open_port(settings.port, _CONNECT_TIMEOUT_S) as (line, _):
            # Nothing is yielded before the first read: a port that closes at once is not up.
            while True:
                parts: Iterable[bytes | Dropped]
                try:
                    data = await _read(line, turn_s)
                except OSError as error:
                    data, cause = b"", Message.of(cause_of(error))
                if data == b"":
                    break
                if data is None:
                    silent_s += turn_s
                    parts = framer.pause() if silent_s >= settings.pause_s else ()
                else:
                    silent_s, parts = 0.0, framer.feed(data)
                for part in parts:
                    if reading := await self._judge(part):
                        yield reading
                yield Reading()
        for dropped in framer.cut():
            if reading := self._drop(dropped):
                yield reading
        raise LinkError(Message.at(settings.port, cause))

    def _drop(self, dropped: Dropped) -> Reading | None:
        now, told = time.monotonic(), self._told.get(dropped.kind)
        if dropped.kind == "noise" and self._settings.ignore_between:
            return None
        # What follows an endless report is its own tail, not news.
        if (told and now - told < _REPEAT_S) or (
            dropped.kind == "noise" and "endless" in self._told
        ):
            return None
        self._told[dropped.kind] = now
        return Reading(faults={_ALARM: Fault(dropped.cause)})

    async def _judge(self, part: bytes | Dropped) -> Reading | None:
        if isinstance(part, Dropped):
            return self._drop(part)
        try:
            report = self._reader.read(part, self._previous)
        except ReportError as error:
            return self._drop(Dropped("unreadable", Message.of(error)))
        injection, counter, recall = report.injection, report.counter, self._context.recall
        self._told.clear()

        # A time tells a reprint of any age; without one, only a repeat of the last can be told.
        identity = f"{counter} {figures_digest(injection)}"
        key = f"text {injection.time.timestamp()} {identity}" if injection.time else _LAST_KEY
        if (injection.time or counter is not None) and await recall(key) == identity:
            return Reading(faults={_ALARM: None})
        self._previous = injection.time
        remember, missed = {key: identity}, 0
        if counter is not None:
            remember[_COUNTER_KEY] = str(counter)
            jump = counter - int(await recall(_COUNTER_KEY) or counter) - 1
            missed = jump if 0 < jump <= _MOST_MISSED else 0
        return Reading(injection=injection, missed=missed, faults={_ALARM: None}, remember=remember)


async def _read(line: asyncio.StreamReader, timeout_s: float) -> bytes | None:
    """None if nothing came. A connection that times out raises TimeoutError too, and is lost."""
    try:
        async with asyncio.timeout(timeout_s) as wait:
            return await line.read(4096)
    except TimeoutError:
        if not wait.expired():
            raise
    return None
