"""One connection to a broker, which says what the broker made of each message.

aiomqtt drops the reason code of a PUBACK, does not notice a lost connection while it waits for
one, leaves the socket open when a connection fails, and may watch a socket that has been closed.
`Connection` mends these through aiomqtt's private hooks, and the tests hold each of them.
"""

import asyncio
import socket
from collections.abc import AsyncIterator, Callable, Iterable
from contextlib import asynccontextmanager, suppress
from typing import Any, NamedTuple

import aiomqtt
from paho.mqtt.packettypes import PacketTypes
from paho.mqtt.properties import Properties
from paho.mqtt.reasoncodes import ReasonCode
from paho.mqtt.subscribeoptions import SubscribeOptions

from pgcd.config.mqtt import BrokerSettings
from pgcd.config.values import read_secret
from pgcd.sinks.outbox import SinkError
from pgcd.sinks.tls import client_context
from pgcd_messages import Message

_IN_FLIGHT = 20  # mosquitto's default limit
_KEEPALIVE_S = 30
_FAREWELL_S = 1.0
_MOST_INCOMING = 100
_LARGEST_INCOMING = 1 << 16
_HEADER_BYTES = 10  # the most that a PUBLISH has beside its topic and payload
_UNSUPPORTED_VERSION = 0x84
_TOO_LARGE = ReasonCode(PacketTypes.DISCONNECT, "Packet too large")


class Publication(NamedTuple):
    topic: str
    payload: bytes
    retain: bool = False
    qos: int = 1


class _NoAnswerError(aiomqtt.MqttError):
    """The broker hung up or kept silent."""


class Connection(aiomqtt.Client):
    def __init__(
        self, settings: BrokerSettings, identifier: str, will: Publication | None, version_5: bool
    ) -> None:
        limits = Properties(PacketTypes.CONNECT)  # type: ignore[no-untyped-call]
        limits.MaximumPacketSize = _LARGEST_INCOMING
        files = settings.ca_file, settings.cert_file, settings.key_file
        super().__init__(
            settings.host,
            settings.port,
            identifier=settings.client_id or identifier,
            username=settings.username,
            password=read_secret(settings.password_file) if settings.password_file else None,
            tls_context=client_context(*files) if settings.tls else None,
            protocol=aiomqtt.ProtocolVersion.V5 if version_5 else aiomqtt.ProtocolVersion.V311,
            properties=limits if version_5 else None,
            will=aiomqtt.Will(will.topic, will.payload, will.qos, will.retain) if will else None,
            keepalive=_KEEPALIVE_S,
            timeout=settings.timeout_s,
            max_inflight_messages=0,  # `send` counts them, by the broker's own limit
            max_queued_incoming_messages=_MOST_INCOMING,
            socket_options=[(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)],
        )
        self._version_5, self._will = version_5, will
        self._window = _IN_FLIGHT
        self._largest: int | None = None
        self._unanswered: dict[int, Callable[[ReasonCode], None]] = {}
        self._progress = asyncio.Event()
        self._dialling = True
        self._lost: Message | None = None
        self._refusal = Message.of("")
        """Some brokers hang up after a refusal, which is then the cause to report."""
        self._disconnected.add_done_callback(self._ended)

    async def open(self) -> "Connection":
        try:
            return await self.__aenter__()
        except BaseException as error:
            self._drop()
            if str(error) == "Operation timed out":
                raise _NoAnswerError(Message("station.no_answer")) from None
            raise

    async def close(self) -> None:
        """A clean disconnection cancels the will, so it is published first, or left to fire."""
        try:
            with suppress(aiomqtt.MqttError, TimeoutError):
                async with asyncio.timeout(_FAREWELL_S):
                    if not (self._will and any(await self.send([self._will]))):
                        self._client.disconnect()
                        await asyncio.wait([self._disconnected])
        finally:
            self._drop()

    async def send(self, messages: Iterable[Publication]) -> list[ReasonCode | None]:
        """Publishes in order, many at a time. Gives each message's refusal, or None."""
        answers: dict[int, ReasonCode | None] = {}
        count = 0
        for count, (topic, payload, retain, qos) in enumerate(messages, 1):
            if self._largest and len(topic.encode()) + len(payload) + _HEADER_BYTES > self._largest:
                answers[count] = _TOO_LARGE
                continue
            while len(self._unanswered) >= self._window or self._lost:
                # Refilling by halves lets both ends handle several packets at a turn.
                await self._until(lambda: len(self._unanswered) <= self._window // 2)

            def note(code: ReasonCode, place: int = count, topic: str = topic) -> None:
                answers[place] = code if code.is_failure else None
                if code.is_failure:
                    self._refusal = Message("station.refused_before", refusal=refused(topic, code))

            self._unanswered[self._client.publish(topic, payload, qos, retain).mid] = note
        await self._until(lambda: len(answers) == count)
        return [answers[place] for place in sorted(answers)]

    async def send_all(self, messages: list[Publication]) -> None:
        """As `send`, but a refusal is an error."""
        for message, refusal in zip(messages, await self.send(messages), strict=True):
            if refusal is not None:
                raise refused(message.topic, refusal)

    async def listen_to(self, topic: str) -> None:
        # Without this option, a message that is published retained arrives live without the flag.
        options = SubscribeOptions(1, retainAsPublished=True) if self._version_5 else None
        (code,) = await self.subscribe(topic, 0 if options else 1, options)
        if isinstance(code, ReasonCode) and code.is_failure:
            raise aiomqtt.MqttError(Message("station.subscription_refused", topic=topic, code=code))

    async def incoming(self) -> AsyncIterator[aiomqtt.Message]:
        """Raises MqttError when the connection ends."""
        with suppress(aiomqtt.MqttError):
            async for message in self.messages:
                yield message
        await self._until(lambda: False)

    async def _until(self, condition: Callable[[], bool]) -> None:
        while self._lost is None and not condition():
            self._progress.clear()
            try:
                async with asyncio.timeout(self.timeout):
                    await self._progress.wait()
            except TimeoutError:
                self._lose(Message("station.no_answer"))
        if self._lost:
            raise aiomqtt.MqttError(self._lost)

    def _ended(self, ending: asyncio.Future[None]) -> None:
        cause = ending.exception() or Message("station.closed")
        self._lose(Message("station.connection_ended", cause=cause, refusal=self._refusal))

    def _lose(self, cause: Message) -> None:
        self._lost = self._lost or cause
        self._progress.set()

    def _drop(self) -> None:
        self._lose(Message("station.closed"))
        self._close_socket()

    def _close_socket(self) -> None:
        if self._lost and not self._dialling:
            self._client._sock_close()

    def _client_connect(self) -> None:
        """Runs in a thread, which goes on after a cancellation."""

        def dialled() -> None:
            self._dialling = False
            self._close_socket()

        try:
            super()._client_connect()
        finally:
            self._loop.call_soon_threadsafe(dialled)

    def _on_socket_register_write(self, client: Any, userdata: Any, sock: Any) -> None:
        def write() -> None:
            try:
                client.loop_write()
            except Exception as error:
                if not self._disconnected.done():
                    self._disconnected.set_exception(error)

        def watch() -> None:
            # By this turn of the loop, the descriptor may be closed, or another socket's.
            if sock and client.socket() is sock:
                self._loop.add_writer(sock.fileno(), write)

        self._loop.call_soon_threadsafe(watch)

    def _on_connect(
        self, client: Any, userdata: Any, flags: Any, reason_code: Any, properties: Any = None
    ) -> None:
        self._window = min(getattr(properties, "ReceiveMaximum", _IN_FLIGHT), _IN_FLIGHT)
        self._largest = getattr(properties, "MaximumPacketSize", None)
        super()._on_connect(client, userdata, flags, reason_code, properties)

    def _on_disconnect(
        self, client: Any, userdata: Any, flags: Any, reason_code: Any, properties: Any = None
    ) -> None:
        if not self._connected.done() and not self._lost:
            cause = Message("station.broker_hung_up")
            self._connected.set_exception(_NoAnswerError(cause))
        super()._on_disconnect(client, userdata, flags, reason_code, properties)

    def _on_publish(
        self, client: Any, userdata: Any, mid: int, reason_code: Any, properties: Any
    ) -> None:
        if note := self._unanswered.pop(mid, None):
            note(reason_code)
            self._progress.set()


def refused(topic: str, refusal: ReasonCode) -> aiomqtt.MqttError:
    return aiomqtt.MqttError(Message("station.broker_refused", topic=topic, refusal=refusal))


async def _negotiate(settings: BrokerSettings, identifier: str, will: Publication) -> Connection:
    """MQTT 5 if the broker has it, since 3.1.1 cannot report a refused message."""

    async def version_5() -> Connection | None:
        try:
            return await Connection(settings, identifier, will, version_5=True).open()
        except aiomqtt.MqttCodeError as error:
            if error.rc != _UNSUPPORTED_VERSION:
                raise
        return None

    connection = None
    try:
        connection = await version_5()
    except _NoAnswerError:
        # Some old brokers just hang up, but so does a new one that is restarting. Only one that
        # is seen to be up, and hangs up again, is taken as old.
        await (await Connection(settings, identifier, None, version_5=False).open()).close()
        with suppress(_NoAnswerError):
            connection = await version_5()
    return connection or await Connection(settings, identifier, will, version_5=False).open()


@asynccontextmanager
async def connect(
    settings: BrokerSettings, identifier: str, will: Publication, protocol: str
) -> AsyncIterator[Connection]:
    """Whatever goes wrong with the broker, in the block too, comes out as SinkError."""
    failure = None
    try:
        if protocol == "auto":
            connection = await _negotiate(settings, identifier, will)
        else:
            connection = await Connection(settings, identifier, will, protocol == "5").open()
        try:
            yield connection
        finally:
            await connection.close()
    except* aiomqtt.MqttError as failures:
        failure = Message.of(failures.exceptions[0])
    if failure is not None:
        raise SinkError(Message.at(settings.url, failure))
