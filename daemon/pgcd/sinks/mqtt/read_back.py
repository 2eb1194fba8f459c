"""Finds the records that a 3.1.1 broker acknowledges and then drops, by listening for them.

That version has no way to refuse a message. A limit of size or an ACL meets the first record on a
topic, or the largest so far, so only those are followed up. Where the station may not read its own
topics, it can still see a broker that acknowledges a record and then hangs up.
"""

import asyncio
from contextlib import suppress

from pgcd.sinks.mqtt import terms
from pgcd.sinks.mqtt.connection import Connection
from pgcd.sinks.mqtt.terms import BrokerError, Publication
from pgcd.sinks.outbox import Refusal

_GRACE_S = 2.0  # for a broker that passes a message on after it has answered later packets


class ReadBack:
    def __init__(self, *, enabled: bool) -> None:
        self._enabled = enabled
        self._in_use = self._may_read = False
        self._subscribing = False
        """If a connection ends with this set, the broker may hang up on subscriptions."""
        self._passed: dict[str, int] = {}
        """By topic, the largest size that has got through on this connection."""

    async def greet(self, connection: Connection, online: Publication) -> None:
        """Sends a connection's first message, and learns whether the station may read it."""
        self._in_use = self._enabled and not (connection.version_5 or self._subscribing)
        self._subscribing, self._may_read, self._passed = False, True, {}
        if not self._in_use:
            await connection.send_all([online])
            return
        refusal, dropped = await self.send(connection, online)
        if refusal:
            raise BrokerError(refusal.reason)
        self._may_read = not dropped

    def is_due(self, message: Publication) -> bool:
        return self._in_use and message.size > self._passed.get(message.topic, 0)

    async def send(
        self, connection: Connection, message: Publication
    ) -> tuple[Refusal | None, bool]:
        """Also whether it was dropped: it should have come back, and has not."""
        topic, payload = message.topic, message.payload
        heard: list[bytes] = []

        def overhear(on_topic: str, what: bytes) -> bool:
            if on_topic == topic:
                heard.append(what)
            return on_topic == topic

        connection.overhear = overhear
        self._subscribing = self._may_read and not connection.lost
        listening = self._may_read and await connection.listen_to(topic) < terms.FIRST_FAILURE
        self._subscribing = False
        (refusal,) = await connection.send([message])
        if listening and not refusal and payload not in heard:
            await connection.stop_listening(f"{topic}/none")  # an echo precedes the answer to this
            with suppress(TimeoutError):
                async with asyncio.timeout(_GRACE_S):
                    await connection.until(lambda: payload in heard, owed=False)
        await connection.stop_listening(topic)  # its answer also shows that the broker has stayed
        dropped = listening and not refusal and payload not in heard
        if not (dropped or refusal):
            self._passed[topic] = message.size
        return refusal, dropped
