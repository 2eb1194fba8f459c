"""One connection to a broker, which says what the broker made of each message.

aiomqtt drops the reason code of a PUBACK, does not notice a lost connection while it waits for
one, leaves the socket open when a connection fails, and may watch a socket that has been closed.
paho raises on a code that it does not expect, and calls every hang-up "Unspecified error".
`Connection` mends these through their private hooks, and the tests hold each of them.
"""

import asyncio
import logging
import ssl
import time
from collections.abc import AsyncIterator, Callable, Iterable
from contextlib import suppress
from functools import partial
from typing import Any

import aiomqtt
import paho.mqtt.client as paho
from paho.mqtt.packettypes import PacketTypes
from paho.mqtt.properties import Properties
from paho.mqtt.subscribeoptions import SubscribeOptions

from pgcd.config.mqtt import BrokerSettings
from pgcd.config.values import read_secret
from pgcd.sinks.mqtt import endings, terms, transport
from pgcd.sinks.mqtt.terms import BrokerError, Limits, Publication
from pgcd.sinks.outbox import Refusal
from pgcd_messages import Message

_FAREWELL_S = 1.0
_MOST_INCOMING = 100
_LARGEST_INCOMING = 1 << 16


class Connection(aiomqtt.Client):
    def __init__(
        self,
        settings: BrokerSettings,
        identifier: str,
        will: Publication | None,
        version_5: bool,
        limits: Limits,
    ) -> None:
        our_limits = Properties(PacketTypes.CONNECT)  # type: ignore[no-untyped-call]
        our_limits.MaximumPacketSize = _LARGEST_INCOMING
        super().__init__(
            settings.host,
            settings.port,
            identifier=identifier,
            logger=logging.getLogger("paho"),  # aiomqtt sets its own logger's level at import
            username=settings.username,
            password=read_secret(settings.password_file) if settings.password_file else None,
            protocol=aiomqtt.ProtocolVersion.V5 if version_5 else aiomqtt.ProtocolVersion.V311,
            properties=our_limits if version_5 else None,
            will=aiomqtt.Will(**limits.fit(will)._asdict()) if will else None,
            keepalive=settings.keepalive_s,
            timeout=settings.timeout_s,
            max_inflight_messages=0,  # `send` counts them, by the broker's own limit
            max_queued_incoming_messages=_MOST_INCOMING,
        )
        self.version_5, self.limits = version_5, limits
        self.lost: BrokerError | None = None
        self.unanswered: dict[int, Publication] = {}
        self.last_sent: tuple[Publication, float] | None = None
        self.last_refusal: Refusal | None = None
        self.overhear: Callable[[str, bytes], bool] = lambda *_: False
        """Sees each incoming message first, and keeps it from `incoming` by returning True."""
        self._settings, self._will = settings, will
        self._awaited: dict[int, Callable[[int], None]] = {}
        self._progress = asyncio.Event()
        self._dialling = True
        self._disconnected.add_done_callback(self._ended)
        hooks: Any = self._client
        hooks._create_socket = partial(transport.open_socket, settings)
        hooks._packet_handle = partial(self._handle_packet, hooks._packet_handle)
        hooks._sock_recv = partial(self._receive, hooks._sock_recv)

    async def open(self) -> "Connection":
        try:
            return await self.__aenter__()
        except aiomqtt.MqttError as error:
            silent = str(error) == "Operation timed out"
            self._lose(endings.silence() if silent else endings.hang_up())
            self._drop()
            raise self.lost or error from None
        except BaseException:
            self._drop()
            raise

    async def close(self) -> None:
        """A clean disconnection cancels the will, so it is published first, or left to fire."""
        try:
            with suppress(BrokerError, TimeoutError):
                async with asyncio.timeout(_FAREWELL_S):
                    if not (self._will and any(await self.send([self._will]))):
                        self._client.disconnect()
                        await self.until(lambda: False)
        finally:
            self._drop()

    async def send(self, messages: Iterable[Publication]) -> list[Refusal | None]:
        """Publishes in order, many at a time. Gives each message's refusal, or None."""
        answers: dict[int, Refusal | None] = {}
        count, window = 0, self.limits.in_flight
        for count, message in enumerate(messages, 1):
            if refusal := self.limits.too_large(message, self.version_5):
                answers[count] = refusal
                continue
            while len(self.unanswered) >= window:
                # Refilling by halves lets both ends handle several packets at a turn.
                await self.until(lambda: len(self.unanswered) <= window // 2)
            self._publish(message, partial(answers.__setitem__, count))
        self._write()  # at once, and not three turns of the loop later
        await self.until(lambda: len(answers) == count)
        return [answers[place] for place in sorted(answers)]

    async def send_all(self, messages: list[Publication]) -> None:
        """As `send`, but a refusal is an error."""
        for refusal in await self.send(messages):
            if refusal:
                raise BrokerError(refusal.reason)

    def _publish(self, message: Publication, answer: Callable[[Refusal | None], None]) -> None:
        if self.lost:
            raise self.lost
        topic, payload, retain, qos = self.limits.fit(message)
        number = self._client.publish(topic, payload, qos, retain).mid
        if qos < message.qos:
            # It gets no PUBACK. An answer to the next packet shows that the broker has read it.
            number = self._client.unsubscribe(topic)[1] or number

        def note(code: int) -> None:
            del self.unanswered[number]
            refusal = terms.refusal_of(topic, code if qos else 0)
            self.last_refusal = refusal
            answer(refusal)

        self.unanswered[number], self._awaited[number] = message, note
        self.last_sent = message, time.monotonic()

    async def listen_to(self, topic: str) -> int:
        """Gives the SUBACK's code."""
        # Without this option, a message that is published retained arrives live without the flag.
        if self.version_5:
            return await self._answer_to(
                self._client.subscribe(topic, options=SubscribeOptions(1, retainAsPublished=True))
            )
        return await self._answer_to(self._client.subscribe(topic, 1))

    async def require(self, topic: str) -> None:
        """As `listen_to`, but a refusal is an error."""
        if (code := await self.listen_to(topic)) >= terms.FIRST_FAILURE:
            why = terms.reason(code) if code > terms.FIRST_FAILURE else Message("mqtt.see_acl")
            raise BrokerError(Message("mqtt.subscription_refused", topic=topic, why=why))

    async def stop_listening(self, topic: str) -> None:
        await self._answer_to(self._client.unsubscribe(topic))

    async def _answer_to(self, request: tuple[object, int | None]) -> int:
        codes: list[int] = []
        self._awaited[request[1] or 0] = codes.append
        await self.until(lambda: bool(codes))
        return codes[0]

    async def incoming(self) -> AsyncIterator[aiomqtt.Message]:
        """Raises BrokerError when the connection ends."""
        while self.lost is None:
            await self.until(lambda: not self._queue.empty(), owed=False)
            yield self._queue.get_nowait()
        raise self.lost

    async def until(self, condition: Callable[[], bool], *, owed: bool = True) -> None:
        """If the broker owes us what is awaited, its silence ends the connection."""
        while not condition():
            if self.lost:
                raise self.lost
            self._progress.clear()
            try:
                async with asyncio.timeout(self.timeout if owed else None):
                    await self._progress.wait()
            except TimeoutError:
                self._lose(endings.silence())

    def _ended(self, ending: asyncio.Future[None]) -> None:
        """aiomqtt has caught what paho raised."""
        self._lose(BrokerError(Message("mqtt.garbled", cause=repr(ending.exception()))))

    def _lose(self, failure: BrokerError) -> None:
        if self.lost is None:
            self.lost = failure
            if not self._connected.done():
                self._connected.set_exception(aiomqtt.MqttError())
                self._connected.exception()  # or asyncio complains, if nobody waits for it now
        self._progress.set()

    def _drop(self) -> None:
        self._lose(endings.hang_up())
        self._close_socket()

    def _close_socket(self) -> None:
        if self.lost and not self._dialling:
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

    def _receive(self, by_paho: Callable[[int], bytes], count: int) -> bytes:
        try:
            return by_paho(count)
        except ssl.SSLError as error:
            # Under TLS 1.3, this is the first that a client hears of its certificate.
            if "ALERT" in str(error.reason):
                self._lose(BrokerError(transport.tls_failure(error, self._settings)))
            raise

    def _handle_packet(self, by_paho: Callable[[], int]) -> int:
        """Takes the reason codes out of a packet before paho can trip over them."""
        packet = self._client._in_packet
        kind, body = packet["command"] & 0xF0, packet["packet"]
        if not self._connected.done() and (kind != paho.CONNACK or len(body) < 2):
            self._lose(endings.hang_up())  # it is another protocol's answer
        elif kind == paho.CONNACK and body[1]:
            self._lose(endings.refused_connection(bytes(body), self.identifier))
        elif kind == paho.DISCONNECT:
            self._lose(endings.disconnection(bytes(body), self.identifier))
        elif kind == paho.PUBACK and len(body) > 2:
            self._answered(int.from_bytes(body[:2]), body[2])
            del body[2:]
        elif kind in (paho.SUBACK, paho.UNSUBACK) and len(body) >= 2:
            self._answered(int.from_bytes(body[:2]), body[-1] if kind == paho.SUBACK else 0)
            return paho.MQTT_ERR_SUCCESS
        return paho.MQTT_ERR_CONN_LOST if self.lost else by_paho()

    def _answered(self, number: int, code: int) -> None:
        if note := self._awaited.pop(number, None):
            note(code)
            self._progress.set()

    def _write(self) -> None:
        try:
            self._client.loop_write()
        except Exception as error:
            if not self._disconnected.done():
                self._disconnected.set_exception(error)

    def _on_socket_register_write(self, client: Any, userdata: Any, sock: Any) -> None:
        def watch() -> None:
            # By this turn of the loop, the descriptor may be closed, or another socket's.
            if sock and client.socket() is sock and client.want_write():
                self._loop.add_writer(sock.fileno(), self._write)

        # Only the thread that dials has to wake the loop.
        (self._loop.call_soon_threadsafe if self._dialling else self._loop.call_soon)(watch)

    def _on_connect(
        self, client: Any, userdata: Any, flags: Any, reason_code: Any, properties: Any = None
    ) -> None:
        self.limits = self.limits.within(properties)
        super()._on_connect(client, userdata, flags, reason_code, properties)

    def _on_disconnect(
        self, client: Any, userdata: Any, flags: Any, reason_code: Any, properties: Any = None
    ) -> None:
        self._lose(endings.silence() if reason_code == "Keep alive timeout" else endings.hang_up())

    def _on_publish(
        self, client: Any, userdata: Any, mid: int, reason_code: Any, properties: Any
    ) -> None:
        self._answered(mid, 0)

    def _on_message(self, client: Any, userdata: Any, message: paho.MQTTMessage) -> None:
        if not self.overhear(message.topic, bytes(message.payload)):
            super()._on_message(client, userdata, message)
        self._progress.set()
