"""Modbus TCP. Each analyzer has a connection of its own, so none waits for another."""

import asyncio
from contextlib import AbstractAsyncContextManager, nullcontext

from pgcd_drivers.driver import LinkError
from pgcd_drivers.modbus.connection import Connection
from pgcd_drivers.modbus.framing import Deframer, Frame, encode
from pgcd_drivers.modbus.pdu import Request
from pgcd_drivers.modbus.settings import ModbusSettings


class TcpChannel:
    """A missing or foreign reply ends the connection, and any late reply with it."""

    def __init__(self, settings: ModbusSettings) -> None:
        self._settings, self._port = settings, settings.wire.port
        self._connection = Connection(self._port)
        self._transaction = 0

    def turn(self) -> AbstractAsyncContextManager[None]:
        return nullcontext()

    async def close(self) -> None:
        await self._connection.close()

    async def ask(self, request: Request) -> bytes:
        settings, connection = self._settings, self._connection
        await connection.open(settings)
        if settings.request_pause_s:
            await asyncio.sleep(connection.pause_left(settings))
        self._transaction = self._transaction % 0xFFFF + 1
        connection.send(encode("tcp", Frame(settings.unit, request.pdu, self._transaction)))
        deadline = asyncio.get_running_loop().time() + settings.timeout_s
        deframer = Deframer("tcp", (), requests=False)
        cause = f"no reply in {settings.timeout_s:g} s"
        while data := await connection.receive(deadline):
            try:
                frames = deframer.feed(data)
            except LinkError as error:
                cause = str(error)
                break
            if frames:
                unit, reply, transaction = frames[0]
                if (unit, transaction, len(frames)) == (settings.unit, self._transaction, 1):
                    return reply
                cause = f"{request.what} got the reply to another request"
                break
        await connection.close()
        raise LinkError(f"{self._port}: {cause}")
