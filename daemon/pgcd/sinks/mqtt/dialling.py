"""Connects to a broker in whichever way it accepts, or finds out why it accepts none."""

import time
from collections.abc import AsyncIterator
from contextlib import asynccontextmanager

from pgcd.config.mqtt import BrokerSettings
from pgcd.sinks.mqtt import terms, transport
from pgcd.sinks.mqtt.connection import Connection
from pgcd.sinks.mqtt.endings import Pattern
from pgcd.sinks.mqtt.terms import BrokerError, Limits, Publication
from pgcd.sinks.outbox import SinkError
from pgcd_messages import Message


class Dialler:
    """It outlasts a connection, so that it can see a pattern in their failures."""

    def __init__(
        self, settings: BrokerSettings, identifier: str, protocol: str, limits: Limits
    ) -> None:
        self._settings, self._protocol, self._limits = settings, protocol, limits
        self._identifier = settings.client_id or identifier
        self._pattern = Pattern(self._identifier)
        self._unanswered = False

    @asynccontextmanager
    async def connect(self, will: Publication) -> AsyncIterator[Connection]:
        """Whatever goes wrong with the broker, in the block too, comes out as SinkError."""
        try:
            connection = await self._negotiate(will)
        except BrokerError as failure:
            raise SinkError(Message.at(self._settings.url, await self._diagnose(failure))) from None
        self._unanswered, opened, cause = False, time.monotonic(), None
        try:
            yield connection
        except* BrokerError as failures:
            first = failures.exceptions[0]
            assert isinstance(first, BrokerError), "task groups are not nested here"
            cause = self._pattern.explain(
                first, opened, connection.last_sent, connection.last_refusal
            )
        finally:
            await connection.close()
        if cause:
            raise SinkError(Message.at(self._settings.url, cause))

    async def _negotiate(self, will: Publication) -> Connection:
        """MQTT 5 if the broker has it, since 3.1.1 cannot report a refused message."""
        if self._protocol != "auto":
            return await self._open(will, self._protocol == "5")
        for again in (False, True):
            try:
                return await self._open(will, version_5=True)
            except BrokerError as failure:
                if failure.code == terms.UNSUPPORTED_VERSION:
                    break
                if failure.how == "said":
                    raise
            if not again:
                # Some old brokers just hang up, but so does a new one that is restarting. Only
                # one that is seen to be up, and hangs up again, is taken as old.
                await self._knock(version_5=False)
        return await self._open(will, version_5=False)

    async def _open(self, will: Publication | None, version_5: bool) -> Connection:
        """A broker can announce its limits only after it has taken a will that keeps to them."""
        limits = self._limits
        while True:
            try:
                connection = Connection(self._settings, self._identifier, will, version_5, limits)
                return await connection.open()
            except BrokerError as failure:
                if failure.code == terms.NO_RETAIN and limits.retain:
                    limits = limits._replace(retain=False)
                elif failure.code == terms.NO_SUCH_QOS and limits.qos:
                    limits = limits._replace(qos=0)
                else:
                    raise

    async def _knock(self, version_5: bool) -> None:
        """Connects without a will, and leaves."""
        await (await self._open(None, version_5)).close()

    async def _diagnose(self, failure: BrokerError) -> Message:
        """From the second attempt that gets no answer, by trying the same port in other ways."""
        again, self._unanswered = self._unanswered, failure.how != "said"
        if not (again and self._unanswered):
            return failure.cause
        if failure.how == "hung up":
            if await self._lets_in(self._protocol == "5"):
                return Message("mqtt.will_refused")
            if self._protocol == "5" and await self._lets_in(version_5=False):
                return Message("mqtt.only_old")
        if scheme := await transport.other_scheme(self._settings):
            return Message("mqtt.other_scheme", scheme=scheme)
        bare = failure.cause.key == "mqtt.hung_up"
        return Message("mqtt.hangs_up_at_once") if bare else failure.cause

    async def _lets_in(self, version_5: bool) -> bool:
        try:
            await self._knock(version_5)
        except BrokerError:
            return False
        return True
