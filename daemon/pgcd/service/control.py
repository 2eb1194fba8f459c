"""Serves the control socket. Its file's permissions say who may use it; the kernel says who did."""

import asyncio
import json
import logging
import socket
import struct
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import Any, Protocol

from pydantic import Field, ValidationError

from pgcd.engine.settings.common import STATION
from pgcd.journal.file_system import user_name
from pgcd.metrology.model import Model
from pgcd.records.cylinders import Cylinders
from pgcd.records.operation import CommandReply
from pgcd.records.status import Status
from pgcd.service import control_socket, cylinders, status
from pgcd.service.commands import MOST_BYTES, refusal
from pgcd.service.recorder import Recorder
from pgcd.sinks.outbox import Command, SinkError
from pgcd_messages import Message

log = logging.getLogger(__name__)

_MOST_CLIENTS = 16
_MOST_ATTACHED = 1 << 20
_PATIENCE_S = 10.0
_UCRED = struct.Struct("iII")  # pid, uid, gid


class Station(Protocol):
    @property
    def recorder(self) -> Recorder: ...

    @property
    def command(self) -> Command: ...

    def status(self) -> Status: ...

    async def reload(self, who: str) -> CommandReply: ...

    async def correct(self, analyzer: str, order: bytes, who: str) -> CommandReply: ...


class _Request(Model):
    command: str = Field(max_length=64)
    analyzer: str = STATION
    arguments: dict[str, Any] = Field(default_factory=dict)
    operator: str | None = Field(default=None, max_length=64)
    """The person behind a shared account, on the client's word."""
    attached: int = Field(default=0, ge=0, le=_MOST_ATTACHED)
    """So many bytes follow the line: a correction's order, which may hold a whole config."""


async def serve(data_dir: Path, station: Station, tried: Callable[[], None]) -> None:
    """Calls `tried` as soon as it listens, or has failed to."""
    path = data_dir / control_socket.FILE_NAME
    with socket.socket(socket.AF_UNIX) as listener:
        try:
            path.unlink(missing_ok=True)  # the journal's lock is ours, so it is a dead daemon's
            with control_socket.address(data_dir) as address:
                listener.bind(address)
            path.chmod(0o660)  # nobody can connect before `listen`
        except OSError as error:
            raise SinkError(
                Message("link.cannot_listen", address=path, cause=error.strerror)
            ) from None
        finally:
            tried()
        listener.listen()
        listener.setblocking(False)
        room = asyncio.Semaphore(_MOST_CLIENTS)
        try:
            async with asyncio.TaskGroup() as clients:
                while await room.acquire():
                    client, _ = await asyncio.get_running_loop().sock_accept(listener)
                    task = clients.create_task(_attend(client, station))
                    task.add_done_callback(lambda _: room.release())
        finally:
            with suppress(OSError):
                path.unlink()


async def _attend(client: socket.socket, station: Station) -> None:
    with client, suppress(OSError):
        received = await asyncio.wait_for(_read_line(client), _PATIENCE_S)
        peer = client.getsockopt(socket.SOL_SOCKET, socket.SO_PEERCRED, _UCRED.size)
        try:
            reply = await _answer(client, received, user_name(_UCRED.unpack(peer)[1]), station)
        except Exception as error:  # one request's fault must not close the socket
            log.exception("a control request failed")
            reply = refusal(f"pgcd failed: {error!r}")
        async with asyncio.timeout(_PATIENCE_S):
            await asyncio.get_running_loop().sock_sendall(
                client, json.dumps(reply).encode() + b"\n"
            )


async def _read_line(client: socket.socket) -> bytes:
    line = b""
    while b"\n" not in line and len(line) <= MOST_BYTES:
        if not (more := await asyncio.get_running_loop().sock_recv(client, MOST_BYTES + 1)):
            break
        line += more
    return line


async def _read_attached(client: socket.socket, begun: bytes, size: int) -> bytes:
    async with asyncio.timeout(_PATIENCE_S):
        while len(begun) < size and (
            more := await asyncio.get_running_loop().sock_recv(client, size)
        ):
            begun += more
    return begun[:size]


async def _answer(
    client: socket.socket, received: bytes, user: str, station: Station
) -> Status | Cylinders | CommandReply:
    line, _, rest = received.partition(b"\n")
    if len(line) >= MOST_BYTES:
        return refusal(f"the request is larger than {MOST_BYTES} bytes")
    try:
        request = _Request.model_validate_json(line)
    except ValidationError as invalid:
        error = invalid.errors()[0]
        return refusal(": ".join([*(str(key)[:64] for key in error["loc"]), error["msg"]]))
    if request.command == "status":
        return await status.with_results(station.status, station.recorder)
    if request.command == "cylinders":
        return _cylinders(station, request.analyzer)
    who = f"{user} for {request.operator}" if request.operator else user
    if request.command == "reload":
        return await station.reload(who)
    if request.command == "correct":
        order = await _read_attached(client, rest, request.attached)
        return await station.correct(request.analyzer, order, who)
    return await station.command(request.analyzer, request.command, request.arguments, who)


def _cylinders(station: Station, analyzer: str) -> Cylinders | CommandReply:
    state = station.recorder.states.get(analyzer)
    if state and state.setup and (setup := state.setup.natural_gas):
        return cylinders.view(state, setup)
    return refusal(Message("command.not_natural_gas", analyzer=analyzer[:64]))
