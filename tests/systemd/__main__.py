import os
import signal
import sys
import tempfile
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, contextmanager
from pathlib import Path

import click

from tests.systemd import installing, upgrading
from tests.systemd.machine import booted
from tests.systemd.media import Media
from tests.systemd.station import Station

STOP_SIGNALS = (signal.SIGINT, signal.SIGTERM, signal.SIGHUP)


def stop(number, _):
    for one in STOP_SIGNALS:  # a second Ctrl-C must not cut the cleaning short
        signal.signal(one, signal.SIG_IGN)
    sys.exit(128 + number)


@contextmanager
def step(name):
    started, verdict = time.monotonic(), "FAILED"
    try:
        yield
        verdict = "ok"
    finally:
        click.echo(f"{verdict:6} {time.monotonic() - started:4.0f} s  {name}")


def run(name, steps, machine):
    station = Station(machine)
    try:
        for one in steps:
            with step(f"{name}: {one.__name__.replace('_', ' ')}"):
                one(station)
    except Exception as error:
        error.add_note(machine.run("journalctl -n 30 -u pgcd -u analyzer -u broker", status=None))
        raise


@click.command()
def main():
    """Install, run, upgrade and remove a station under a real systemd, on throw-away machines."""
    if os.geteuid() != 0:
        raise click.UsageError("namespaces need root: sudo make systemd")
    for number in STOP_SIGNALS:
        signal.signal(number, stop)
    os.umask(0o022)  # the machine's users read the media
    with step("in all"), ExitStack() as cleanup:
        work = Path(cleanup.enter_context(tempfile.TemporaryDirectory(prefix="pgcd-systemd-")))
        with step("the bundles are built"):
            media = Media(work, cleanup)
            media.wait()
        # Entered first, so that on Ctrl-C the machines end before their steps are waited for.
        pool = cleanup.enter_context(ThreadPoolExecutor())
        runs = [
            pool.submit(run, name, steps, cleanup.enter_context(booted(media.folder)))
            for name, steps in (("install", installing.STEPS), ("upgrade", upgrading.STEPS))
        ]
        if failures := [error for one in runs if (error := one.exception())]:
            raise ExceptionGroup("steps failed", failures)


main()
