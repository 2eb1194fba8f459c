"""A real daemon with real sinks, whose analyzer is played by the test."""

import asyncio
import time
from contextlib import asynccontextmanager
from datetime import UTC, datetime

from pgcd.config.loader import load_config
from pgcd.engine.events import Injected, LinkChanged
from pgcd.engine.settings.common import STATION
from pgcd.service.daemon import Daemon
from pgcd_drivers import Injection
from tests.support import stations
from tests.support.processes import eventually, free_port
from tests.support.running import drained, journal_records


class Station(Daemon):
    started = False
    drained = drained

    async def _poll(self, name):
        await self.link("up")
        self.started = True

    async def link(self, status):
        await self.recorder.record("gc1", LinkChanged(time.time(), status))

    async def inject(self, stream, areas, at=None):
        stated = at and datetime.fromtimestamp(at, UTC)
        injection = Injection(stream=stream, areas=areas, time=stated)
        return await self.recorder.record("gc1", Injected(time.time(), injection, 0))

    async def calibrate(self):
        for stream, areas in stations.CALIBRATION:
            await self.inject(stream, areas)

    async def sample(self, gain=1.0, at=None):
        """A gain of 0.9 gives a bad result, by its raw total."""
        records = await self.inject(stations.LINE, stations.areas_of(stations.SAMPLE, gain), at)
        return next(record for record in records if record["kind"] == "composition")

    async def failure(self, sink, words=""):
        delivery = self.deliveries[sink]
        await eventually(lambda: delivery.error and words in delivery.error, f"{words!r}")
        return delivery.error

    def alarm(self, name):
        alarm = self.recorder.states[STATION].alarms.get(name)
        return {subject: str(cause) for subject, cause in alarm.causes.items()} if alarm else {}

    def records(self, kind=None):
        return journal_records(self.config.station.data_dir, kind)


@asynccontextmanager
async def station_with(folder, gc1=None, **sections):
    """A running Station with its curves built."""
    gc1 = {"driver": stations.modbus_driver(free_port()), **(gc1 or {})}
    station = Station(load_config(stations.write_config(folder, stations.station(gc1, **sections))))
    running = asyncio.create_task(station.run())
    try:
        await eventually(lambda: station.started or running.done())
        if not station.records("calibration"):
            await station.calibrate()
        yield station
    finally:
        station.stop()
        await running


async def retained(subscribe, port, prepare=None):
    """What a new subscriber is given, by topic."""
    subscriber = await asyncio.to_thread(subscribe, port, "pgcd/#", prepare)
    subscriber.client.publish("pgcd/end", "of the retained", qos=1)
    await eventually(lambda: subscriber.payloads("pgcd/end"))
    return {message.topic: message.payload for message in subscriber.messages if message.retain}
