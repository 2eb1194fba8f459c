"""The way to one analyzer, whatever the wire."""

from contextlib import AbstractAsyncContextManager
from typing import Protocol

from pgcd_drivers.modbus.line import LineChannel
from pgcd_drivers.modbus.pdu import Request
from pgcd_drivers.modbus.settings import ModbusSettings
from pgcd_drivers.modbus.tcp import TcpChannel


class Channel(Protocol):
    """It connects when it is asked something, also after `close` or an error."""

    def turn(self) -> AbstractAsyncContextManager[None]:
        """Requests are made inside one."""

    async def ask(self, request: Request) -> bytes:
        """The reply's PDU, still to be checked by `Request.data`. Raises LinkError."""

    async def close(self) -> None: ...


def channel_for(settings: ModbusSettings) -> Channel:
    return TcpChannel(settings) if settings.wire.framing == "tcp" else LineChannel(settings)
