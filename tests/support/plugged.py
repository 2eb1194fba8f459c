"""A whole daemon in the test's event loop, with a plug-in driver that the test feeds."""

import asyncio
from collections import defaultdict
from contextlib import asynccontextmanager
from datetime import UTC, datetime
from typing import ClassVar

import pytest
from click.testing import CliRunner
from pydantic import ConfigDict

from pgcd.config.loader import load_config
from pgcd.service.daemon import Daemon
from pgcd_drivers import DriverSettings, Injection, Reading, registry
from tests.support.processes import PATIENCE_S, eventually
from tests.support.running import journal_records, running
from tests.support.stations import CALIBRATION, LINE, SAMPLE, areas_of, station, write_config

START = 1_780_000_000  # 2026-05-28T20:26:40Z
SAMPLES = [(LINE, areas_of(SAMPLE))]


class FedDriver:
    class Settings(DriverSettings):
        model_config = ConfigDict(extra="allow")
        password: str = ""

    queues: ClassVar = {}

    def __init__(self, settings, _context):
        self._queue = self.queues[getattr(settings, "queue", "gc1")]

    async def readings(self):
        yield Reading()
        while True:
            item = await self._queue.get()
            try:
                if isinstance(item, Exception):
                    raise item
                yield item
            finally:
                self._queue.task_done()


class Site:
    def __init__(self, folder):
        self.folder, self.data_dir = folder, folder / "var"
        self.now = START
        self.queues = defaultdict(asyncio.Queue)
        self.configure()

    def configure(self, gc1=None, **sections):
        """Writes the file only."""
        document = station({"driver": {"type": "fed"}} | (gc1 or {}), **sections)
        self.config = write_config(self.folder, document)

    @asynccontextmanager
    async def running(self):
        with pytest.MonkeyPatch.context() as patch:
            patch.setitem(registry._BUILT_IN, "fed", f"{__name__}:FedDriver")
            patch.setattr(FedDriver, "queues", self.queues)
            self.daemon = Daemon(load_config(self.config), lambda: self.now, tick_s=0.02)
            async with running(self.daemon.run()):
                await eventually(self.daemon.ready.is_set)
                await eventually(lambda: self.daemon.recorder.states["gc1"].link.status == "up")
                await self.daemon.recorder.flush(PATIENCE_S)
                yield self.daemon

    async def feed(self, rows=(*CALIBRATION, *SAMPLES)):
        """Five minutes apart."""
        for stream, areas in rows:
            self.now += 300
            time = datetime.fromtimestamp(self.now, UTC)
            reading = Reading(injection=Injection(stream=stream, areas=areas, time=time))
            self.queues["gc1"].put_nowait(reading)
            await self.queues["gc1"].join()

    def records(self, kind=None):
        return journal_records(self.data_dir, kind)

    def active(self):
        return {a["name"]: a["causes"] for a in self.daemon.status()["alarms"] if a["active"]}

    async def cli(self, command, *arguments, status=0, whole=False, **options):
        """Runs a click command in a thread, and returns what it printed or raised."""
        arguments = [*map(str, arguments), "--config", str(self.config)]
        done = await asyncio.to_thread(CliRunner().invoke, command, arguments, **options)
        if isinstance(done.exception, Exception):
            raise done.exception
        assert done.exit_code == status, done.output
        return done.stdout if status == 0 and not whole else done.output
