"""pgcd beside modpoll, which reads the same registers and neither calculates nor stores."""

import socketserver
import struct
import subprocess
import sys
import threading
import time
from bisect import bisect
from contextlib import contextmanager, suppress
from urllib.parse import urlsplit

from benchmarks import rig as rigs
from tests.support.data import ROOT
from tests.support.processes import Process, free_port, wait_for

MODPOLL = "modpoll==1.6.0"


class TimedAnalyzer(socketserver.ThreadingTCPServer):
    """Notes when it sent each reply. Unless `frozen`, every poll finds a new analysis."""

    allow_reuse_address = daemon_threads = True

    def __init__(self, config, port):
        super().__init__(("127.0.0.1", port), _Handler)
        self._registers = config.analyzers["gc1"].driver.registers
        self._injections = enumerate(rigs.history(config, 5000), 1)
        self._memory = bytearray(512)
        self.replies = [0]
        self.frozen = False

    def read(self, address, count):
        if time.monotonic() - self.replies[-1] > 0.05 and not self.frozen:
            number, injection = next(self._injections)
            known = self._registers
            values = [
                (known.counter, number),
                (known.time, injection.time.timestamp()),
                (known.stream, int(injection.stream)),
                (known.pressure, injection.pressure),
                *((known.areas[component], area) for component, area in injection.areas.items()),
            ]
            for register, value in values:
                data = register.encode(value)
                self._memory[2 * register.address : 2 * register.address + len(data)] = data
        return self._memory[2 * address : 2 * (address + count)]


class _Handler(socketserver.BaseRequestHandler):
    def handle(self):
        with suppress(OSError):
            while request := self.request.recv(12):
                transaction, unit, address, count = struct.unpack(">H4xBxHH", request)
                data = self.server.read(address, count)
                self.server.replies.append(time.monotonic())
                header = struct.pack(">HHHBBB", transaction, 0, 3 + len(data), unit, 3, len(data))
                self.request.sendall(header + data)


@contextmanager
def timed_analyzer(config, port=None):
    with TimedAnalyzer(config, port or urlsplit(config.analyzers["gc1"].driver.url).port) as server:
        threading.Thread(target=server.serve_forever, daemon=True).start()
        try:
            yield server
        finally:
            server.shutdown()


def _modpoll(rig, config, port, broker, rate):
    home = ROOT / ".venv" / "modpoll"
    if not (home / "bin" / "modpoll").exists():
        subprocess.run([sys.executable, "-m", "venv", home], check=True)
        subprocess.run([home / "bin" / "pip", "install", "--quiet", MODPOLL], check=True)
    areas = config.analyzers["gc1"].driver.registers.areas
    rows = [
        "device,gc1,1",
        "poll,holding_register,0,7,BE_BE",
        *("ref,counter,0,uint32,r", "ref,time,2,uint32,r", "ref,stream,4,uint16,r"),
        "ref,pressure,5,float32,r",
        f"poll,holding_register,100,{2 * len(areas)},BE_BE",
        *(f"ref,{name},{register.address},float32,r" for name, register in areas.items()),
    ]
    (table := rig.folder / "modpoll.csv").write_text("\n".join(rows) + "\n")
    command = [
        *(home / "bin" / "modpoll", "--daemon", "--config", table, "--loglevel", "ERROR"),
        *("--tcp", "127.0.0.1", "--tcp-port", port, "--rate", rate, "--interval", 0),
        *("--mqtt-host", "127.0.0.1", "--mqtt-port", broker.port),
        *("--mqtt-version", "5.0", "--mqtt-qos", 1),
    ]
    return rig.start(Process(command, rig.folder))


@contextmanager
def _side_by_side(rate):
    """Yields the rig and, for each program, its process, its analyzer and its subscriber."""
    sys.setswitchinterval(0.0002)  # or our own threads would hold each other up by 5 ms
    with rigs.rig() as rig:
        broker, port = rig.broker(), free_port()
        config = rig.config(poll_s=rate, mqtt={"url": broker.url})
        with timed_analyzer(config) as ours, timed_analyzer(config, port) as theirs:
            topics = "pgcd/+/+/composition/+", "modpoll/+/data"
            results, data = (rig.subscribe(broker, topic) for topic in topics)
            yield (
                rig,
                {
                    "pgcd": (rig.daemon(config), ours, results),
                    "modpoll": (_modpoll(rig, config, port, broker, rate), theirs, data),
                },
            )


def latency():
    """From the analyzer's last reply to an MQTT subscriber, over 1,000 analyses at ten a second."""
    with _side_by_side(0.1) as (rig, programs):
        figures = {}
        for *_, subscriber in programs.values():
            while len(subscriber.messages) < 1000:
                seen = len(subscriber.messages)
                time.sleep(1)  # polling any faster would compete with what is timed
                wait_for(lambda s=subscriber, seen=seen: len(s.messages) > seen)
        for name, (_, analyzer, subscriber) in programs.items():
            replies, arrivals = analyzer.replies, [m.timestamp for m in subscriber.messages[:1000]]
            delays = [1000 * (at - replies[bisect(replies, at) - 1]) for at in arrivals]
            figures[name] = {
                "median_ms": round(rigs.percentile(delays, 0.5), 2),
                "p99_ms": round(rigs.percentile(delays, 0.99), 2),
            }
            programs[name][0].kill()
        return figures | {"fsync_ms": rigs.fsync_ms(rig.folder, 0.1)}


def idle():
    """CPU and memory over a minute with no new analysis, polling twice a second."""
    with _side_by_side(0.5) as (_, programs):
        for _, analyzer, subscriber in programs.values():
            wait_for(lambda s=subscriber: len(s.messages) > 3)
            analyzer.frozen = True
        time.sleep(2)
        before = {name: rigs.cpu_seconds(process) for name, (process, *_) in programs.items()}
        time.sleep(60)
        return {
            name: {
                "percent_of_a_core": round((rigs.cpu_seconds(process) - before[name]) / 0.6, 3),
                "peak_mib": rigs.peak_mib(process),
            }
            for name, (process, *_) in programs.items()
        }
