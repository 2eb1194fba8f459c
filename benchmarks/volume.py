"""Long histories: replaying them, delivering them, and starting on top of them."""

import os
import subprocess
import time
from collections import defaultdict
from contextlib import closing, suppress
from datetime import UTC, datetime, timedelta
from itertools import pairwise
from statistics import median

from benchmarks import rig as rigs
from benchmarks.peer import timed_analyzer
from pgcd.engine.events import Configured, Injected
from pgcd.engine.machine import step
from pgcd.engine.state.analyzer import State
from pgcd.journal.archive import Archive
from tests.support.processes import PGCD, free_port, pgcd, wait_for


def result():
    """The engine alone: one injection to a composition with its properties."""
    with rigs.rig() as rig:
        config = rig.config()
        state, _ = step(State(), Configured(0, config.analyzers["gc1"].setup))
        times = []
        for injection in rigs.history(config, rigs.MONTH):
            event = Injected(injection.time.timestamp(), injection)
            start = time.perf_counter()
            state, records = step(state, event)
            if any(record["kind"] == "composition" for record in records):
                times.append(1e6 * (time.perf_counter() - start))
        return {"median_us": round(median(times)), "p99_us": round(rigs.percentile(times, 0.99))}


def _replay(rig, config, injections):
    table = rig.folder / "table.csv"
    with table.open("w") as file:
        print("time,stream,pressure", *config.analyzers["gc1"].components, sep=",", file=file)
        for one in rigs.history(config, injections):
            areas = (f"{area:.1f}" for area in one.areas.values())
            print(
                f"{one.time:%Y-%m-%dT%H:%M:%SZ}",
                one.stream,
                one.pressure,
                *areas,
                sep=",",
                file=file,
            )
    start = time.perf_counter()
    with subprocess.Popen(
        [*PGCD, "replay", table, "--config", config.path], stdout=subprocess.PIPE
    ) as child:
        good = peak = 0
        for number, line in enumerate(child.stdout):
            good += b'"kind":"composition"' in line and b'"quality":"good"' in line
            if number % 1000 == 0:  # its ru_maxrss would be ours, which it had until exec
                with suppress(StopIteration):  # it has just ended
                    peak = rigs.peak_mib(child)
        _, status, usage = os.wait4(child.pid, 0)
        child.returncode = status
    assert status == 0
    seconds = round(time.perf_counter() - start, 1)
    return {
        "seconds": seconds,
        "cpu_seconds": round(usage.ru_utime + usage.ru_stime, 1),
        "peak_mib": peak,
        "good_compositions": good,
    }


def replay():
    """`pgcd replay` into a pipe: a year five times, since one run's time scatters; ten years."""
    with rigs.rig() as rig:
        return {
            "a_year": [_replay(rig, rig.config(), rigs.YEAR) for _ in range(5)],
            "ten_years": _replay(rig, rig.config(), 10 * rigs.YEAR),
        }


def _poll_delays_ms(analyzer):
    """Of polls half a second apart. Replies within one poll follow each other at once."""
    gaps = (b - a for a, b in pairwise(analyzer.replies[1:]))
    return [round(1000 * (gap - 0.5)) for gap in gaps if gap > 0.25]


def backlog():
    """From the daemon's start until each sink has a month's backlog, and the gaps between polls."""
    with rigs.rig() as rig:
        broker, database = rig.broker(), rig.database()
        config = rig.config(mqtt={"url": broker.url}, influxdb=rigs.influx_section(database))
        last = rigs.fill_journal(config, rigs.MONTH)
        drained = {}
        with (
            timed_analyzer(config) as analyzer,
            closing(Archive.open(config.station.data_dir / "journal.sqlite")) as archive,
        ):
            analyzer.frozen = True
            start = time.monotonic()
            rig.daemon(config)

            def both_drained():
                for sink, seq in archive.cursors().items():
                    if seq >= last:
                        drained.setdefault(f"{sink}_s", round(time.monotonic() - start, 1))
                return len(drained) == 2

            wait_for(both_drained)
            first, *later = _poll_delays_ms(analyzer)
        return {
            "records": last,
            **drained,
            "poll_delay_at_start_ms": first,
            "longest_later_poll_delay_ms": max(later),
        }


def _ms(action, *arguments, **options):
    start = time.perf_counter()
    action(*arguments, **options)
    return 1000 * (time.perf_counter() - start)


def _time_a_start(rig, config, times):
    page = config.sections.http.listen

    def page_is_up():
        with suppress(OSError):
            return rigs.fetch(page)

    with timed_analyzer(config) as analyzer:
        analyzer.frozen = True
        daemon = rig.daemon(config)
        times["start_ms"].append(_ms(wait_for, page_is_up))
        for switch in ("on", "off"):
            times["status_ms"].append(_ms(pgcd, "status", "--config", config.path, status=None))
            # A new record, so that nothing is served from a cache.
            pgcd("ctl", "maintenance", switch, "--config", config.path)
            times["page_ms"].append(_ms(rigs.fetch, page))
            times["charts_ms"].append(_ms(rigs.fetch, page, "charts"))
        daemon.stop()


def large_journal():
    """Start-up, `pgcd status` and the page: with no analyses, a month's, and a million."""
    with rigs.rig() as rig:
        configs = {}
        for name, analyses in {"empty": 0, "month": rigs.MONTH, "million": 1_000_000}.items():
            configs[name] = rig.config(name, http={"listen": f"127.0.0.1:{free_port()}"})
            if analyses:
                rigs.fill_journal(configs[name], analyses)
        times = {name: defaultdict(list) for name in configs}
        for _ in range(15):  # in turns, since a computer's speed drifts while a journal is filled
            for name, config in configs.items():
                _time_a_start(rig, config, times[name])
        return {
            name: {figure: round(median(all_ms), 1) for figure, all_ms in own.items()}
            for name, own in times.items()
        }


def _last_month(config):
    """Its options, with a config that corrects for pressure otherwise."""
    mended = config.path.with_name("mended.toml")
    mended.write_text(config.path.read_text("utf-8").replace('"ideal"', "0.9"), "utf-8")
    start = datetime.now(UTC) - timedelta(seconds=3600 + rigs.MONTH * rigs.CYCLE_S)
    return "--config", config.path, "--with", mended, "--from", f"{start:%Y-%m-%dT%H:%MZ}"


def correction():
    """A month recalculated, in a month's journal and a year's; then issued, beside the polling."""
    with rigs.rig() as rig:
        configs = {name: rig.config(name) for name in ("month", "year")}
        for config, analyses in zip(configs.values(), (rigs.MONTH, rigs.YEAR), strict=True):
            rigs.fill_journal(config, analyses)
        times = defaultdict(list)
        for _ in range(5):
            for name, config in configs.items():
                times[f"in_a_{name}_s"].append(_ms(pgcd, "recalculate", *_last_month(config)))
        config = configs["year"]
        with timed_analyzer(config) as analyzer:
            analyzer.frozen = True
            daemon = rig.daemon(config)
            wait_for(lambda: len(analyzer.replies) > 3)
            before = rigs.peak_mib(daemon)
            times["issued_s"] = [_ms(pgcd, "ctl", "correct", "--reason", "-", *_last_month(config))]
            polls = len(analyzer.replies)
            wait_for(lambda: len(analyzer.replies) > polls)
            delays = _poll_delays_ms(analyzer)
        return {
            **{name: round(median(all_ms) / 1000, 1) for name, all_ms in times.items()},
            "longest_poll_delay_ms": max(delays),
            "peak_mib_before": before,
            "peak_mib": rigs.peak_mib(daemon),
            "resident_mib_after": rigs.resident_mib(daemon),
            "engine_us": result()["median_us"],
        }
