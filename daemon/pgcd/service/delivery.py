"""Keeps sinks and listeners running, and holds each sink's cursor."""

import asyncio
import logging
from collections.abc import Awaitable, Callable, Sequence
from contextlib import suppress
from functools import partial

from pgcd.config.loader import Config
from pgcd.engine.settings.common import STATION
from pgcd.journal.entries import Entry
from pgcd.journal.schema import STORAGE_ERRORS
from pgcd.journal.writer import Journal
from pgcd.records.topics import topics
from pgcd.service.recorder import Recorder
from pgcd.service.resending import Resend
from pgcd.service.set_aside import SetAside
from pgcd.service.station_alarms import causes, set_alarm
from pgcd.service.tasks import Backoff, Work, apart
from pgcd.sinks.outbox import Command, Outbox, Refusal, SinkError
from pgcd_files.errors import InputError
from pgcd_messages import Message

log = logging.getLogger(__name__)

_FAILURES_BEFORE_ALARM = 4  # about 2 s, which covers a broker that starts beside us
_WAIT_BEFORE_ALARM_S = 60.0
_FIRST_PAUSE_S = 0.25
_LONGEST_PAUSE_S = 5.0
_LISTENING_AFTER_S = 1.0  # a port that is taken shows at once


class _Retries:
    """Runs work again whenever it fails, and raises `sink_down` if that goes on."""

    def __init__(self, recorder: Recorder, name: str) -> None:
        self._recorder, self._name = recorder, name
        self._backoff = Backoff(_FIRST_PAUSE_S, _LONGEST_PAUSE_S)
        self.error: Message | None = None

    def succeeded(self, lingering: Message | None = None) -> None:
        """`lingering` is why some records wait all the same."""
        self.error, self._backoff.failures = None, 0
        set_alarm(self._recorder, "sink_down", lingering, self._name)

    async def failed(self, cause: Message, wait_s: float = 0) -> None:
        self.error = cause
        log.debug("%s: %s", self._name, cause)
        self._backoff.failures += 1
        if wait_s >= _WAIT_BEFORE_ALARM_S:
            self._backoff.failures = max(self._backoff.failures, _FAILURES_BEFORE_ALARM)
        if self._backoff.failures == _FAILURES_BEFORE_ALARM:
            set_alarm(self._recorder, "sink_down", cause.cut(500), self._name)
        await self._backoff.pause(wait_s)

    async def run(self, work: Work) -> None:
        self.error, self._backoff.failures = None, 0
        while True:
            wait_s = 0.0
            try:
                await apart(work)
                cause = Message("station.sink_stopped")
            except SinkError as error:
                cause, wait_s = Message.of(error), error.wait_s
            except InputError as error:
                cause = Message.of(error)
            except Exception as error:  # one sink's fault must not stop the station
                if self.error is None:
                    log.exception("%s: the sink failed", self._name)
                cause = Message.of(repr(error))
                self._recorder.mend()
            await self.failed(cause, wait_s)


async def keep_listening(recorder: Recorder, name: str, serve: Work) -> None:
    """For a server that takes no records. It works if it has not failed within a moment."""
    retries = _Retries(recorder, name)

    async def attempt() -> None:
        settled = asyncio.get_running_loop().call_later(_LISTENING_AFTER_S, retries.succeeded)
        try:
            await serve()
        finally:
            settled.cancel()

    await retries.run(attempt)


async def rewind_stray_cursors(recorder: Recorder) -> None:
    """A cursor past the journal's end would have its sink skip the records to come."""
    cursors = recorder.store.journal.cursors
    for sink in [sink for sink, seq in cursors.items() if seq > recorder.last_seq]:
        cursors[sink] = recorder.last_seq
        await _store_cursor(recorder, sink, recorder.last_seq)


async def _store_cursor(recorder: Recorder, sink: str, seq: int) -> None:
    # A cursor that cannot be stored only means duplicates after a restart.
    with suppress(*STORAGE_ERRORS):
        await recorder.store.write(partial(Journal.move_cursor, sink=sink, seq=seq))


class Delivery:
    """The service's side of `Outbox`."""

    def __init__(
        self, recorder: Recorder, sink: str, config: Callable[[], Config], command: Command
    ) -> None:
        self._recorder = recorder
        self._config = config
        self._retries = _Retries(recorder, sink)
        self.command = command
        self.sink = sink
        self.cursor = recorder.store.journal.cursors.get(sink, 0)
        self.resend = Resend(recorder, sink)
        self.aside = SetAside(recorder, sink)
        self._offered: Sequence[Entry] = ()
        self._refused: set[int] = set()
        """Among those last offered."""

    @property
    def error(self) -> str | None:
        """Why the last attempt failed, until a record gets through."""
        return str(error) if (error := self._retries.error) is not None else None

    @property
    def config(self) -> Config:
        return self._config()

    @property
    def backlog(self) -> int:
        return max(self._recorder.last_seq - self.cursor, 0)

    @property
    def _analyzers(self) -> set[str]:
        return {STATION, *self.config.analyzers}

    async def run(self, deliver: Callable[[Outbox], Awaitable[None]]) -> None:
        with suppress(*STORAGE_ERRORS):
            await self.resend.resume()
            await self.aside.resume()
        await self._retries.run(partial(deliver, self))

    async def failed(self, failure: SinkError) -> None:
        await self._retries.failed(Message.of(failure), failure.wait_s)

    async def pending(self, most: int) -> Sequence[Entry]:
        self._offered, self._refused = await self._next(most), set()
        return self._offered

    async def _next(self, most: int) -> Sequence[Entry]:
        recorder, cursor = self._recorder, self.cursor
        while True:
            recent, last, announced = recorder.recent, recorder.last_seq, recorder.announced
            if cursor < last:
                if recent and recent[0].seq <= cursor + 1:
                    return [entry for entry in recent if entry.seq > cursor][:most]
                if entries := await recorder.store.read(
                    lambda archive: archive.after(cursor, most)
                ):
                    return entries
                if announced:
                    return [announced]
            if self.resend.order and (
                old := await self.resend.batch(most, cursor, self._analyzers)
            ):
                return old
            if late := await self.aside.batch(most):
                return late
            if recorder.last_seq == last:
                with suppress(TimeoutError):
                    async with asyncio.timeout(self.aside.due_in_s):
                        await recorder.progress.wait()

    async def acknowledge(self, seq: int) -> None:
        is_new, self.cursor = seq > self.cursor, max(seq, self.cursor)
        if not is_new:
            self.resend.acknowledge(seq)
        if len(self.aside):
            offered = [entry.seq for entry in self._offered]
            answered = offered[: offered.index(seq) + 1] if seq in offered else []
            await self.aside.settle(self._refused, set(answered) - self._refused)
        self._retries.succeeded(self.aside.lingering)
        if is_new:
            await _store_cursor(self._recorder, self.sink, seq)

    async def set_aside(self, entry: Entry, refusal: Refusal) -> None:
        self._refused.add(entry.seq)
        news = await self.aside.add(entry, refusal) and not refusal.passing
        # Raised once: if each refusal gave a record, and that was refused too, it would never end.
        if news and self.sink not in causes(self._recorder, "record_rejected"):
            cause = Message("station.record_rejected", seq=entry.seq, reason=refusal.reason)
            set_alarm(self._recorder, "record_rejected", cause, self.sink)

    def is_set_aside(self, seq: int) -> bool:
        return seq in self.aside

    async def latest(self) -> Sequence[tuple[str, Entry]]:
        announced = self._recorder.announced
        latest = await self._recorder.store.read(lambda archive: archive.latest())
        if announced and all(entry.seq < announced.seq for _, entry in latest):
            (its,) = topics(announced.record)
            latest = [*(one for one in latest if one[0] != its), (its, announced)]
        configured = self._analyzers
        return [(topic, entry) for topic, entry in latest if entry.record["analyzer"] in configured]
