"""The faults. Each is `async def fault(site, rng, lasting)`; `await lasting()` is its duration."""

import asyncio
import json
import resource
import signal
import sqlite3
from contextlib import closing

from tests.support.processes import eventually

HOUR = 3600
FAULTS = {}


def fault(*needs, weight=1):
    """`needs` are the parts that it must have to itself."""

    def register(function):
        FAULTS[function.__name__] = function, frozenset(needs), weight
        return function

    return register


async def _through(proxy, mode, lasting):
    proxy.set(mode)
    await lasting()
    proxy.set(None)


async def _progress(site, analyses=4):
    target = site.served + analyses
    await eventually(lambda: site.served >= target or site.stopping, "analyses to be read")


@fault("daemon", weight=4)
async def sigkill(site, rng, lasting):
    await asyncio.sleep(rng.uniform(0, 0.02))
    await site.kill_daemon()
    site.daemon.start()
    if rng.random() < 0.2:  # and again, while it starts
        await lasting()
        await site.kill_daemon()
        site.daemon.start()
    await _progress(site)


@fault("daemon", "detector")
async def sigkill_in_calibration(site, rng, lasting):
    """A step in the response fails the next check. Any injection after may be the last."""
    analyzer = rng.choice(list(site.analyzers.values()))
    analyzer.gain = 1.015 if analyzer.gain == 1 else 1.0
    site.now += 24 * HOUR
    kills = set(rng.sample(range(13), 2))  # three of the check, and ten of the curves
    shown = asyncio.Queue()
    analyzer.on_show = lambda: shown.put_nowait(analyzer.served[-1].stream)
    references = 0
    for _ in range(30):
        if await shown.get() == "1":
            continue
        if references in kills:
            await asyncio.sleep(rng.uniform(0, 0.006))
            await site.kill_daemon()
            site.daemon.start()
        references += 1
    analyzer.on_show = None


@fault("broker")
async def broker_down(site, rng, lasting):
    await asyncio.to_thread(site.broker.stop)
    await lasting()
    await asyncio.to_thread(site.broker.start)


@fault("broker")
async def broker_hangs(site, rng, lasting):
    site.broker.send(signal.SIGSTOP)
    await lasting()
    site.broker.send(signal.SIGCONT)


@fault("broker")
async def broker_refuses(site, rng, lasting):
    await _through(site.to_broker, bytes([0x20, 2, 0, rng.choice([3, 4, 5])]), lasting)


@fault("database")
async def database_down(site, rng, lasting):
    await asyncio.to_thread(site.database.stop, rng.choice([signal.SIGTERM, signal.SIGKILL]))
    await lasting()
    await asyncio.to_thread(site.database.start)


@fault("database")
async def database_hangs(site, rng, lasting):
    await _through(site.to_database, "hang", lasting)


@fault("database")
async def database_errs(site, rng, lasting):
    status = rng.choice([200, 401, 429, 500, 503])
    await _through(
        site.to_database, b"HTTP/1.1 %d X\r\nContent-Length: 0\r\n\r\n" % status, lasting
    )


@fault("link")
async def link_cut(site, rng, lasting):
    await _through(rng.choice(list(site.links.values())), rng.choice(["cut", "hang"]), lasting)


@fault("link")
async def link_slow(site, rng, lasting):
    await _through(rng.choice(list(site.links.values())), "slow", lasting)


@fault("link")
async def link_garbled(site, rng, lasting):
    name = rng.choice(list(site.links))

    def garble(data):
        at = rng.randrange(len(data))
        flipped = data[:at] + bytes([data[at] ^ 1 << rng.randrange(8)]) + data[at + 1 :]
        ways = [data, data[:at], data * 2, rng.randbytes(len(data)), rng.randbytes(3) + data]
        return rng.choice([*ways, flipped, flipped] if name == "rtu" else ways)

    await _through(site.links[name], garble, lasting)


@fault("counter")
async def analyzer_runs_on(site, rng, lasting):
    analyzer = rng.choice(list(site.analyzers.values()))
    analyzer.run_on = rng.randint(1, 3)
    await eventually(lambda: not analyzer.run_on or analyzer.finished)
    shown = len(analyzer.served)
    await eventually(lambda: len(analyzer.served) > shown + 1 or analyzer.finished)


@fault("clock")
async def clock_jumps(site, rng, lasting):
    site.clock_error = rng.choice([-1, 1]) * rng.choice([60, HOUR, 30 * HOUR, 9000 * HOUR])
    await lasting()
    site.clock_error = 0


@fault("daemon")
async def disk_full(site, rng, lasting):
    """No file of the daemon's can take a byte. It must go on, and say so on MQTT if that is up."""
    await _progress(site)

    def alarms():
        return site.disk_alarms.payloads("#")

    told = len(alarms())
    _, hard = resource.prlimit(site.daemon.pid, resource.RLIMIT_FSIZE)
    resource.prlimit(site.daemon.pid, resource.RLIMIT_FSIZE, (0, hard))
    await _progress(site, 10)
    await eventually(lambda: any(b'"active":true' in one for one in alarms()[told:]), "the alarm")
    stored = site.last_seq()
    resource.prlimit(site.daemon.pid, resource.RLIMIT_FSIZE, (hard, hard))

    def cleared():  # by its seq, since a backlog may still bring the end of an earlier time
        return any(not a["active"] and a["seq"] > stored for a in map(json.loads, alarms()[told:]))

    await eventually(cleared, "the alarm to clear")


@fault("daemon", "counter", "broker", "database", "link", weight=0.5)
async def journal_damaged(site, rng, lasting):
    """A bad page, with records still to deliver; or, with none, a journal destroyed altogether."""
    destroyed = rng.random() < 0.3
    if destroyed:
        for link in site.links.values():
            link.set("cut")
        await eventually(lambda: site.undelivered() == 0, "the sinks to catch up")
    await site.kill_daemon()
    destroyed = destroyed and site.undelivered() == 0
    site.read_journal()
    with closing(sqlite3.connect(site.journal)) as connection:
        query = "SELECT rootpage FROM sqlite_master WHERE name = ?"
        (page,) = connection.execute(query, [rng.choice(["steps", "records_by_time"])]).fetchone()
    with site.journal.open("r+b") as file:
        file.seek(0 if destroyed else (page - 1) * 4096)
        file.write(b"\xa5" * 4096)
    before = len(list(site.journal.parent.glob("journal.damaged-*.sqlite")))
    for link in site.links.values():
        link.set(None)
    site.daemon.start()
    await _progress(site, 8)
    await eventually(
        lambda: len(list(site.journal.parent.glob("journal.damaged-*.sqlite"))) > before
    )
