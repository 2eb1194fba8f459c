"""What the cases share: the reference station, its simulator, and readings of a process."""

import os
import tempfile
import time
import tomllib
import urllib.request
from contextlib import ExitStack, contextmanager
from dataclasses import replace
from pathlib import Path

from pgcd.config.loader import load_config
from pgcd.engine.events import Configured, Injected, LinkChanged
from pgcd.engine.machine import step
from pgcd.engine.state.analyzer import State
from pgcd.journal import codec
from pgcd.journal.entries import Entry, Transaction
from pgcd.journal.writer import Journal
from pgcd.simulator.chromatograph import Chromatograph
from pgcd.simulator.detector import Imperfections
from tests.support import stations
from tests.support.data import ROOT
from tests.support.processes import PGCD, Process, free_port
from tests.support.servers import InfluxDb, Mosquitto, Subscriber

CYCLE_S = 300
MONTH = 30 * 288
YEAR = 365 * 288


class Rig:
    def __init__(self, folder, cleanup):
        self.folder, self._cleanup = folder, cleanup

    def start(self, process):
        self._cleanup.callback(process.kill)
        return process.start()

    def broker(self):
        return self.start(Mosquitto(self.folder))

    def database(self):
        return self.start(InfluxDb(self.folder))

    def subscribe(self, broker, topic):
        subscriber = Subscriber(broker.port, topic)
        self._cleanup.callback(subscriber.close)
        return subscriber

    def daemon(self, config):
        return self.start(Process([*PGCD, "run", "--config", config.path], self.folder))

    def config(self, name="north", analyzers=1, poll_s=0.5, **sections):
        """The station of config.toml, with 11 components, on analyzers that schedule themselves."""
        document = tomllib.loads((ROOT / "config.toml").read_text("utf-8"))
        document = {key: document[key] for key in ("station", "gases", "analyzers")}
        gc1 = document.pop("analyzers")["gc1"]
        driver = {"poll_s": poll_s, "registers": {"select_stream": None}}
        document["analyzers"] = {
            f"gc{n}": stations.merged(
                gc1, {"driver": driver | {"url": f"tcp://127.0.0.1:{free_port()}"}}
            )
            for n in range(1, analyzers + 1)
        }
        (folder := self.folder / name).mkdir(exist_ok=True)
        document = stations.merged(document, {"station": {"id": name}, **sections})
        return load_config(stations.write_config(folder, document))


@contextmanager
def rig():
    with tempfile.TemporaryDirectory(prefix="pgcd-benchmark-") as folder, ExitStack() as cleanup:
        yield Rig(Path(folder), cleanup)


def influx_section(database):
    return {"url": database.url, "api": "v1", "database": "pgcd"}


def chromatograph(config, analyzer="gc1", **options):
    setup = config.analyzers[analyzer].setup
    defaults = {"clock": time.time, "cycle_s": 0, "imperfections": Imperfections(weather=1.5)}
    return Chromatograph(setup, setup.natural_gas, **defaults | options)


def history(config, analyses):
    """So many injections, five minutes apart, that end an hour ago."""
    model, start = chromatograph(config), time.time() - 3600 - analyses * CYCLE_S
    return (model.analyse(start + n * CYCLE_S).injection for n in range(analyses))


def fill_journal(config, analyses):
    """As the daemon would have, but many steps to a commit."""
    journal = Journal(config.station.data_dir)
    states, seq, batch = {}, 0, []

    def record(analyzer, event):
        nonlocal seq
        before = states.get(analyzer) or State()
        states[analyzer], records = step(before, event)
        entries = [Entry.of(one, seq + n) for n, one in enumerate(records, 1)]
        seq += len(entries)
        parts = codec.encode_parts(states[analyzer].changes_from(before))
        batch.append(Transaction(analyzer, *codec.encode_event(event), entries, parts))

    registers = config.analyzers["gc1"].driver.registers.areas
    for number, injection in enumerate(history(config, analyses)):
        at = injection.time.timestamp()
        if number == 0:
            record("station", Configured(at, config.station_setup))
            record("gc1", Configured(at, config.analyzers["gc1"].setup))
            record("gc1", LinkChanged(at, "up"))
        wired = {c: registers[c].decode(registers[c].encode(a)) for c, a in injection.areas.items()}
        read = replace(
            injection, areas=wired, retention={}, reported={}, source=f"analysis {number}"
        )
        record("gc1", Injected(at + 0.123456, read))
        if len(batch) >= 500:
            journal.commit(batch)
            batch.clear()
    journal.commit(batch)
    journal.close()
    return seq


def cpu_seconds(process):
    """Of all its threads, to the nanosecond."""
    tasks = Path(f"/proc/{process.pid}/task").iterdir()
    return sum(int((task / "schedstat").read_text().split()[0]) for task in tasks) / 1e9


def peak_mib(process):
    return _status_mib(process, "VmHWM")


def resident_mib(process):
    return _status_mib(process, "VmRSS")


def _status_mib(process, key):
    lines = Path(f"/proc/{process.pid}/status").read_text().splitlines()
    return round(next(int(line.split()[1]) for line in lines if line.startswith(key)) / 1024, 1)


def percentile(values, share):
    return sorted(values)[min(int(share * len(values)), len(values) - 1)]


def fsync_ms(folder, pause_s):
    """The median time to write and sync 16 KiB in place, at the pace of the case."""
    times = []
    with (folder / "fsync").open("wb", buffering=0) as file:
        for _ in range(100):
            time.sleep(pause_s)
            start = time.perf_counter()
            os.pwrite(file.fileno(), os.urandom(16384), 0)
            os.fsync(file.fileno())
            times.append(1000 * (time.perf_counter() - start))
    return round(percentile(times, 0.5), 2)


def fetch(address, route=""):
    direct = urllib.request.build_opener(urllib.request.ProxyHandler({}))
    with direct.open(f"http://{address}/{route}", timeout=60) as reply:
        return reply.read()


def visit_page(address):
    """What a browser fetches to show the status page."""
    return fetch(address), fetch(address, "charts")
