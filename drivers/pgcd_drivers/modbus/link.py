"""One Modbus TCP connection, on pymodbus's framer and requests.

pymodbus's own client does not compare a reply's length with the request, and waits out its timeout
on a closed connection. Here any reply that is not exactly the answer ends the connection.
"""

import asyncio
import os
import struct
from collections.abc import AsyncIterator
from contextlib import asynccontextmanager

from pymodbus.framer import FramerSocket
from pymodbus.pdu import DecodePDU

from pgcd_drivers.driver import LinkError
from pgcd_drivers.modbus.registers import RegisterTable
from pgcd_drivers.modbus.settings import ModbusSettings

READ_FUNCTIONS = {"holding": 3, "input": 4}
WRITE_ONE, WRITE_MANY = 6, 16
MBAP_BYTES = 7

_EXCEPTIONS = {
    1: "illegal function",
    2: "illegal data address",
    3: "illegal data value",
    4: "device failure",
    6: "device busy",
    10: "gateway path unavailable",
    11: "no answer behind the gateway",
}

FRAMER = FramerSocket(DecodePDU(is_server=False))


async def read_frame(reader: asyncio.StreamReader) -> tuple[int, int, bytes]:
    """The unit, the transaction id and the PDU of the next frame."""
    header = await reader.readexactly(MBAP_BYTES)
    protocol, length = struct.unpack_from(">HH", header, 2)
    if protocol or not 2 <= length <= 254:
        raise LinkError("the reply is not Modbus TCP")
    _, unit, transaction, pdu = FRAMER.decode(header + await reader.readexactly(length - 1))
    return unit, transaction, pdu


class Link:
    def __init__(
        self, settings: ModbusSettings, reader: asyncio.StreamReader, writer: asyncio.StreamWriter
    ) -> None:
        self._settings, self._reader, self._writer = settings, reader, writer
        self._transaction = 0

    async def _ask(self, request: bytes, what: str) -> bytes:
        settings = self._settings
        self._transaction = FRAMER.next_transaction_id(self._transaction)
        self._writer.write(FRAMER.encode(request, settings.unit, self._transaction))
        try:
            async with asyncio.timeout(settings.timeout_s):
                unit, transaction, reply = await read_frame(self._reader)
        except TimeoutError:
            raise LinkError(f"{settings.url}: no reply in {settings.timeout_s:g} s") from None
        except (asyncio.IncompleteReadError, OSError):
            raise LinkError(f"{settings.url}: the connection was closed") from None
        if (unit, transaction, reply[0] & 0x7F) != (settings.unit, self._transaction, request[0]):
            raise LinkError(f"{settings.url}: the reply to {what} answers another request")
        if reply[0] & 0x80:
            code = reply[-1]
            raise LinkError(
                f"{settings.url}: {what} refused: {_EXCEPTIONS.get(code, f'exception {code}')}"
            )
        return reply

    async def read(self, table: RegisterTable, address: int, count: int) -> bytes:
        what = f"a read of {count} {table} registers at {address}"
        reply = await self._ask(struct.pack(">BHH", READ_FUNCTIONS[table], address, count), what)
        if len(reply) != 2 + 2 * count or reply[1] != 2 * count:
            raise LinkError(f"{self._settings.url}: {what} gave {len(reply) - 2} bytes")
        return reply[2:]

    async def write(self, address: int, data: bytes) -> None:
        if len(data) == 2:
            request = struct.pack(">BH", WRITE_ONE, address) + data
        else:
            request = struct.pack(">BHHB", WRITE_MANY, address, len(data) // 2, len(data)) + data
        if await self._ask(request, f"a write at {address}") != request[:5]:
            raise LinkError(f"{self._settings.url}: a write at {address} was not confirmed")


@asynccontextmanager
async def connect(settings: ModbusSettings) -> AsyncIterator[Link]:
    try:
        async with asyncio.timeout(settings.timeout_s):
            reader, writer = await asyncio.open_connection(*settings.address)
    except OSError as error:
        cause = os.strerror(error.errno) if error.errno and error.errno > 0 else str(error)
        raise LinkError(f"{settings.url}: {cause or 'no answer to the connection'}") from None
    try:
        yield Link(settings, reader, writer)
    finally:
        writer.transport.abort()
