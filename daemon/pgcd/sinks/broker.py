"""The embedded broker, for a station that has none. It speaks MQTT 3.1.1 only.

amqtt does the protocol. It shares a process with the billing data, so what it leaves unbounded or
gets wrong is mended here, through its private hooks; the tests hold each of them.
"""

import asyncio
import hmac
import time
from collections.abc import Awaitable, Callable
from contextlib import suppress
from functools import partial
from typing import Any

from amqtt.adapters import StreamReaderAdapter, StreamWriterAdapter
from amqtt.broker import Broker, RetainedApplicationMessage
from amqtt.errors import AMQTTError
from amqtt.mqtt.connack import NOT_AUTHORIZED, ConnackPacket
from amqtt.mqtt.protocol.broker_handler import BrokerProtocolHandler
from amqtt.mqtt.puback import PubackPacket
from amqtt.session import OUTGOING

from pgcd.config.mqtt import MqttSettings
from pgcd.config.values import read_secret
from pgcd.sinks.outbox import SinkError
from pgcd.sinks.tls import server_context
from pgcd_messages import Message

MOST_CLIENTS = 64
MOST_QUEUED = 1000
LARGEST_MESSAGE = 1 << 20
MOST_UNREAD = 4 << 20
_SESSION_EXPIRY_S = 7 * 86400
_CONNECT_S = 10.0
_WATCH_S = 5.0


class _Client(StreamReaderAdapter, StreamWriterAdapter):  # type: ignore[misc]
    """A socket that is dropped when it sends too much, reads too little or falls silent."""

    def __init__(self, reader: asyncio.StreamReader, writer: asyncio.StreamWriter) -> None:
        StreamReaderAdapter.__init__(self, reader)
        StreamWriterAdapter.__init__(self, writer)
        self.transport = writer.transport
        self.patience_s, self.heard = _CONNECT_S, time.monotonic()
        self.session: Any = None
        self.task = asyncio.current_task()

    async def read(self, n: int = -1) -> bytes:
        if n > LARGEST_MESSAGE:
            self.transport.abort()
            raise ConnectionResetError("the message is too large")
        try:
            data: bytes = await StreamReaderAdapter.read(self, n)
        except (asyncio.IncompleteReadError, OSError):
            await asyncio.sleep(0)  # amqtt cancels the packets that it has read and not yet handled
            raise
        self.heard = time.monotonic()
        return data

    def write(self, data: bytes) -> None:
        if self.transport.get_write_buffer_size() > MOST_UNREAD:
            self.transport.abort()
        if not self.transport.is_closing():
            self.transport.write(data)

    async def drain(self) -> None:
        """Waiting here would pile up a task for each message."""

    async def close(self) -> None:
        self.transport.close()


class _Handler(BrokerProtocolHandler):  # type: ignore[misc]
    """Passes a message on before acknowledging it. In amqtt's queue it would wait for several
    turns of the loop, and be lost if its sender left meanwhile."""

    route: Callable[[Any], Awaitable[None]]

    async def _handle_message_flow(self, message: Any) -> None:
        if message.direction == OUTGOING or message.qos == 2:
            await super()._handle_message_flow(message)
            return
        await self.route(message)
        if message.qos == 1:
            await self._send_packet(PubackPacket.build(message.packet_id))


class _Broker(Broker):  # type: ignore[misc]
    def __init__(self, settings: MqttSettings) -> None:
        super().__init__(
            {
                "listeners": {"default": {"type": "external"}},
                "session_expiry_interval": _SESSION_EXPIRY_S,
                "plugins": {"amqtt.plugins.base.BaseAuthPlugin": {}},
            }
        )
        self._settings = settings
        self.clients: set[_Client] = set()

    async def accept(self, reader: asyncio.StreamReader, writer: asyncio.StreamWriter) -> None:
        client = _Client(reader, writer)
        self.clients.add(client)
        try:
            if len(self.clients) <= MOST_CLIENTS:
                # What amqtt raises for a malformed packet is that client's problem alone.
                with suppress(Exception, asyncio.CancelledError):
                    await self.external_connected(client, client, "default")
        finally:
            self.clients.discard(client)
            client.transport.close()

    def drop_silent_clients(self) -> None:
        for client in self.clients:
            if 0 < client.patience_s < time.monotonic() - client.heard:
                client.transport.abort()

    def _knows(self, session: Any) -> bool:
        if self._settings.password_file is None:
            return True
        secret = read_secret(self._settings.password_file).encode()
        right = hmac.compare_digest((session.password or "").encode(), secret)
        return right and session.username == self._settings.username

    async def _authenticate(self, session: Any, _: Any) -> bool:
        return True  # done already, in `_initialize_client_session`

    async def _initialize_client_session(self, client: _Client, *_: Any) -> tuple[Any, Any]:
        """amqtt would let a client take over a session before checking its password, and leave
        the old connection to send its will later, over the new one's `online`."""
        handler, session = await _Handler.init_from_connect(client, client, self.plugins_manager)
        if not self._knows(session):
            await ConnackPacket.build(0, NOT_AUTHORIZED).to_stream(client)
            raise AMQTTError("not authorized")
        for other in list(self.clients):
            if other.task and other.session and other.session.client_id == session.client_id:
                other.transport.abort()
                await asyncio.wait([other.task], timeout=_CONNECT_S)
        earlier, _handler = self._sessions.get(session.client_id, (None, None))
        if earlier and not (earlier.clean_session or session.clean_session):
            session.parent, session.retained_messages = 1, earlier.retained_messages
            for subscribers in self._subscriptions.values():
                subscribers[:] = [(session if s is earlier else s, q) for s, q in subscribers]
        else:
            await self._delete_session(session.client_id)
        client.session, client.patience_s = session, 1.5 * session.keep_alive
        session.keep_alive = 0  # amqtt's own timer costs a task for each packet, and drops nobody
        handler.route = partial(self._route, client, handler)
        return handler, session

    async def _handle_client_session(
        self, _reader: Any, _writer: Any, session: Any, handler: Any, *_: Any
    ) -> None:
        """amqtt would send a new client what is retained for other clients' subscriptions, and
        what was queued for it as if that were retained."""
        handler.attach(session, _reader, _writer)
        self._sessions[session.client_id] = session, handler
        await handler.mqtt_connack_authorize(True)
        await handler.start()
        while not session.retained_messages.empty():
            queued = session.retained_messages.get_nowait()
            resending = handler.mqtt_publish(queued.topic, queued.data, queued.qos, retain=False)
            self._tasks_queue.append(asyncio.create_task(resending))
        session.transitions.connect()
        try:
            await self._client_message_loop(session, handler)
        finally:
            if session.transitions.is_connected():  # amqtt left the loop at a forbidden topic
                await self._stop_handler(handler)
                session.transitions.disconnect()

    async def _retain_broadcast_message(self, broadcast: Any, qos: int, session: Any) -> None:
        """Queues a message for a client that is away. The oldest make room."""
        if session.retained_messages.qsize() >= MOST_QUEUED:
            session.retained_messages.get_nowait()
        message = RetainedApplicationMessage(None, broadcast["topic"], broadcast["data"], qos)
        session.retained_messages.put_nowait(message)

    async def _broadcast_message(self, *message: Any) -> None:
        """Passes it on at once. amqtt's own loop takes several turns for each message."""
        sending = self._tasks_queue
        while sending and sending[0].done():
            with suppress(Exception, asyncio.CancelledError):  # that client has gone
                sending.popleft().result()
        await super()._broadcast_message(*message)
        await self._run_broadcast(sending)

    async def _route(self, client: _Client, handler: Any, message: Any) -> None:
        arrived = asyncio.get_running_loop().create_future()
        arrived.set_result(message)
        if not await self._handle_message_delivery(client.session, handler, arrived):
            client.transport.abort()  # a topic that the protocol forbids


async def serve(settings: MqttSettings) -> None:
    if settings.password_file:
        read_secret(settings.password_file)  # an unreadable one is an alarm, not a locked door
    tls = server_context(settings.cert_file, settings.key_file) if settings.cert_file else None
    broker = _Broker(settings)
    await broker.start()
    server = None
    try:
        server = await asyncio.start_server(broker.accept, settings.host, settings.port, ssl=tls)
        while True:
            await asyncio.sleep(_WATCH_S)
            broker.drop_silent_clients()
    except OSError as error:
        raise SinkError(
            Message("link.cannot_listen", address=settings.url, cause=error.strerror)
        ) from None
    finally:
        if server:
            server.close()
        for client in broker.clients:
            client.transport.close()
        if ending := [client.task for client in broker.clients if client.task]:
            await asyncio.wait(ending, timeout=1)
        for client in broker.clients:
            client.transport.abort()
        await broker.shutdown()
