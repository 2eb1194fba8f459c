"""Keeps one sink running, and holds its cursor."""

import logging
from collections.abc import Awaitable, Callable, Sequence
from contextlib import suppress

from pgcd.config.loader import Config
from pgcd.engine.records import Record
from pgcd.engine.settings import STATION
from pgcd.journal.entries import Entry
from pgcd.service.recorder import STORAGE_ERRORS, Recorder
from pgcd.service.tasks import Backoff
from pgcd.sinks.outbox import Command, Outbox, SinkError
from pgcd_drivers.files.errors import InputError

log = logging.getLogger(__name__)

_FAILURES_BEFORE_ALARM = 4  # about 2 s, which covers a broker that starts beside us
_FIRST_PAUSE_S = 0.25
_LONGEST_PAUSE_S = 5.0


class Delivery:
    """The service's side of `Outbox`."""

    def __init__(
        self, recorder: Recorder, sink: str, config: Callable[[], Config], command: Command
    ) -> None:
        self._recorder = recorder
        self._config = config
        self.command = command
        self._backoff = Backoff(_FIRST_PAUSE_S, _LONGEST_PAUSE_S)
        self.sink = sink
        self.cursor = recorder.store.journal.cursors.get(sink, 0)
        self.error: str | None = None
        """Why the last attempt failed, until a record gets through."""

    @property
    def config(self) -> Config:
        return self._config()

    @property
    def backlog(self) -> int:
        return max(self._recorder.last_seq - self.cursor, 0)

    async def run(self, deliver: Callable[[Outbox], Awaitable[None]]) -> None:
        while True:
            try:
                await deliver(self)
            except (SinkError, InputError) as error:
                self.error = str(error)
            except Exception as error:  # one sink's fault must not stop the station
                if self.error is None:
                    log.exception("%s: the sink failed", self.sink)
                self.error = repr(error)
                self._recorder.mend()
            log.debug("%s: %s", self.sink, self.error)
            self._backoff.failures += 1
            if self._backoff.failures == _FAILURES_BEFORE_ALARM:
                await self._recorder.fault(STATION, "sink_down", self.error, self.sink)
            await self._backoff.pause()

    async def pending(self, most: int) -> Sequence[Entry]:
        recorder, cursor = self._recorder, self.cursor
        while True:
            recent, last = recorder.recent, recorder.last_seq
            if cursor < last:
                if recent and recent[0].seq <= cursor + 1:
                    return [entry for entry in recent if entry.seq > cursor][:most]
                if entries := await recorder.store.read(
                    lambda archive: archive.after(cursor, most)
                ):
                    return entries
            if recorder.last_seq == last:
                await recorder.progress.wait()

    async def acknowledge(self, seq: int) -> None:
        self.cursor, self.error = seq, None
        self._backoff.failures = 0
        # A cursor that cannot be stored only means duplicates after a restart.
        with suppress(*STORAGE_ERRORS):
            await self._recorder.store.write(lambda journal: journal.move_cursor(self.sink, seq))
        await self._recorder.fault(STATION, "sink_down", None, self.sink)

    async def set_aside(self, entry: Entry, reason: str) -> None:
        await self._recorder.store.write(
            lambda journal: journal.set_aside(self.sink, entry.seq, reason)
        )
        log.warning("%s: record %d set aside: %s", self.sink, entry.seq, reason)
        # Raised once: if each refusal gave a record, and that was refused too, it would never end.
        alarm = self._recorder.states[STATION].alarms.get("record_rejected")
        if not (alarm and self.sink in alarm.causes):
            cause = f"record {entry.seq}, and perhaps later ones: {reason}"
            await self._recorder.fault(STATION, "record_rejected", cause, self.sink)

    async def latest(self) -> Sequence[tuple[str, Entry]]:
        latest = await self._recorder.store.read(lambda archive: archive.latest())
        current = {STATION, *self.config.analyzers}
        return [(topic, entry) for topic, entry in latest if entry.record["analyzer"] in current]

    async def emergency(self, known: Record | None) -> Record | None:
        while (self._recorder.emergency or None) is known:
            await self._recorder.progress.wait()
        return self._recorder.emergency or None
