"""A port that is opened when it is needed, and again after it was lost."""

import asyncio
from contextlib import AsyncExitStack

from pgcd_drivers.driver import LinkError
from pgcd_drivers.modbus.settings import ModbusSettings
from pgcd_drivers.ports import Port, Streams, cause_of, open_port
from pgcd_messages import Message


class Connection:
    def __init__(self, port: Port) -> None:
        self._port = port
        self._stack = AsyncExitStack()
        self._streams: Streams | None = None
        self.last_heard = float("-inf")
        """By the event loop's clock."""

    async def open(self, settings: ModbusSettings) -> None:
        if self._streams is None:
            opening = open_port(self._port, settings.timeout_s)
            self._streams = await self._stack.enter_async_context(opening)
            await asyncio.sleep(settings.connect_pause_s)

    async def close(self) -> None:
        self._streams = None
        await self._stack.aclose()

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
        await self.close()
        raise LinkError(Message.at(self._port, cause))
