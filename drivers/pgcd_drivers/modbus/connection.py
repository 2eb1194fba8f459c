"""A port that is opened when it is needed, and again after it was lost."""

import asyncio
from contextlib import AsyncExitStack

from pgcd_drivers.driver import LinkError
from pgcd_drivers.modbus.settings import ModbusSettings
from pgcd_drivers.ports import Port, Streams, TcpPort, cause_of, open_port
from pgcd_messages import Message

_HANG_UPS_TO_LEARN = 2


class HungUpError(LinkError):
    """A TCP connection that had served was closed. A new one may serve as well."""


class Connection:
    def __init__(self, port: Port) -> None:
        self._port = port
        self._stack = AsyncExitStack()
        self._streams: Streams | None = None
        self._replies = 0
        self._hang_ups = 0
        """Connections in a row that were closed after one reply."""
        self.last_heard = float("-inf")
        """By the event loop's clock."""

    async def open(self, settings: ModbusSettings) -> None:
        """Comes before each request."""
        if self._replies and self._hang_ups >= _HANG_UPS_TO_LEARN:
            await self.close()
        if self._streams is None:
            opening = open_port(self._port, settings.timeout_s)
            self._streams = await self._stack.enter_async_context(opening)
            await asyncio.sleep(settings.connect_pause_s)

    async def close(self) -> None:
        self._streams, self._replies = None, 0
        await self._stack.aclose()

    def note_reply(self) -> None:
        self._replies += 1

    def pause_left(self, settings: ModbusSettings) -> float:
        return self.last_heard + settings.request_pause_s - asyncio.get_running_loop().time()

    def send(self, data: bytes) -> None:
        assert self._streams, "it is opened first"
        self._streams[1].write(data)

    async def receive(self, deadline: float) -> bytes:
        """Empty if nothing comes in time. Raises LinkError, and closes, if the port is lost."""
        assert self._streams, "it is opened first"
        cause, timeout = Message("link.closed"), asyncio.timeout_at(deadline)
        try:
            async with timeout:
                data = await self._streams[0].read(4096)
            if data:
                self.last_heard = asyncio.get_running_loop().time()
                return data
        except OSError as error:
            if timeout.expired():
                return b""
            cause = Message.of(cause_of(error))
        served = self._replies if isinstance(self._port, TcpPort) else 0
        self._hang_ups = self._hang_ups + 1 if served == 1 else 0
        await self.close()
        raise (HungUpError if served else LinkError)(Message.at(self._port, cause))
