"""Runs the daemon as a service: sd_notify(3), the watchdog, and reloading on SIGHUP."""

import asyncio
import logging
import os
import shutil
import signal
import socket
from contextlib import suppress
from pathlib import Path

from pgcd.config.loader import Config
from pgcd.journal.schema import JournalError
from pgcd.service import tasks
from pgcd.service.daemon import Daemon

log = logging.getLogger(__name__)

_FULL_DISK_BYTES = 16 << 20
_FULL_DISK_RETRY_S = 5.0
_NOTIFY_PATIENCE_S = 60.0


async def notify(*assignments: str) -> None:
    """Does nothing without systemd. A full queue is waited out, as a lost READY fails the start."""
    if address := os.environ.get("NOTIFY_SOCKET"):
        message = "\n".join(assignments).encode()
        with suppress(OSError), socket.socket(socket.AF_UNIX, socket.SOCK_DGRAM) as manager:
            manager.setblocking(False)
            manager.connect(f"\0{address[1:]}" if address.startswith("@") else address)
            async with asyncio.timeout(_NOTIFY_PATIENCE_S):
                await asyncio.get_running_loop().sock_sendall(manager, message)


def _watchdog_s() -> float | None:
    period = os.environ.get("WATCHDOG_USEC", "")
    ours = os.environ.get("WATCHDOG_PID") in (None, str(os.getpid()))
    return int(period) / 1e6 if ours and period.isdecimal() else None


async def serve(config: Config) -> None:
    """Until it is cancelled."""
    hung_up = asyncio.Event()
    asyncio.get_running_loop().add_signal_handler(signal.SIGHUP, hung_up.set)
    daemon = await open_daemon(config)
    running = asyncio.create_task(daemon.run())
    beside = [
        asyncio.create_task(feed_watchdog(daemon)),
        asyncio.create_task(_reload(daemon, hung_up)),
    ]
    try:
        done, _ = await asyncio.wait([running, *beside], return_when=asyncio.FIRST_COMPLETED)
        done.pop().result()
    finally:
        daemon.stop()
        await notify("STOPPING=1")
        await running
        await tasks.stop(beside)


async def open_daemon(config: Config) -> Daemon:
    """A full disk is waited out, since nobody may be there to start the daemon again."""
    while True:
        try:
            return Daemon(config)
        except JournalError as error:
            if not (os.environ.get("NOTIFY_SOCKET") and _is_full(config.station.data_dir)):
                raise
            log.error("waiting for room on the disk: %s", error)
        await notify("STATUS=Waiting for room on the disk", "EXTEND_TIMEOUT_USEC=60000000")
        await asyncio.sleep(_FULL_DISK_RETRY_S)


def _is_full(folder: Path) -> bool:
    return folder.is_dir() and shutil.disk_usage(folder).free < _FULL_DISK_BYTES


async def feed_watchdog(daemon: Daemon) -> None:
    await daemon.ready.wait()
    await notify("READY=1", f"STATUS=Serving station {daemon.config.station.id}")
    period = _watchdog_s()
    while period:
        if stalled := daemon.stalled():
            log.error("stalled, so the watchdog is not fed: %s", ", ".join(stalled))
        else:
            await notify("WATCHDOG=1")
        await asyncio.sleep(period / 4)
    await asyncio.Event().wait()


async def _reload(daemon: Daemon, hung_up: asyncio.Event) -> None:
    await daemon.ready.wait()
    while await hung_up.wait():
        hung_up.clear()
        await notify("RELOADING=1")
        await daemon.reload("SIGHUP")
        await notify("READY=1")
