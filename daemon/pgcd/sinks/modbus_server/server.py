"""The sink: it follows the journal, and answers on its port."""

import asyncio
import logging
from collections.abc import Collection
from typing import NoReturn

from pgcd.config.modbus_server import ModbusServerSettings
from pgcd.sinks.modbus_server.stream import ServedStream
from pgcd.sinks.outbox import Outbox, SinkError
from pgcd_drivers import LinkError
from pgcd_drivers.modbus.serving import Server
from pgcd_drivers.modbus.wire import wire_of
from pgcd_drivers.ports import TcpPort, open_port
from pgcd_messages import Message

log = logging.getLogger(__name__)

MOST_CLIENTS = 16
_MOST_STRANGERS_LOGGED = 64
_BATCH = 500


async def deliver(settings: ModbusServerSettings, outbox: Outbox) -> None:
    served = settings.served(outbox.config.sample_streams)
    shown = {name: ServedStream(settings, name) for name in served.values()}

    # Only the present is served, so a backlog is skipped and never played to a flow computer.
    known = outbox.cursor
    for _, entry in await outbox.latest():
        known = max(known, entry.seq)
        for stream in shown.values():
            stream.take(entry.record)

    wire = wire_of(settings.url)
    responders = {unit: shown[name].answer for unit, name in served.items()}
    delay_s = max(settings.reply_delay_s, wire.gap_s if wire.framing == "rtu" else 0)
    server = Server(wire.framing, responders, "heard" if settings.echo else "none", delay_s)
    try:
        async with asyncio.TaskGroup() as tasks:

            def opened() -> None:
                tasks.create_task(_follow(outbox, known, shown.values()))

            if isinstance(wire.port, TcpPort):
                await server.listen(wire.port, opened, _Gate(settings).admits, MOST_CLIENTS)
            async with open_port(wire.port, 0) as streams:
                opened()
                await server.converse(streams)
            raise LinkError(Message("link.port_gone", port=wire.port))
    except* LinkError as group:
        raise SinkError(Message.of(group.exceptions[0])) from None


async def _follow(outbox: Outbox, known: int, streams: Collection[ServedStream]) -> NoReturn:
    """It starts once the port is open, since an acknowledgement says that the sink works."""
    while True:
        await outbox.acknowledge(known)
        for entry in await outbox.pending(_BATCH):
            known = entry.seq
            for stream in streams:
                stream.take(entry.record)


class _Gate:
    def __init__(self, settings: ModbusServerSettings) -> None:
        self._settings = settings
        self._strangers: set[str] = set()

    def admits(self, host: str) -> bool:
        if self._settings.admits(host):
            return True
        if host not in self._strangers and len(self._strangers) < _MOST_STRANGERS_LOGGED:
            self._strangers.add(host)
            log.warning("modbus_server: turned away %s, which is not in `allow`", host)
        return False
