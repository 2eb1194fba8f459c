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
from pgcd.engine.events import Ticked
from pgcd.engine.settings.common import STATION
from pgcd.journal.archive import Archive
from pgcd.journal.writer import Journal
from pgcd.records.operation import CommandReply
from pgcd.records.status import Status
from pgcd.service import commands, configuring, control, disk_space, journal_checks, status, tasks
from pgcd.service.correcting import Corrector
from pgcd.service.delivery import Delivery, keep_listening, rewind_stray_cursors
from pgcd.service.polling import Poller
from pgcd.service.recorder import Recorder
from pgcd.service.seals import Sealer
from pgcd.service.station_alarms import keep_subjects, set_alarm
from pgcd.service.store import Store
from pgcd.service.watchdog import Watchdog
from pgcd_files.errors import InputError
from pgcd_messages import Message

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
        self.ready = asyncio.Event()
        """Set once the config is in effect and the control socket listens, or has failed to."""
        self._deliveries: dict[str, Delivery] = {}  # also of removed sinks, for their cursors
        self._watchdog = Watchdog(self.recorder)
        self._sealer = Sealer(self.recorder)
        self._corrector = Corrector(self.recorder)
        self._tick_s = tick_s
        self._running: dict[str, tuple[object, asyncio.Task[None]]] = {}
        self._configuring = asyncio.Lock()
        self._stopping = asyncio.Event()
        self._crash: BaseException | None = None

    @property
    def deliveries(self) -> dict[str, Delivery]:
        return {sink: one for sink, one in self._deliveries.items() if sink in self._running}

    def stop(self) -> None:
        self._stopping.set()

    def status(self) -> Status:
        return status.snapshot(self.config, self.recorder, self.deliveries, self.stalled())

    def stalled(self) -> list[str]:
        return self._watchdog.stalled(self.pollers)

    async def read(self, work: Callable[[Archive], T]) -> T:
        return await self.recorder.store.read(work)

    async def command(
        self, analyzer: str, name: str, arguments: dict[str, Any], who: str
    ) -> CommandReply:
        """Returns the `command` record, which says whether it was carried out."""
        if analyzer != STATION and analyzer not in self.config.analyzers:
            return commands.refusal(f"there is no analyzer {analyzer[:64]!r}")
        return await commands.carry_out(
            self.recorder, self.config, self.deliveries, analyzer, name, arguments, who
        )

    async def correct(self, analyzer: str, order: bytes, who: str) -> CommandReply:
        if analyzer not in self.config.analyzers:
            return commands.refusal(f"there is no analyzer {analyzer[:64]!r}")
        return await self._corrector.correct(analyzer, order, who)

    async def reload(self, who: str) -> CommandReply:
        """Read the config file again. One that cannot be used leaves the running one in effect."""
        async with self._configuring:
            if self._stopping.is_set():
                return commands.refusal(Message("command.stopping"))
            try:
                config = await asyncio.to_thread(configuring.load_successor, self.config)
            except InputError as error:
                set_alarm(self.recorder, "config_invalid", Message.of(error).cut(1000))
                return commands.note(self.recorder, "reload", {}, who, False, Message.of(error))
            message = await self._apply(config, who)
            return commands.note(self.recorder, "reload", {}, who, True, message)

    async def apply(self, config: Config, who: str = "pgcd") -> None:
        """Put a config into effect, leaving alone the parts that it does not change."""
        async with self._configuring:
            await self._apply(config, who)

    async def run(self) -> None:
        """Until `stop`. If a task dies, the rest are stopped and its error is raised."""
        committing = self._spawn("journal", self.recorder.run())
        try:
            gap = await journal_checks.find_gap(self.recorder)
            await rewind_stray_cursors(self.recorder)
            await self.apply(self.config, "an edit while pgcd was stopped")
            journal_checks.make_up_for_a_loss(self.recorder, self.config, bool(gap))
            set_alarm(self.recorder, "journal_unsafe", self.recorder.store.journal.unsafe)
            self.recorder.report_damage()
            if gap:
                set_alarm(self.recorder, "records_lost", gap)
            await self._stopping.wait()
        finally:
            self.stop()
            await tasks.to_the_end(self._shut_down(committing))
        if self._crash:
            raise self._crash

    async def _apply(self, config: Config, who: str) -> Message:
        parts = self._parts(config)
        noted = await configuring.noted_config(self.recorder)
        await self._stop_parts(
            lambda name, settings: name not in parts or parts[name].settings != settings
        )
        # Nothing below waits, so no other task sees a config that is half in effect.
        self.config = config
        message = configuring.put_into_effect(self.recorder, config, noted, who)
        set_alarm(self.recorder, "config_invalid", None)
        for alarm in ("sink_down", "record_rejected"):
            keep_subjects(self.recorder, alarm, parts)
        self.pollers = {n: p for n, p in self.pollers.items() if n in config.analyzers}
        for name, part in parts.items():
            if name not in self._running:
                self._running[name] = part.settings, self._spawn(name, part.start())
        return message

    def _parts(self, config: Config) -> dict[str, _Part]:
        station, recorder = config.station, self.recorder
        parts = {
            "clock": _Part(None, self._tick),
            "watchdog": _Part(None, self._watchdog.watch_journal),
            "seal": _Part(station, partial(self._sealer.run, station.seal_interval_s)),
            "files": _Part(None, partial(journal_checks.watch_files, recorder)),
            "disk": _Part(station, partial(disk_space.watch, recorder, station)),
        }

        def listener(name: str, settings: object, serve: tasks.Work) -> None:
            parts[name] = _Part(settings, partial(keep_listening, recorder, name, serve))

        listener("control", None, partial(control.serve, station.data_dir, self, self.ready.set))
        if (mqtt := config.sections.mqtt) and mqtt.embedded:
            listener("broker", mqtt, lambda: resolve_name("pgcd.sinks.broker:serve")(mqtt))
        if http := config.sections.http:
            listener("http", http, lambda: resolve_name("pgcd.web.server:serve")(http, self))
        for sink in SINKS:
            if settings := getattr(config.sections, sink):
                parts[sink] = _Part(settings, partial(self._deliver, sink, settings))
        for name, analyzer in config.analyzers.items():
            settings = (
                analyzer.driver,
                analyzer.components,
                analyzer.setup.laboratory,
                station.timezone,
            )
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

    async def _deliver(self, sink: str, settings: object) -> None:
        if sink not in self._deliveries:
            self._deliveries[sink] = Delivery(
                self.recorder, sink, lambda: self.config, self.command
            )
        await self._deliveries[sink].run(partial(resolve_name(SINKS[sink]), settings))

    async def _tick(self) -> None:
        while True:
            await asyncio.sleep(self._tick_s)
            self._watchdog.tick()
            tick = Ticked(self.recorder.clock())
            for name in (STATION, *self.config.analyzers):
                self.recorder.submit(name, tick)

    async def _stop_parts(self, chosen: Callable[[str, object], bool]) -> None:
        names = [name for name, (settings, _) in self._running.items() if chosen(name, settings)]
        await tasks.stop([self._running[name][1] for name in names])
        for name in names:
            del self._running[name]

    async def _shut_down(self, committing: asyncio.Task[None]) -> None:
        async with self._configuring:
            await self._stop_parts(lambda name, _: name not in (*SINKS, "broker"))
        await self.recorder.flush(_PATIENCE_S)
        self._sealer.seal()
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
