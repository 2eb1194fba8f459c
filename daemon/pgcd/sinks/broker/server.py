"""The broker's port, and its side of each connection."""

import asyncio
import hmac
from contextlib import suppress

from pgcd.config.mqtt import MqttSettings
from pgcd.config.values import read_secret
from pgcd.sinks.broker import packets
from pgcd.sinks.broker.exchange import MOST_FILTERS, REFUSED, Exchange
from pgcd.sinks.broker.packets import Connect, Fields, Kind, ProtocolError, Verdict
from pgcd.sinks.broker.session import Session
from pgcd.sinks.outbox import SinkError
from pgcd.sinks.tls import server_context
from pgcd_files.errors import InputError
from pgcd_messages import Message

MOST_CLIENTS = 64
_CONNECT_S = 10.0
_FAREWELL_S = 1.0


async def serve(settings: MqttSettings) -> None:
    if settings.password_file:
        read_secret(settings.password_file)  # an unreadable one is an alarm, not a locked door
    tls = server_context(settings.cert_file, settings.key_file) if settings.cert_file else None
    exchange = Exchange()
    clients: dict[asyncio.Task[None], asyncio.StreamWriter] = {}

    def accept(reader: asyncio.StreamReader, writer: asyncio.StreamWriter) -> None:
        if len(clients) >= MOST_CLIENTS or not server.is_serving():
            writer.transport.abort()
            return
        task = asyncio.create_task(_Client(settings, exchange, reader, writer).attend())
        clients[task] = writer
        task.add_done_callback(lambda _: clients.pop(task).transport.abort())

    try:
        server = await asyncio.start_server(
            accept, settings.host, settings.port, ssl=tls, start_serving=False
        )
    except OSError as error:
        raise SinkError(
            Message("link.cannot_listen", address=settings.url, cause=error.strerror)
        ) from None
    try:
        await server.start_serving()
        await asyncio.Event().wait()
    finally:
        server.close()
        for task in clients:
            task.cancel()
        if clients:
            await asyncio.wait(clients)


class _Client:
    def __init__(
        self,
        settings: MqttSettings,
        exchange: Exchange,
        reader: asyncio.StreamReader,
        writer: asyncio.StreamWriter,
    ) -> None:
        self._settings, self._exchange = settings, exchange
        self._reader, self._writer, self._line = reader, writer, writer.transport

    async def attend(self) -> None:
        try:
            with suppress(ProtocolError, OSError, asyncio.IncompleteReadError, InputError):
                if connect := await self._admit():
                    session = self._exchange.join(connect, self._line)
                    try:
                        await self._converse(session, 1.5 * connect.keepalive_s or None)
                    finally:
                        self._exchange.leave(session, self._line)
        finally:
            self._writer.close()
            with suppress(OSError):
                async with asyncio.timeout(_FAREWELL_S):
                    await self._writer.wait_closed()

    async def _admit(self) -> Connect | None:
        async with asyncio.timeout(_CONNECT_S):
            first, fields = await packets.read(self._reader)
        if first != Kind.CONNECT:
            raise ProtocolError
        if (connect := packets.read_connect(fields)) is None:
            refusal = Verdict.OTHER_VERSION
        elif not self._knows(connect):
            refusal = Verdict.NOT_AUTHORIZED
        elif not (connect.identifier or connect.clean):
            refusal = Verdict.BAD_IDENTIFIER
        else:
            return connect
        self._line.write(packets.encode(Kind.CONNACK, bytes([0, refusal])))
        return None

    def _knows(self, connect: Connect) -> bool:
        if self._settings.password_file is None:
            return True
        secret = read_secret(self._settings.password_file).encode()
        right = hmac.compare_digest(connect.password or b"", secret)
        return right and connect.username == self._settings.username

    async def _converse(self, session: Session, patience_s: float | None) -> None:
        while True:
            async with asyncio.timeout(patience_s):
                first, fields = await packets.read(self._reader)
            if session.line is not self._line:
                return  # another connection has taken the session over
            if first == Kind.DISCONNECT:
                session.will = None
                return
            if first & 0xF0 == Kind.PUBLISH:
                await self._publish(session, first, fields)
            elif first == Kind.SUBSCRIBE:
                await self._subscribe(session, fields)
            else:
                self._answer(session, first, fields)
            await asyncio.sleep(0)  # a client that never pauses must not hold up polling

    async def _publish(self, session: Session, first: int, fields: Fields) -> None:
        message, number = packets.read_publish(first, fields)
        repeated = message.qos == 2 and number in session.unreleased
        reached = [] if repeated else self._exchange.publish(message)
        if message.qos == 2:
            session.unreleased.add(number)
        if message.qos:
            answer = Kind.PUBACK if message.qos == 1 else Kind.PUBREC
            session.write(packets.encode(answer, number.to_bytes(2)))
        for subscriber in reached:
            if subscriber is not session:  # whose acknowledgements this very task reads
                await subscriber.room()

    async def _subscribe(self, session: Session, fields: Fields) -> None:
        number, asked = fields.take(2), list[tuple[str, int]]()
        while fields.left and len(asked) < MOST_FILTERS:
            asked.append((fields.text(), fields.number(1)))
        if fields.left or not asked or any(qos > 2 for _, qos in asked):
            raise ProtocolError
        granted = [self._exchange.subscribe(session, *one) for one in asked]
        session.write(packets.encode(Kind.SUBACK, number + bytes(granted)))
        for (topic_filter, _), qos in zip(asked, granted, strict=True):
            if qos != REFUSED:
                self._exchange.send_retained(session, topic_filter, qos)
                await asyncio.sleep(0)

    def _answer(self, session: Session, first: int, fields: Fields) -> None:
        if first == Kind.PUBACK:
            session.acknowledged(fields.number())
        elif first == Kind.PUBREL:
            session.unreleased.discard(number := fields.number())
            session.write(packets.encode(Kind.PUBCOMP, number.to_bytes(2)))
        elif first == Kind.UNSUBSCRIBE:
            number = fields.number()
            while fields.left:
                session.filters.pop(fields.text(), None)
            session.write(packets.encode(Kind.UNSUBACK, number.to_bytes(2)))
        elif first == Kind.PINGREQ:
            session.write(packets.encode(Kind.PINGRESP))
        else:
            raise ProtocolError
