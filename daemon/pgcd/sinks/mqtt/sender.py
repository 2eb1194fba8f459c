"""Sends messages so that none of them can keep the others from the broker."""

import asyncio
from collections.abc import Iterable
from itertools import groupby

from pgcd.sinks.mqtt.connection import Connection
from pgcd.sinks.mqtt.doubts import Doubts
from pgcd.sinks.mqtt.read_back import ReadBack
from pgcd.sinks.mqtt.terms import BrokerError, Publication
from pgcd.sinks.outbox import Refusal


class Sender:
    """For one connection. `doubts` and `read_back` outlast it."""

    def __init__(self, connection: Connection, doubts: Doubts, read_back: ReadBack) -> None:
        self._connection, self._doubts, self._read_back = connection, doubts, read_back
        self.turn = asyncio.Lock()
        """To be held from a `send` until its answers have been acted on."""

    async def send(
        self, messages: Iterable[Publication], *, spare: bool = False
    ) -> list[Refusal | None]:
        """Gives a refusal only on evidence that the message is at fault. Short of that it raises
        BrokerError, for another connection to gather more. A `spare` message needs less care.
        """

        def needs_care(message: Publication) -> bool:
            due = not spare and self._read_back.is_due(message)
            return due or self._doubts.goes_alone(message)

        answers: list[Refusal | None] = []
        for with_care, run in groupby(messages, needs_care):
            for batch in ([one] for one in run) if with_care else [list(run)]:
                answers += await self._send(batch, spare)
        return answers

    async def send_unconfirmed(self, topic: str, messages: Iterable[Publication]) -> Refusal | None:
        """For a set at QoS 0 below `topic`. It is held back if the broker always hangs up on it."""
        connection, whole = self._connection, Publication(topic, b"")
        async with self.turn:
            if connection.lost:
                raise connection.lost
            if verdict := self._doubts.verdict(whole, spare=True):
                return verdict
            try:
                await connection.send(messages)
                await connection.stop_listening(topic)  # answered only by a broker that has stayed
            except BrokerError as failure:
                self._doubts.lost([whole], failure)
                raise
            self._doubts.taken(whole)
        return None

    async def _send(self, batch: list[Publication], spare: bool) -> list[Refusal | None]:
        connection, doubts, first = self._connection, self._doubts, batch[0]
        if len(batch) == 1 and (verdict := doubts.verdict(first, spare=spare)):
            return [verdict]
        if connection.lost:
            raise connection.lost
        follow_up = len(batch) == 1 and not spare and self._read_back.is_due(first)
        try:
            if follow_up:
                refusal, dropped = await self._read_back.send(connection, first)
                if dropped:
                    return [doubts.dropped(first)]
                refusals = [refusal]
            else:
                refusals = await connection.send(batch)
        except BrokerError as failure:
            in_flight = list(connection.unanswered.values())
            doubts.lost(batch if follow_up else in_flight, failure)
            raise
        for message, refusal in zip(batch, refusals, strict=True):
            if refusal is None:
                doubts.taken(message)
            elif refusal.passing and not spare and not doubts.refused(message):
                raise BrokerError(refusal.reason)
        return refusals
