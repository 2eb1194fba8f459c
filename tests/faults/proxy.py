"""A TCP proxy on loopback that misbehaves to order."""

import asyncio
from contextlib import suppress

from tests.support.processes import free_port


class Proxy:
    """`mode` is None, "cut", "hang", "slow", a function that garbles replies, or a canned reply."""

    def __init__(self, target):
        self.port, self._target = free_port(), target
        self._mode = None
        self._flowing = asyncio.Event()
        self._flowing.set()
        self._writers = set()
        self.spoiled = 0
        """Rises whenever a reply may not have got through."""

    def set(self, mode):
        self._mode = mode
        self.spoiled += mode is not None
        if mode == "hang":
            self._flowing.clear()
        else:
            self._flowing.set()
        if mode == "cut" or isinstance(mode, bytes):
            for writer in self._writers:
                writer.transport.abort()

    async def serve(self):
        server = await asyncio.start_server(self._accept, "127.0.0.1", self.port)
        try:
            await asyncio.Event().wait()
        finally:
            server.close()
            self.set("cut")

    async def _accept(self, reader, writer):
        ends = [writer]
        self._writers.add(writer)
        with suppress(OSError, asyncio.CancelledError):
            if isinstance(reply := self._mode, bytes):
                await reader.read(1 << 20)
                writer.write(reply)
            elif self._mode != "cut":
                far_reader, far_writer = await asyncio.open_connection("127.0.0.1", self._target)
                ends.append(far_writer)
                self._writers.add(far_writer)
                await asyncio.gather(
                    self._pump(reader, far_writer, replies=False),
                    self._pump(far_reader, writer, replies=True),
                )
        for end in ends:
            self._writers.discard(end)
            end.close()

    async def _pump(self, reader, writer, replies):
        with suppress(OSError):
            while (data := await reader.read(1 << 16)) and not writer.is_closing():
                await self._flowing.wait()
                self.spoiled += replies and (self._mode == "slow" or callable(self._mode))
                if replies and self._mode == "slow":
                    await asyncio.sleep(0.3)  # longer than the Modbus timeout: a late reply
                writer.write(self._mode(data) if replies and callable(self._mode) else data)
        writer.close()
