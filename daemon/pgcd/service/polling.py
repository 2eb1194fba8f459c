"""Keeps one analyzer's driver running, and turns its readings into events."""

import asyncio
import logging
import time
from collections.abc import AsyncGenerator
from contextlib import aclosing
from functools import partial

from pgcd.config.loader import Analyzer
from pgcd.engine import alarms
from pgcd.engine.catalogue import describe
from pgcd.engine.events import Faulted, Injected, LinkChanged, Ticked
from pgcd.engine.gas.calibration.schedule import wanted_stream
from pgcd.metrology.components import component_id
from pgcd.service.recorder import Recorder
from pgcd.service.tasks import Backoff
from pgcd_drivers import DriverContext, DriverSettings, Fault, LinkError, Reading
from pgcd_drivers.registry import find_driver
from pgcd_messages import Message

log = logging.getLogger(__name__)

LONGEST_SILENCE_S = 300.0  # a driver owes a reading each minute
_FAILURES_BEFORE_ALARM = 3  # one lost frame is no outage
_FIRST_PAUSE_S = 0.1
_LONGEST_PAUSE_S = 5.0


class Poller:
    def __init__(self, recorder: Recorder, analyzer: Analyzer, settings: DriverSettings) -> None:
        self._recorder = recorder
        self._name = name = analyzer.setup.analyzer
        self._settings = settings
        self._context = DriverContext(
            timezone=analyzer.setup.zone,
            components=analyzer.components,
            component_id=component_id,
            recall=partial(recorder.recall, name),
            wanted_stream=lambda: wanted_stream(recorder.states[name]),
            read_file=analyzer.read_file,
            quantity=analyzer.quantity,
        )
        self._asked_at: float | None = None
        self._over: set[str] = set()
        """Occurrences that the driver has since taken back, so that its next one is another."""

    @property
    def silence_s(self) -> float:
        """How long the driver has kept us waiting. Time spent on the journal does not count."""
        return 0 if self._asked_at is None else time.monotonic() - self._asked_at

    async def run(self) -> None:
        recorder, name = self._recorder, self._name
        driver_class = find_driver(self._settings.type)
        assert driver_class, "the config was checked"
        driver = None
        backoff = Backoff(_FIRST_PAUSE_S, _LONGEST_PAUSE_S)
        await recorder.record(name, LinkChanged(recorder.clock(), "connecting"))
        while True:
            cause = Message("link.driver_stopped")
            try:
                driver = driver or driver_class(self._settings, self._context)
                async with aclosing(driver.readings()) as readings:
                    while reading := await self._next(readings):
                        await self._take(reading)
                        backoff.failures = 0
            except (LinkError, OSError) as error:
                cause = Message.of(error) or Message.of(type(error).__name__)
            except Exception as error:  # one driver's fault must not stop the station
                cause = Message("link.driver_failed", cause=repr(error))
                if backoff.failures == 0:
                    log.exception("%s: the driver failed", name)
            log.debug("%s: %s", name, cause)
            self._asked_at = None
            backoff.failures += 1
            if backoff.failures >= _FAILURES_BEFORE_ALARM:
                await recorder.record(name, LinkChanged(recorder.clock(), "down", cause.cut(500)))
            await backoff.pause()

    async def _next(self, readings: AsyncGenerator[Reading, None]) -> Reading | None:
        """A driver that hangs is started afresh, which spares the others a restart by watchdog."""
        self._asked_at = time.monotonic()
        try:
            async with asyncio.timeout(LONGEST_SILENCE_S) as limit:
                reading = await anext(readings, None)
        except TimeoutError:
            if limit.expired():
                raise LinkError(Message("link.driver_silent", seconds=LONGEST_SILENCE_S)) from None
            raise
        self._asked_at = None
        return reading

    async def _take(self, reading: Reading) -> None:
        recorder, name = self._recorder, self._name
        if recorder.states[name].link.status != "up":
            await recorder.record(name, LinkChanged(recorder.clock(), "up"))
        for alarm, fault in reading.faults.items():
            if fault is None and describe(alarm).occurrence:
                self._over.add(alarm)  # only an operator clears it
                continue
            event = _faulted(recorder.clock(), alarm, fault)
            known = alarms.has_cause(recorder.states[name], alarm, "", event.message)
            if alarm in self._over or not known:
                self._over.discard(alarm)
                await recorder.record(name, event)
        if reading.injection:
            injected = Injected(recorder.clock(), reading.injection, reading.missed)
            await recorder.record(name, injected, reading.remember)
        elif reading.remember:
            await recorder.record(name, Ticked(recorder.clock()), reading.remember)


def _faulted(at: float, alarm: str, fault: Fault | None) -> Faulted:
    if fault is None:
        return Faulted(at, alarm, None)
    return Faulted(at, alarm, Message.of(fault.message), "", fault.severity, fault.quality)
