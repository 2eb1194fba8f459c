"""The daemon under many analyzers, many stations, and a year's analyses."""

import asyncio
import itertools
import time

from benchmarks import rig as rigs
from pgcd.simulator import station as simulator
from tests.support.processes import Process, eventually, free_port, tool
from tests.support.running import journal_records, running


class Counted:
    """A simulator source that stops after so many analyses, and counts the samples among them."""

    def __init__(self, model, most):
        self._model, self._most, self.select = model, most, model.select
        self.served = self.samples = 0

    async def next(self):
        if self.served == self._most:
            return None
        analysis = await self._model.next()
        self.served += 1
        self.samples += analysis.injection.stream == "1"
        return analysis


def _sources(config, most, **options):
    return {
        name: Counted(rigs.chromatograph(config, name, **options), most)
        for name in config.analyzers
    }


def _missed(config):
    alarms = journal_records(config.station.data_dir, "alarm")
    return sum(alarm["name"] == "analysis_missed" and alarm["active"] for alarm in alarms)


async def many_analyzers():
    """One process, 200 analyzers polled each second, each with a new analysis every five."""
    with rigs.rig() as rig:
        broker = rig.broker()
        config = rig.config(analyzers=200, poll_s=1.0, mqtt={"url": broker.url})
        subscriber, sources = (
            rig.subscribe(broker, "pgcd/+/+/composition/+"),
            _sources(config, 26, cycle_s=5),
        )
        async with running(simulator.serve(config, sources)):
            daemon = rig.daemon(config)
            await eventually(lambda: len(subscriber.messages) >= 200, timeout=300)
            before = rigs.cpu_seconds(daemon)
            await asyncio.sleep(60)
            share = (rigs.cpu_seconds(daemon) - before) / 60
            await eventually(lambda: all(source.served == 26 for source in sources.values()))
            await asyncio.sleep(5)
        return {
            "cores": round(share, 3),
            "samples": sum(source.samples for source in sources.values()),
            "delivered": len(subscriber.records("#")),
            "missed": _missed(config),
            "peak_mib": rigs.peak_mib(daemon),
        }


async def fleet():
    """20 daemons of 10 analyzers, each with an analysis every 5 s, into one broker and database."""
    with rigs.rig() as rig:
        broker, database = rig.broker(), rig.database()
        sinks = {"mqtt": {"url": broker.url}, "influxdb": rigs.influx_section(database)}
        configs = [rig.config(f"station{n}", 10, poll_s=1.0, **sinks) for n in range(20)]
        subscriber = rig.subscribe(broker, "pgcd/+/+/composition/+")
        sources = [_sources(config, 40, cycle_s=5) for config in configs]
        every = [source for one in sources for source in one.values()]
        async with running(*map(simulator.serve, configs, sources)):
            for config, own in zip(configs, sources, strict=True):
                rig.daemon(config)
                await eventually(lambda own=own: own["gc1"].served > 1)
            await eventually(lambda: min(source.served for source in every) > 11, timeout=300)
            before = [rigs.cpu_seconds(server) for server in (broker, database)]
            count, size = len(subscriber.messages), len(subscriber.messages[-1].payload)
            await eventually(lambda: all(source.served == 40 for source in every), timeout=300)
            await asyncio.sleep(10)
            count = len(subscriber.messages) - count
            costs = [
                rigs.cpu_seconds(s) - b for s, b in zip((broker, database), before, strict=True)
            ]
        (stored,) = database.query(
            "SELECT count(value) FROM composition WHERE component = 'methane'"
        )
        return {
            "samples": sum(source.samples for source in every),
            "in_mqtt": len(subscriber.records("#")),
            "in_influxdb": stored["count"],
            "missed": sum(map(_missed, configs)),
            "composition_bytes": size,
            "series_an_analyzer": len(database.query("SHOW SERIES")) / len(every),
            "broker_cpu_ms_an_analysis": round(1000 * costs[0] / count, 2),
            "database_cpu_ms_an_analysis": round(1000 * costs[1] / count, 2),
        }


async def _resident(rig, config, analyses, each_month=lambda: None):
    times = itertools.count(time.time() - analyses * rigs.CYCLE_S, rigs.CYCLE_S)
    sources = _sources(config, analyses, clock=lambda: next(times), waits=True)
    readings = []
    async with running(simulator.serve(config, sources)):
        daemon = rig.daemon(config)
        for part in range(1, 13):
            await eventually(
                lambda p=part: sources["gc1"].served >= analyses * p // 12, timeout=900
            )
            await asyncio.to_thread(each_month)
            readings.append(rigs.resident_mib(daemon))
    peak = rigs.peak_mib(daemon)
    daemon.stop()
    return {"peak_mib": peak, "mib_at_each_twelfth": readings}


async def memory():
    """Memory over a month of analyses: with MQTT, with the embedded broker, and with everything."""
    with rigs.rig() as rig:
        mqtt, port, page = {"url": rig.broker().url}, free_port(), f"127.0.0.1:{free_port()}"
        command = [tool("victoria-metrics"), f"-httpListenAddr=127.0.0.1:{port}"]
        rig.start(Process([*command, f"-storageDataPath={rig.folder}/victoria"], rig.folder))
        (token := rig.folder / "token").write_text("benchmark")
        v2 = {"url": f"http://127.0.0.1:{port}", "api": "v2", "org": "o", "bucket": "b"}
        cases = {
            "mqtt": {"mqtt": mqtt},
            "embedded broker": {
                "mqtt": {"url": f"mqtt://127.0.0.1:{free_port()}", "embedded": True}
            },
            "mqtt, influxdb v2, page": {
                "mqtt": mqtt,
                "influxdb": v2 | {"token_file": str(token)},
                "http": {"listen": page},
            },
        }
        figures = {}
        for number, (name, sections) in enumerate(cases.items()):
            config = rig.config(f"case{number}", poll_s=0.001, **sections)
            visit = (lambda: rigs.visit_page(page)) if "http" in sections else (lambda: None)
            figures[name] = (await _resident(rig, config, rigs.MONTH, visit))["peak_mib"]
        return {"peak_mib": figures}


async def year():
    """Memory and the journal's growth over a year of analyses, with MQTT, InfluxDB and the page."""
    with rigs.rig() as rig:
        page = f"127.0.0.1:{free_port()}"
        sinks = {"mqtt": {"url": rig.broker().url}, "influxdb": rigs.influx_section(rig.database())}
        config = rig.config(poll_s=0.001, http={"listen": page}, **sinks)
        figures = await _resident(rig, config, rigs.YEAR, lambda: rigs.visit_page(page))
        size = (config.station.data_dir / "journal.sqlite").stat().st_size
        return figures | {
            "journal_mib": round(size / 2**20, 1),
            "bytes_an_analysis": size // rigs.YEAR,
        }
