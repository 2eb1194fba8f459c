"""Modbus TCP. Each analyzer has a connection of its own, so none waits for another."""

import asyncio
from contextlib import AbstractAsyncContextManager, nullcontext

from pgcd_drivers.driver import LinkError
from pgcd_drivers.modbus.connection import Connection
from pgcd_drivers.modbus.framing import Frame, encode
from pgcd_drivers.modbus.pdu import Request
from pgcd_drivers.modbus.settings import ModbusSettings
from pgcd_drivers.modbus.tcp_reply import AwaitedReply, MismatchError
from pgcd_messages import Message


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
        awaited = AwaitedReply(settings, request, self._transaction)
        try:
            while data := await connection.receive(deadline):
                if reply := awaited.feed(data):
                    connection.note_reply()
                    return reply
            cause = awaited.why_none()
        except MismatchError as error:
            cause = Message.of(error)
        await connection.close()
        raise LinkError(Message.at(self._port, cause))
