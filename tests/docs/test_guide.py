"""Follows the operator's guide, in each language, on a daemon that polls a simulated analyzer.

systemctl is played by the test. `make systemd` runs the real one, and the installer.
"""

import asyncio
import re
import shlex
import subprocess
from contextlib import AsyncExitStack
from datetime import UTC, date, datetime

import pytest
from click.testing import CliRunner

from pgcd.cli import main
from pgcd.cli.ctl import guide
from pgcd.config.loader import load_config
from pgcd.service.daemon import Daemon
from pgcd.simulator import station as simulator
from pgcd.simulator.source import Analysis
from pgcd_drivers import Injection
from tests.support import stations
from tests.support.bench import utc
from tests.support.data import ROOT
from tests.support.processes import eventually, free_port
from tests.support.running import journal_records, running
from tests.support.stations import HIGH, LOW, SAMPLE, areas_of

PAGES = {"en": ROOT / "docs/operator/guide.md", "ru": ROOT / "docs/operator/guide.ru.md"}
NEW_LOW = {"methane": 95.98, "ethane": 2.06, "nitrogen": 1.96}
SHIFT = 1.012  # of the detector, on 5 November
OF_THE_SYSTEM = ("deploy/install.sh", "journalctl")


def blocks(language, kind):
    return re.findall(rf"```{kind}\n(.*?)```", PAGES[language].read_text("utf-8"), flags=re.S)


def commands(language):
    return "".join(blocks(language, "sh")).splitlines()


class Station:
    """The analyzer, the service and the operator's hands."""

    def __init__(self, folder, language):
        self.folder, self.language = folder, language
        self.now, self.gain, self.low = utc("2026-11-03T22:00"), 1, LOW
        self.said = ""
        self.service, self._analyses = AsyncExitStack(), asyncio.Queue()
        self._own = {"driver": stations.modbus_driver(free_port()), "auto_recalibrate": False}
        self._own |= {"no_analysis_s": 86400, "clock_tolerance_s": 86400}
        self.enter("no. 1", date(2026, 12, 4), LOW)

    def enter(self, number, expires, composition):
        low = {"certificate": number, "expires": expires, "composition": composition}
        document = stations.station(self._own, gases={"low": low})
        self.config = stations.write_config(self.folder, document)

    async def next(self):
        return await self._analyses.get()

    def select(self, stream):
        raise AssertionError("this analyzer has no register for that")

    def finish(self, stream, amounts, after_s):
        self.now += after_s
        time, areas = datetime.fromtimestamp(self.now, UTC), areas_of(amounts, self.gain)
        self._analyses.put_nowait(Analysis(Injection(stream=stream, time=time, areas=areas), True))

    async def analyse(self, stream, times=1, after_s=300):
        for _ in range(times):
            self.finish(stream, {"1": SAMPLE, "2": self.low, "3": HIGH}[stream], after_s)
            await eventually(lambda: (last := self.state.last) and last.time == self.now)

    async def run_gases(self):
        await self.analyse("2", 5)
        await self.analyse("3", 5)

    @property
    def state(self):
        return self.daemon.recorder.states["gc1"]

    async def start(self):
        self.daemon = Daemon(load_config(self.config), lambda: self.now, tick_s=0.02)
        await self.service.enter_async_context(running(self.daemon.run()))
        await eventually(self.daemon.ready.is_set)
        await eventually(lambda: self.state.link.status == "up")

    async def pgcd(self, words, typed=None):
        locale = "ru_RU.UTF-8" if self.language == "ru" else "C.UTF-8"
        environment = {"PGCD_CONFIG": str(self.config), "LC_ALL": locale}
        done = await asyncio.to_thread(
            CliRunner().invoke, main.group(), words, typed, environment, catch_exceptions=False
        )
        assert done.exit_code in ((0, 1) if words == ["status"] else (0,)), done.output
        self.said += done.output

    async def change_cylinder(self, words):
        talk = asyncio.create_task(self.pgcd(words, "y\n\ny\n"))
        await eventually(lambda: self.state.schedule.requested or talk.done())
        self.low = NEW_LOW
        await self.run_gases()
        await talk

    async def do(self, line):
        for path, ours in (("/var/lib/pgcd", "var"), ("/etc/pgcd/", ""), ("/mnt/usb/", "")):
            line = line.replace(path, ours)
        line = line.removeprefix("sudo ").replace("-o pgcd -g pgcd ", "")
        match shlex.split(line):
            case ["pgcd", *words] if "change-cylinder" in words:
                await self.change_cylinder(words)
            case ["pgcd", *words]:
                await self.pgcd(words)
            case ["sudoedit", "config.toml"]:
                self.enter("no. 7", date(2028, 5, 31), NEW_LOW)
            case ["systemctl", "stop", "pgcd"]:
                await self.service.aclose()
            case ["systemctl", "start", "pgcd"] | ["systemctl", "enable", "--now", "pgcd"]:
                await self.start()
            case [program, *_] if program not in OF_THE_SYSTEM:
                await asyncio.to_thread(subprocess.run, line, shell=True, check=True)


async def the_first_day(station):
    await station.run_gases()
    await station.analyse("1", after_s=4 * 3600)
    await station.analyse("2", 3)
    await station.analyse("1")
    await station.pgcd(["ctl", "acknowledge", "--all"])


async def the_cylinder_gets_old(station):
    await station.analyse("1", after_s=18 * 3600)
    station.gain = 1.001


async def the_detector_shifts(station):
    await station.analyse("1", 2, after_s=3 * 3600)
    station.gain = SHIFT
    await station.analyse("1", 2, after_s=2 * 3600)
    await station.analyse("2", 3)


async def the_station_calibrates_and_measures_on(station):
    await station.run_gases()
    await station.analyse("1")


async def the_month_ends(station):
    await station.analyse("1", 3, after_s=20_000)


# What happens at the station before each block of commands, and after a command.
BEFORE = {1: the_first_day, 2: the_cylinder_gets_old, 4: the_detector_shifts, 9: the_month_ends}
AFTER = {"sudo pgcd ctl calibrate": the_station_calibrates_and_measures_on}


def test_both_languages_give_the_same_commands():
    english, russian = (
        [re.sub(" --(reason|lang) .*", "", line) for line in commands(one)] for one in PAGES
    )
    assert english == russian


@pytest.mark.parametrize("language", PAGES)
async def test_the_guides_commands_do_what_it_says(tmp_path, monkeypatch, language):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(guide, "POLL_S", 0.005)
    station = Station(tmp_path, language)
    station.finish("1", SAMPLE, 0)
    serving = simulator.serve(load_config(station.config), {"gc1": station})
    async with running(serving), station.service:
        for number, block in enumerate(blocks(language, "sh")):
            if happening := BEFORE.get(number):
                await happening(station)
            for line in block.splitlines():
                await station.do(line)
                if happening := AFTER.get(line):
                    await happening(station)
            if number == 10:  # what the restore will lose
                await station.analyse("1")
        await station.analyse("1")
    shown = "".join(blocks(language, "text")).splitlines()
    printed = [line.rstrip() for line in station.said.splitlines()]
    assert [line for line in shown if line not in printed and "…" not in line] == []
    written = "check.html", "act.html", "2026-11.html", "2026-11.xlsx", "2026-11-alarms.xlsx"
    assert all((tmp_path / name).stat().st_size > 1000 for name in written)
    last = journal_records(tmp_path / "var", "composition")[-1]
    assert (last["quality"], last["calibration"]) == ("good", 3)
    assert last["components"]["ethane"]["raw"] == pytest.approx(SAMPLE["ethane"], rel=1e-5)
