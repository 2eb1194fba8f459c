"""The server's side of every wire, for the simulator and for the flow computer's sink."""

import asyncio
import struct
from collections.abc import Callable, Mapping
from contextlib import suppress
from dataclasses import dataclass
from typing import Literal, NoReturn

from pgcd_drivers.driver import LinkError
from pgcd_drivers.modbus import pdu
from pgcd_drivers.modbus.framing import Deframer, encode
from pgcd_drivers.modbus.wire import Framing
from pgcd_drivers.ports import Streams, TcpPort, cause_of
from pgcd_messages import Message

Responder = Callable[[bytes, object], bytes | None]
"""Takes a request's PDU and the client. Gives the reply's PDU, or None to keep silent."""


def answer_read(request: bytes, read: Callable[[int, int], bytes | None]) -> bytes:
    """`read(address, count)` gives the data, or None if there are no such registers."""
    if len(request) != 5:
        return pdu.refusal(request, pdu.ILLEGAL_VALUE)
    address, count = struct.unpack_from(">HH", request, 1)
    if not 1 <= count <= pdu.MOST_BYTES // 2:
        return pdu.refusal(request, pdu.ILLEGAL_VALUE)
    if (data := read(address, count)) is None:
        return pdu.refusal(request, pdu.ILLEGAL_ADDRESS)
    if len(data) > pdu.MOST_BYTES:
        return pdu.refusal(request, pdu.ILLEGAL_VALUE)
    return bytes([request[0], len(data)]) + data


@dataclass(frozen=True)
class Server:
    framing: Framing
    units: Mapping[int, Responder]
    echo: Literal["none", "heard", "given"] = "none"
    """Our own adapter hands back each reply, or we act as a master's adapter that does."""
    reply_delay_s: float = 0

    async def converse(self, streams: Streams) -> None:
        """Until the port is lost or the client has gone."""
        reader, writer = streams
        deframer = Deframer(self.framing, self.units, requests=True)
        own = b""
        with suppress(OSError, LinkError):
            while data := await reader.read(512):
                if self.echo == "given":
                    writer.write(data)
                shared = min(len(own), len(data))
                data, own = (
                    (data[shared:], own[shared:]) if own[:shared] == data[:shared] else (data, b"")
                )
                for frame in deframer.feed(data):
                    if self.reply_delay_s:
                        await asyncio.sleep(self.reply_delay_s)
                    if reply := self._reply(frame.unit, frame.pdu, writer):
                        sent = encode(self.framing, frame._replace(pdu=reply))
                        own += sent if self.echo == "heard" else b""
                        writer.write(sent)
                        await writer.drain()
                await asyncio.sleep(0)  # a client that never pauses must not starve the loop

    def _reply(self, unit: int, request: bytes, client: object) -> bytes | None:
        if request[0] & pdu.REFUSAL:
            return None
        if unit in self.units:
            return self.units[unit](request, client)
        # On a line, another unit's request is for someone else.
        return pdu.refusal(request, pdu.NO_SUCH_UNIT) if self.framing == "tcp" else None

    async def listen(
        self,
        port: TcpPort,
        opened: Callable[[], None] = lambda: None,
        admits: Callable[[str], bool] = lambda _: True,
        most: int = 4096,
    ) -> NoReturn:
        """Past `most` clients the oldest is dropped, as it is most likely a dead one."""
        clients: dict[asyncio.StreamWriter, asyncio.Task[None]] = {}

        def accept(reader: asyncio.StreamReader, writer: asyncio.StreamWriter) -> None:
            peer = writer.get_extra_info("peername")
            if not (peer and admits(peer[0])):
                writer.transport.abort()
                return
            if len(clients) >= most:
                clients.pop(next(iter(clients))).cancel()
            clients[writer] = task = asyncio.create_task(self.converse((reader, writer)))
            task.add_done_callback(lambda _: drop(writer))

        def drop(writer: asyncio.StreamWriter) -> None:
            clients.pop(writer, None)
            writer.transport.abort()

        try:
            server = await asyncio.start_server(accept, port.host, port.port)
        except OSError as error:
            raise LinkError(
                Message("link.cannot_listen", address=port, cause=cause_of(error))
            ) from None
        try:
            opened()
            while True:
                await asyncio.Event().wait()
        finally:
            server.close()
            for writer, task in list(clients.items()):
                task.cancel()
                drop(writer)
