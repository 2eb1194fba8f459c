"""The station under test: the real daemon, simulator, mosquitto and InfluxDB, joined by proxies."""

import asyncio
import mmap
import struct
import sys
import time
from contextlib import closing
from dataclasses import replace
from pathlib import Path

from pgcd.config.loader import load_config
from pgcd.journal import codec
from pgcd.journal.archive import Archive
from pgcd.journal.packing import unpack
from pgcd.simulator import station as simulator
from pgcd.simulator.chromatograph import Chromatograph
from pgcd.simulator.detector import Imperfections
from tests.faults.proxy import Proxy
from tests.support import stations
from tests.support.processes import Process, free_port
from tests.support.servers import InfluxDb, Mosquitto, Subscriber

START = 1_780_000_000
CYCLE_S = 300
TIMEOUT_S = 0.2

# TCP frames have no check of their own, so only the RTU analyzer can have its bits flipped.
SCHEMES = {"tcp": "tcp", "rtu": "rtu+tcp"}


class Analyzer:
    """A simulator source that notes what it serves.

    It waits for each analysis to be read, except those that it is told to run on past. It cannot
    know whether a reply got through a faulty link, so an analysis served over one is in doubt.
    """

    def __init__(self, site, setup, seed):
        self._site, self._link = site, site.links[setup.analyzer]
        self._spoiled = 0
        self._model = Chromatograph(
            setup,
            setup.natural_gas,
            clock=time.time,
            cycle_s=0,
            imperfections=Imperfections(),
            seed=seed,
            waits=True,
        )
        self.truth = self._model.detector.truth
        self.select = self._model.select
        self.served = []
        self.unread, self.in_doubt = set(), set()
        self.run_on = 0
        self.gain = 1.0
        self.finished = False
        self.on_show = None
        """Called as each analysis appears."""

    async def next(self):
        if self._link.spoiled != self._spoiled:
            self.in_doubt.add(len(self.served))
        self._spoiled = self._link.spoiled
        if self._site.stopping and len(self.served) not in self.unread:
            self.finished = True
            return None
        analysis = self._model.analyse(self._site.advance())
        areas = {peak: area * self.gain for peak, area in analysis.injection.areas.items()}
        self.served.append(injection := replace(analysis.injection, areas=areas))
        if self.run_on and len(self.served) > 1:
            self.run_on -= 1
            self.unread.add(len(self.served))
            return replace(analysis, injection=injection, faults=frozenset({"skip"}))
        if self.on_show:
            self.on_show()
        return replace(analysis, injection=injection)


class Site:
    def __init__(self, folder, seed, cleanup):
        self.folder, self.journal = folder, folder / "var" / "journal.sqlite"
        self.stopping = False
        self.now, self.clock_error = START, 0
        self.steps = {}
        """Each Injected event found in a journal, with its records, by (analyzer, number)."""
        self.records = {}
        """Each record found in a journal, by seq."""

        self.broker, self.database = Mosquitto(folder, persistence=True), InfluxDb(folder)
        offset = cleanup.enter_context((folder / "offset").open("w+b"))
        offset.truncate(8)
        self._offset = cleanup.enter_context(mmap.mmap(offset.fileno(), 8))
        self.advance()

        ports = {name: free_port() for name in SCHEMES}
        self.links = {name: Proxy(port) for name, port in ports.items()}
        self.to_broker, self.to_database = Proxy(self.broker.port), Proxy(self.database.port)
        self._simulated = load_config(self._write_config(ports))
        self.config = self._write_config({name: link.port for name, link in self.links.items()})
        self.analyzers = {
            name: Analyzer(self, analyzer.setup, seed)
            for name, analyzer in self._simulated.analyzers.items()
        }
        launcher = Path(__file__).with_name("shifted.py")
        command = [sys.executable, "-P", launcher, offset.name, "run", "--config", self.config]
        self.daemon = Process(command, folder)
        for process in (self.broker, self.database, self.daemon):
            cleanup.callback(process.kill)
        self.broker.start()
        self.database.start()
        self.subscriber = Subscriber(self.broker.port)
        self.disk_alarms = Subscriber(self.broker.port, "pgcd/+/station/alarm/journal_unwritable")
        cleanup.callback(self.subscriber.close)
        cleanup.callback(self.disk_alarms.close)

    def _write_config(self, ports):
        select = {"address": 10, "type": "uint16"}
        analyzers = {
            name: stations.STATION["analyzers"]["gc1"]
            | {
                "driver": stations.modbus_driver(port, select_stream=select)
                | {
                    "url": f"{SCHEMES[name]}://127.0.0.1:{port}",
                    "poll_s": 0.002,
                    "timeout_s": TIMEOUT_S,
                }
            }
            for name, port in ports.items()
        }
        document = stations.station(
            analyzers={"gc1": None, **analyzers},
            mqtt={"url": f"mqtt://127.0.0.1:{self.to_broker.port}"},
            influxdb={
                "url": f"http://127.0.0.1:{self.to_database.port}",
                "api": "v1",
                "database": "pgcd",
            },
        )
        return stations.write_config(self.folder, document)

    def parts(self):
        """The coroutines that must run beside the daemon."""
        proxies = (*self.links.values(), self.to_broker, self.to_database)
        simulating = simulator.serve(self._simulated, self.analyzers)
        return [simulating, self._watch_stalls(), *(proxy.serve() for proxy in proxies)]

    async def _watch_stalls(self):
        """When a busy computer holds up this loop, replies are late, as on a slow link."""
        while True:
            before = time.monotonic()
            await asyncio.sleep(0.01)
            for link in self.links.values():
                link.spoiled += time.monotonic() - before > TIMEOUT_S / 2

    def advance(self):
        """The station's time moves with its analyses, and the host's clock with it."""
        self.now += CYCLE_S / len(SCHEMES)
        self._offset[:] = struct.pack("d", self.now + self.clock_error - time.time())
        return self.now

    @property
    def served(self):
        return sum(len(analyzer.served) for analyzer in self.analyzers.values())

    async def kill_daemon(self):
        assert self.daemon.running, self.daemon.output[-5000:]
        await asyncio.to_thread(self.daemon.kill)

    def last_seq(self):
        with closing(Archive.open(self.journal)) as archive:
            return archive.last_seq()

    def undelivered(self):
        with closing(Archive.open(self.journal)) as archive:
            cursors, last = archive.cursors(), archive.last_seq()
        return max(last - cursors.get(sink, 0) for sink in ("mqtt", "influxdb"))

    def read_journal(self):
        """Called before each journal is damaged, and at the end."""
        with closing(Archive.open(self.journal)) as archive:
            rows = archive.connection.execute("SELECT step, seq, body FROM records").fetchall()
            by_step = {}
            for step, seq, blob in rows:
                body = unpack(blob)
                assert self.records.setdefault(seq, body) == body, f"seq {seq} was given twice"
                by_step.setdefault(step, []).append(body)
            query = "SELECT id, analyzer, event FROM steps WHERE kind = 'Injected'"
            for step, analyzer, blob in archive.connection.execute(query):
                event = codec.decode_event("Injected", unpack(blob))
                number = int(event.injection.source.split()[-1])
                copies = self.steps.setdefault((analyzer, number), [])
                if (found := (event, by_step.get(step, []))) not in copies:
                    copies.append(found)
