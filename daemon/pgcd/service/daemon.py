"""One station's tasks: started from a config, and stopped in an order that loses nothing."""

import asyncio
import logging
import time
from collections.abc import Callable, Coroutine
from contextlib import suppress
from dataclasses import dataclass
from functools import partial
from pkgutil import resolve_name
from typing import Any, TypeVar

from pgcd.config.loader import Config
from pgcd.engine.events import Commanded, Configured, Ticked
from pgcd.engine.records import Record
from pgcd.engine.settings import STATION
from pgcd.journal.archive import Archive
from pgcd.journal.writer import Journal
from pgcd.metrology.gost31371.limits import METHOD_NAMES
from pgcd.service import status, tasks
from pgcd.service.delivery import Delivery
from pgcd.service.polling import Poller
from pgcd.service.recorder import Recorder
from pgcd.service.store import Store

log = logging.getLogger(__name__)

# By config section. Each is imported only if its section is there, to spare memory.
SINKS = {
    "mqtt": "pgcd.sinks.mqtt:deliver",
    "influxdb": "pgcd.sinks.influx:deliver",
    "sparkplug": "pgcd.sinks.sparkplug.node:deliver",
    "modbus_server": "pgcd.sinks.modbus_server.server:deliver",
}

_PATIENCE_S = 2.0

T = TypeVar("T")


@dataclass(frozen=True, slots=True)
class _Part:
    settings: object
    """A new config restarts the part only if these differ."""
    start: Callable[[], Coroutine[Any, Any, None]]


class Daemon:
    def __init__(
        self, config: Config, clock: Callable[[], float] = time.time, tick_s: float = 1.0
    ) -> None:
        """Takes the journal's lock, or raises JournalError."""
        config.require_drivers()
        self.config = config
        self.recorder = Recorder(Store(Journal(config.station.data_dir)), clock)
        self.pollers: dict[str, Poller] = {}
        self.deliveries: dict[str, Delivery] = {}
        self._tick_s = tick_s
        self._running: dict[str, tuple[object, asyncio.Task[None]]] = {}
        self._stopping = asyncio.Event()
        self._crash: BaseException | None = None

    def stop(self) -> None:
        self._stopping.set()

    def status(self) -> dict[str, Any]:
        return status.snapshot(self.config, self.recorder, self.deliveries)

    def stalled(self) -> list[str]:
        return []

    async def read(self, work: Callable[[Archive], T]) -> T:
        return await self.recorder.store.read(work)

    async def command(
        self, analyzer: str, name: str, arguments: dict[str, Any], who: str
    ) -> Record:
        """Returns the `command` record, which says whether it was carried out."""
        if analyzer != STATION and analyzer not in self.config.analyzers:
            return {"accepted": False, "message": f"there is no analyzer {analyzer!r}"}
        event = Commanded(self.recorder.clock(), name, who, arguments)
        return (await self.recorder.record(analyzer, event))[0]

    async def run(self) -> None:
        """Until `stop`. If a task dies, the rest are stopped and its error is raised."""
        committing = self._spawn("journal", self.recorder.run())
        try:
            await self.apply(self.config)
            self.recorder.report_damage()
            await self._stopping.wait()
        finally:
            await self._shut_down(committing)
        if self._crash:
            raise self._crash

    async def apply(self, config: Config) -> None:
        """Put a config into effect, leaving alone the parts that it does not change."""
        self.config = config
        parts = self._parts(config)
        await self._stop_parts(
            lambda name, settings: name not in parts or parts[name].settings != settings
        )
        for setup in (config.station_setup, *(a.setup for a in config.analyzers.values())):
            known = self.recorder.states.get(setup.analyzer)
            if known is None or known.setup != setup:
                self.recorder.submit(setup.analyzer, Configured(self.recorder.clock(), setup))
            if setup.natural_gas:
                log.info(
                    "%s: method %s", setup.analyzer, METHOD_NAMES[setup.natural_gas.settings.method]
                )
        self.pollers = {n: p for n, p in self.pollers.items() if n in config.analyzers}
        self.deliveries = {n: d for n, d in self.deliveries.items() if n in parts}
        for name, part in parts.items():
            if name not in self._running:
                self._running[name] = part.settings, self._spawn(name, part.start())

    def _parts(self, config: Config) -> dict[str, _Part]:
        parts = {"clock": _Part(None, self._tick)}
        if (mqtt := config.sections.mqtt) and mqtt.embedded:
            parts["broker"] = _Part(mqtt, self._serve_broker)
        if http := config.sections.http:
            parts["http"] = _Part(http, self._serve_page)
        for sink in SINKS:
            if settings := getattr(config.sections, sink):
                parts[sink] = _Part(
                    (settings, config.station.id), partial(self._deliver, sink, settings)
                )
        for name, analyzer in config.analyzers.items():
            settings = analyzer.driver, analyzer.components, config.station.timezone
            parts[f"analyzer {name}"] = _Part(settings, partial(self._poll, name))
        return parts

    def _spawn(self, name: str, work: Coroutine[Any, Any, None]) -> asyncio.Task[None]:
        def ended(task: asyncio.Task[None]) -> None:
            if not task.cancelled() and task.exception():
                self._crash = self._crash or task.exception()
                self.stop()

        task = asyncio.create_task(work, name=name)
        task.add_done_callback(ended)
        return task

    async def _poll(self, name: str) -> None:
        analyzer = self.config.analyzers[name]
        assert analyzer.driver, "the config was checked"
        self.pollers[name] = Poller(self.recorder, analyzer, analyzer.driver)
        await self.pollers[name].run()

    def _delivery(self, sink: str) -> Delivery:
        return Delivery(self.recorder, sink, lambda: self.config, self.command)

    async def _deliver(self, sink: str, settings: object) -> None:
        delivery = self.deliveries.setdefault(sink, self._delivery(sink))
        await delivery.run(partial(resolve_name(SINKS[sink]), settings))

    async def _serve_broker(self) -> None:
        serve = resolve_name("pgcd.sinks.broker:serve")
        await self._delivery("broker").run(lambda _: serve(self.config.sections.mqtt))

    async def _serve_page(self) -> None:
        serve = resolve_name("pgcd.web.server:serve")
        await self._delivery("http").run(lambda _: serve(self.config.sections.http, self))

    async def _tick(self) -> None:
        while True:
            await asyncio.sleep(self._tick_s)
            tick = Ticked(self.recorder.clock())
            for name in (STATION, *self.config.analyzers):
                self.recorder.submit(name, tick)

    async def _stop_parts(self, chosen: Callable[[str, object], bool]) -> None:
        names = [name for name, (settings, _) in self._running.items() if chosen(name, settings)]
        await tasks.stop([self._running.pop(name)[1] for name in names])

    async def _shut_down(self, committing: asyncio.Task[None]) -> None:
        await self._stop_parts(lambda name, _: name not in (*SINKS, "broker"))
        await self.recorder.flush(_PATIENCE_S)
        with suppress(TimeoutError):
            async with asyncio.timeout(_PATIENCE_S):
                while any(d.backlog and not d.error for d in self.deliveries.values()):  # noqa: ASYNC110
                    await asyncio.sleep(0.02)
        await self._stop_parts(lambda name, _: name != "broker")
        await self._stop_parts(lambda *_: True)
        await self.recorder.flush(_PATIENCE_S)
        if self.recorder.waiting:
            log.error("%d steps could not be stored and are lost", self.recorder.waiting)
        await tasks.stop([committing])
        self.recorder.store.close()
