"""Serves simulated analyzers on Modbus TCP, RTU and ASCII."""

import asyncio
from pathlib import Path

from pgcd.simulator.modbus_analyzer import ModbusAnalyzer
from pgcd.simulator.source import Source
from pgcd.simulator.terminal import pseudo_terminal
from pgcd_drivers import LinkError
from pgcd_drivers.modbus.serving import Server
from pgcd_drivers.modbus.settings import ModbusSettings
from pgcd_drivers.modbus.wire import Wire
from pgcd_drivers.ports import TcpPort, open_port, terminal_streams
from pgcd_files.errors import InputError


async def serve(analyzers: list[tuple[ModbusSettings, Source]]) -> None:
    """Analyzers at one address share a server, and are told apart by their unit."""
    wires: dict[Wire, dict[int, ModbusAnalyzer]] = {}
    for settings, source in analyzers:
        units = wires.setdefault(settings.wire, {})
        if settings.unit in units:
            raise InputError(f"two analyzers are unit {settings.unit} at {settings.wire.port}")
        units[settings.unit] = ModbusAnalyzer(settings, source)
    echoing = {settings.wire for settings, _ in analyzers if settings.echo}
    async with asyncio.TaskGroup() as tasks:
        for wire, units in wires.items():
            for analyzer in units.values():
                tasks.create_task(analyzer.play())
            responders = {unit: analyzer.answer for unit, analyzer in units.items()}
            server = Server(wire.framing, responders, "given" if wire in echoing else "none")
            tasks.create_task(_run(server, wire))


async def _run(server: Server, wire: Wire) -> None:
    try:
        if isinstance(port := wire.port, TcpPort):
            await server.listen(port)
        if await asyncio.to_thread(Path(port.device).exists):  # one end of a cable
            async with open_port(port, 0) as streams:
                await server.converse(streams)
        else:
            with pseudo_terminal(Path(port.device)) as descriptor:
                async with terminal_streams(descriptor) as streams:
                    await server.converse(streams)
    except LinkError as error:
        raise InputError(str(error)) from None
    raise InputError(f"{port}: the port is gone")
