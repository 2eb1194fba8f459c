"""The notify protocol, the watchdog and the log."""

import asyncio
import logging
import os
import signal
import socket
import sqlite3
import threading
from contextlib import closing, suppress

import pytest

from pgcd.config.loader import load_config
from pgcd.journal.schema import JournalError
from pgcd.journal.writer import Journal
from pgcd.service import logs, polling, systemd, watchdog
from pgcd_drivers import LinkError, Reading
from tests.support.plugged import SAMPLES, FedDriver, Site
from tests.support.processes import PATIENCE_S, eventually, free_port, pgcd, wait_for
from tests.support.running import journal_records, running
from tests.support.stations import modbus_driver, station, write_config


class Manager:
    """Stands where systemd would, at the socket of sd_notify(3)."""

    def __init__(self, address):
        self.socket = socket.socket(socket.AF_UNIX, socket.SOCK_DGRAM)
        self.socket.bind(address.replace("@", "\0"))
        self.socket.setblocking(False)
        self.environment = {"NOTIFY_SOCKET": address, "WATCHDOG_USEC": "80000"}
        self._lines = []

    def heard(self):
        try:
            while True:
                self._lines += self.socket.recv(4096).decode().split("\n")
        except BlockingIOError:
            return self._lines

    def feeds(self):
        return self.heard().count("WATCHDOG=1")


@pytest.fixture
def manager(cleanup, monkeypatch, request):
    manager = Manager(f"@pgcd-test-{os.getpid()}-{request.node.name[:40]}")
    cleanup.callback(manager.socket.close)
    for name, value in manager.environment.items():
        monkeypatch.setenv(name, value)
    return manager


def test_the_life_of_a_service_with_a_dead_analyzer_and_broker(tmp_path, spawn, cleanup):
    def configure(**gc1):
        return write_config(tmp_path, station({"driver": driver, **gc1}, mqtt=mqtt))

    driver, mqtt = modbus_driver(free_port()), {"url": f"mqtt://127.0.0.1:{free_port()}"}
    manager = Manager(str(tmp_path / "n"))
    cleanup.callback(manager.socket.close)
    config = configure()
    daemon = spawn("run", "--config", config, env=os.environ | manager.environment)
    wait_for(lambda: "READY=1" in manager.heard())
    assert "Station north" in pgcd("status", "--config", config, status=1).stdout
    wait_for(
        lambda: manager.heard() and "link_down" in daemon.output and "sink_down" in daemon.output
    )
    fed = manager.feeds()
    wait_for(lambda: manager.feeds() > fed + 15)

    configure(method="X")
    daemon.send(signal.SIGHUP)
    wait_for(lambda: manager.heard().count("READY=1") == 2)
    assert "analyzers.gc1.method" in daemon.output
    configure(no_analysis_s=900)
    daemon.send(signal.SIGHUP)
    wait_for(lambda: manager.heard().count("READY=1") == 3)
    daemon.send(signal.SIGTERM)
    wait_for(lambda: "STOPPING=1" in manager.heard())
    assert daemon.wait() == 0

    states = [line for line in manager.heard() if not line.startswith(("WATCHDOG", "STATUS"))]
    assert states == ["READY=1", *["RELOADING=1", "READY=1"] * 2, "STOPPING=1"]
    assert journal_records(tmp_path / "var", "config")[-1]["who"] == "SIGHUP"
    assert "not running" in pgcd("status", "--config", config, status=2).stderr


async def test_a_manager_whose_queue_is_full_still_hears_that_it_is_ready(tmp_path, manager):
    with socket.socket(socket.AF_UNIX, socket.SOCK_DGRAM) as neighbour, suppress(BlockingIOError):
        while True:
            neighbour.sendto(b"STATUS=busy", socket.MSG_DONTWAIT, manager.socket.getsockname())
    site = Site(tmp_path)
    async with site.running() as daemon, running(systemd.feed_watchdog(daemon)):
        await site.feed()  # the station works meanwhile
        await eventually(manager.feeds)
    assert "READY=1" in manager.heard()


async def test_the_watchdog_starves_while_the_journal_hangs(tmp_path, manager, monkeypatch, caplog):
    site, disk = Site(tmp_path), threading.Event()
    async with site.running() as daemon, running(systemd.feed_watchdog(daemon)):
        await eventually(manager.feeds)
        monkeypatch.setattr(watchdog, "STALLED_AFTER_S", 0.05)
        hang = daemon.recorder.store.write(lambda _: disk.wait(PATIENCE_S))
        async with running(hang, site.feed(SAMPLES)):
            await eventually(lambda: "the watchdog is not fed: journal" in caplog.text)
            fed, complaints = manager.feeds(), len(caplog.records)
            await eventually(lambda: len(caplog.records) > complaints + 3)
            assert manager.feeds() == fed
            disk.set()
            await eventually(lambda: manager.feeds() > fed)


async def test_a_full_disk_is_no_stall(tmp_path, monkeypatch):
    def full(*_):
        raise sqlite3.OperationalError("database or disk is full")

    site = Site(tmp_path)
    async with site.running() as daemon:
        with monkeypatch.context() as patch:
            patch.setattr(Journal, "commit", full)
            await site.feed(SAMPLES)
            daemon._watchdog._journal_turn -= 10 * watchdog.STALLED_AFTER_S
            assert daemon.stalled() == ["journal"]
            await eventually(lambda: not daemon.stalled(), "the next failed attempt")
            assert daemon.recorder.waiting


async def test_a_driver_that_hangs_is_restarted_and_shows_as_a_lost_link(tmp_path, monkeypatch):
    async def hang(_self):
        yield await asyncio.Event().wait()

    site = Site(tmp_path)
    async with site.running():
        monkeypatch.setattr(polling, "LONGEST_SILENCE_S", 0.01)
        monkeypatch.setattr(FedDriver, "readings", hang)
        site.queues["gc1"].put_nowait(LinkError("gone"))
        await eventually(lambda: "link_down" in site.active())
        assert site.active()["link_down"] == {"": "the driver was silent for 0.01 s"}


async def test_a_driver_that_cannot_be_restarted_is_a_stall(tmp_path, monkeypatch):
    async def cling(_self):
        try:
            await asyncio.Event().wait()
        except asyncio.CancelledError:
            await asyncio.Event().wait()
        yield Reading()

    site = Site(tmp_path)
    async with site.running() as daemon:
        assert daemon.stalled() == []
        monkeypatch.setattr(polling, "LONGEST_SILENCE_S", 0.01)
        monkeypatch.setattr(watchdog, "STALLED_AFTER_S", 0.2)
        monkeypatch.setattr(FedDriver, "readings", cling)
        site.queues["gc1"].put_nowait(LinkError("gone"))
        await eventually(lambda: daemon.stalled() == ["analyzer gc1"])


async def test_a_start_that_fails_on_a_full_disk_waits_for_room(tmp_path, manager, monkeypatch):
    config = load_config(write_config(tmp_path, station({"driver": modbus_driver(free_port())})))
    with closing(Journal(config.station.data_dir)):  # its lock makes the start fail
        with pytest.raises(JournalError):
            await systemd.open_daemon(config)
        monkeypatch.setattr(systemd, "_FULL_DISK_BYTES", 1 << 62)
        monkeypatch.setattr(systemd, "_FULL_DISK_RETRY_S", 0.01)
        opening = asyncio.create_task(systemd.open_daemon(config))
        await eventually(lambda: "STATUS=Waiting for room on the disk" in manager.heard())
    (await opening).recorder.store.close()


def alarm(name, active):
    state = "unacknowledged" if active else "cleared_unacknowledged"
    return {"kind": "alarm", "analyzer": "gc1", "name": name, "state": state, "message": "a\nb"}


@pytest.fixture
def logged(capfd, cleanup):
    """Sets the log up as `pgcd run` does, and gives its lines."""
    root = logging.getLogger()
    cleanup.callback(setattr, root, "handlers", root.handlers[:])
    root.handlers = []

    def set_up():
        logs.set_up(verbose=False)
        return lambda: capfd.readouterr().err.splitlines()

    return set_up


def test_a_link_that_flaps_for_a_week_logs_a_line_an_hour(logged):
    lines, now = logged(), 0
    logging.getLogger().handlers[0].filters = [logs.FloodGate(lambda: now)]
    for now in range(0, 7 * 86400, 75):
        logs.log_record(alarm("link_down", active=now % 2))
    logs.log_record(alarm("raw_total", active=True))
    *flapping, other = lines()
    assert 7 * 24 <= len(flapping) <= 10 + 7 * 24
    assert "more like this were not logged" in flapping[-1]
    assert other.endswith("WARNING gc1: raw_total: a\\x0ab")


def test_journald_gets_priorities_and_no_time(logged, monkeypatch):
    stream = os.fstat(logs.sys.stderr.fileno())
    monkeypatch.setenv("JOURNAL_STREAM", f"{stream.st_dev}:{stream.st_ino}")
    lines = logged()
    logs.log_record(alarm("drift", active=True))
    logs.log_record(alarm("drift", active=False))
    logs.log.error("failed", exc_info=ValueError("why"))
    assert lines() == [
        "<4>gc1: drift: a\\x0ab",
        "<6>gc1: drift: a\\x0ab",
        "<3>failed",
        "<3>ValueError: why",
    ]
