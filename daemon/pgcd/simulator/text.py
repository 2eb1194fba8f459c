"""Prints a source's analyses as reports, on a serial line or to TCP clients.

A report is never acknowledged. So one that must not be lost waits until somebody listens, and the
others are printed whether anybody does or not.
"""

import asyncio
import termios
from collections.abc import AsyncIterator
from contextlib import AsyncExitStack, asynccontextmanager, suppress
from pathlib import Path

from pgcd.simulator.printer import Printer
from pgcd.simulator.source import Source
from pgcd.simulator.terminal import pseudo_terminal
from pgcd_drivers import LinkError
from pgcd_drivers.ports import SerialPort, TcpPort, cause_of, open_port, terminal_streams
from pgcd_drivers.text.fields import ReportError
from pgcd_drivers.text.settings import TextSettings
from pgcd_files.errors import InputError


class _Listeners:
    def __init__(self) -> None:
        self.writers: set[asyncio.StreamWriter] = set()
        self._joined = asyncio.Event()

    def add(self, writer: asyncio.StreamWriter) -> None:
        self.writers.add(writer)
        self._joined.set()

    async def send(self, report: bytes, waits: bool) -> None:
        while waits and not self.writers:
            self._joined.clear()
            await self._joined.wait()
        for writer in list(self.writers):
            writer.write(report)
            with suppress(OSError):
                await writer.drain()
        await asyncio.sleep(0)  # a table is played with no other pause


async def serve(analyzers: list[tuple[TextSettings, Source]]) -> None:
    async with asyncio.TaskGroup() as tasks:
        for settings, source in analyzers:
            tasks.create_task(_play(settings, source))


async def _play(settings: TextSettings, source: Source) -> None:
    port, counter = settings.port, 0
    try:
        printer = Printer(settings)
        async with _tcp(port) if isinstance(port, TcpPort) else _serial(port) as listeners:
            while analysis := await source.next():
                counter = 1 if "reset" in analysis.faults else counter + 1
                if not analysis.faults & {"skip", "silent"}:
                    report = printer.report(analysis.injection, counter)
                    await listeners.send(report, analysis.waits)
            await asyncio.Event().wait()
    except ReportError as error:
        raise InputError(f"{port}: {error}") from None
    except LinkError as error:
        raise InputError(str(error)) from None


@asynccontextmanager
async def _tcp(port: TcpPort) -> AsyncIterator[_Listeners]:
    listeners = _Listeners()

    async def attend(reader: asyncio.StreamReader, writer: asyncio.StreamWriter) -> None:
        listeners.add(writer)
        with suppress(OSError, asyncio.CancelledError):
            while await reader.read(4096):
                pass
        listeners.writers.discard(writer)
        writer.transport.abort()

    try:
        server = await asyncio.start_server(attend, port.host, port.port)
    except OSError as error:
        raise InputError(f"cannot listen at {port}: {cause_of(error)}") from None
    try:
        yield listeners
    finally:
        server.close()
        for writer in listeners.writers:
            writer.transport.abort()


@asynccontextmanager
async def _serial(port: SerialPort) -> AsyncIterator[_Listeners]:
    listeners, device = _Listeners(), Path(port.device)
    async with AsyncExitStack() as stack:
        if await asyncio.to_thread(device.exists):
            _, writer = await stack.enter_async_context(open_port(port, 0))
        else:
            ours = stack.enter_context(pseudo_terminal(device, packets=True))
            reader, writer = await stack.enter_async_context(terminal_streams(ours))
            # Opening a port throws away what waits in it, so the first report must come after.
            while not (await reader.readexactly(1))[0] & termios.TIOCPKT_FLUSHREAD:
                pass
        listeners.add(writer)
        yield listeners
