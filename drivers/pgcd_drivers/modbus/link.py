"""The way to one analyzer, whatever the wire."""

import asyncio
from contextlib import AbstractAsyncContextManager, suppress
from typing import Protocol

from pgcd_drivers.modbus.connection import HungUpError
from pgcd_drivers.modbus.line import LineChannel
from pgcd_drivers.modbus.pdu import BUSY, Request
from pgcd_drivers.modbus.settings import ModbusSettings
from pgcd_drivers.modbus.tcp import TcpChannel

_MOST_HANG_UPS = 3
_BUSY_PAUSES_S = (0.01, 0.02, 0.05, 0.1, 0.2, 0.5, 1.0)


class Channel(Protocol):
    """It connects when it is asked something, also after `close` or an error."""

    def turn(self) -> AbstractAsyncContextManager[None]:
        """Requests are made inside one."""

    async def ask(self, request: Request) -> bytes:
        """The reply's PDU, still to be checked by `Request.data`. Raises LinkError."""

    async def close(self) -> None: ...


class _Persistent:
    """Asks again, with no alarm, where the device was busy or had hung up."""

    def __init__(self, channel: Channel) -> None:
        self._channel = channel
        self.turn, self.close = channel.turn, channel.close

    async def ask(self, request: Request) -> bytes:
        for pause_s in _BUSY_PAUSES_S:
            if request.refusal_in(reply := await self._ask_connected(request)) != BUSY:
                return reply
            await asyncio.sleep(pause_s)
        return await self._ask_connected(request)

    async def _ask_connected(self, request: Request) -> bytes:
        for _ in range(_MOST_HANG_UPS):
            with suppress(HungUpError):
                return await self._channel.ask(request)
        return await self._channel.ask(request)


def channel_for(settings: ModbusSettings) -> Channel:
    on_tcp = settings.wire.framing == "tcp"
    return _Persistent(TcpChannel(settings) if on_tcp else LineChannel(settings))
