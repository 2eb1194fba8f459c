"""Child processes on loopback, and waiting for a condition instead of for a time."""

import asyncio
import os
import shutil
import signal
import socket
import subprocess
import sys
import tempfile
import time
from itertools import count
from pathlib import Path

PATIENCE_S = 90
PGCD = [sys.executable, "-m", "pgcd"]

_reserved = []


def wait_for(condition, what="the condition", timeout=PATIENCE_S):
    """Polls until `condition()` is true, and returns its value."""
    deadline = time.monotonic() + timeout
    while not (value := condition()):
        assert time.monotonic() < deadline, f"timed out waiting for {what}"
        time.sleep(0.01)
    return value


async def eventually(condition, what="the condition", timeout=PATIENCE_S):  # noqa: ASYNC109
    """`wait_for` on an event loop."""
    deadline = time.monotonic() + timeout
    while not (value := condition()):
        assert time.monotonic() < deadline, f"timed out waiting for {what}"
        await asyncio.sleep(0.005)
    return value


def free_port():
    """A port that stays ours even while its server is down.

    A socket that is bound but does not listen keeps the kernel from giving the port to another
    test, and still lets a server with SO_REUSEADDR bind it.
    """
    holder = socket.socket()
    holder.setsockopt(socket.SOL_SOCKET, socket.SO_REUSEADDR, 1)
    holder.bind(("127.0.0.1", 0))
    port = holder.getsockname()[1]
    _reserved.append(holder.detach())
    if len(_reserved) > 300:
        os.close(_reserved.pop(0))
    return port


def is_listening(port):
    with socket.socket() as probe:
        return probe.connect_ex(("127.0.0.1", port)) == 0


def tool(name):
    """A program's path. A missing one is a failure, never a skip."""
    path = shutil.which(name, path=f"{os.environ['PATH']}:/usr/sbin")
    assert path, f"{name} is not installed; `make test` installs it"
    return path


def pgcd(*arguments, status=0, **options):
    """Runs a pgcd command to its end, and checks its exit status."""
    command = [*PGCD, *map(str, arguments)]
    done = subprocess.run(command, capture_output=True, encoding="utf-8", timeout=120, **options)
    assert "Traceback" not in done.stderr, done.stderr
    assert status is None or done.returncode == status, done.stdout + done.stderr
    return done


class Process:
    """Can be stopped and started again. Its stdout and stderr go to one log."""

    _numbers = count()

    def __init__(self, command, folder=None, **options):
        self.command, self._options = [str(part) for part in command], options
        self._log = Path(folder or tempfile.mkdtemp()) / f"process-{next(self._numbers)}.log"
        self._child = None

    def start(self):
        assert not self.running
        with self._log.open("ab") as log:
            self._child = subprocess.Popen(
                self.command, stdin=subprocess.DEVNULL, stdout=log, stderr=log, **self._options
            )
        return self

    @property
    def pid(self):
        return self._child.pid

    @property
    def running(self):
        return self._child is not None and self._child.poll() is None

    @property
    def output(self):
        return self._log.read_text("utf-8", "replace")

    def send(self, number):
        self._child.send_signal(number)

    def wait(self):
        return self._child.wait(PATIENCE_S)

    def stop(self, number=signal.SIGTERM):
        """Returns the exit status."""
        self.send(number)
        return self.wait()

    def kill(self):
        if self._child:
            self.stop(signal.SIGKILL)

    def wait_for_port(self, port):
        wait_for(lambda: is_listening(port) or not self.running, f"port {port}")
        assert self.running, self.output
        return self
