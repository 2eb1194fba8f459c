"""The MQTT sink: every record at QoS 1, and `status` with a will."""

import asyncio
import socket
from collections.abc import Iterable
from contextlib import suppress

import aiomqtt

from pgcd.config.mqtt import MqttSettings
from pgcd.engine.records import to_json
from pgcd.engine.topics import is_retained, topics
from pgcd.sinks.outbox import Outbox, SinkError

_BATCH = 100
_IN_FLIGHT = 20  # mosquitto's default limit
_TIMEOUT_S = 15.0
_KEEPALIVE_S = 30


async def deliver(settings: MqttSettings, outbox: Outbox) -> None:
    prefix = f"pgcd/{outbox.config.station.id}/"
    client = aiomqtt.Client(
        settings.host,
        settings.port,
        identifier=f"pgcd-{outbox.config.station.id}",
        will=aiomqtt.Will(f"{prefix}status", "offline", qos=1, retain=True),
        keepalive=_KEEPALIVE_S,
        timeout=_TIMEOUT_S,
        max_inflight_messages=_IN_FLIGHT,
        socket_options=[(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)],
    )
    client.pending_calls_threshold = 3 * _BATCH
    try:
        async with client:
            await _Session(client, prefix, outbox).run()
    except* aiomqtt.MqttError as failure:
        raise SinkError(f"{settings.url}: {failure.exceptions[0]}") from None


class _Session:
    def __init__(self, client: aiomqtt.Client, prefix: str, outbox: Outbox) -> None:
        self._client, self._prefix, self._outbox = client, prefix, outbox

    async def run(self) -> None:
        try:
            async with asyncio.TaskGroup() as tasks:
                tasks.create_task(self._notice_disconnection())
                tasks.create_task(self._publish_records())
                tasks.create_task(self._publish_emergencies())
        finally:
            # A clean disconnection sends no will.
            with suppress(aiomqtt.MqttError):
                await self._client.publish(f"{self._prefix}status", "offline", 1, True, timeout=1)

    async def _notice_disconnection(self) -> None:
        """Without this, a publish would wait out its whole timeout on a dead connection."""
        async for _ in self._client.messages:
            pass

    async def _publish(self, messages: Iterable[tuple[str, bytes, bool]]) -> None:
        """Sends in order, without waiting for each acknowledgement in turn."""
        outcomes = await asyncio.gather(
            *(
                self._client.publish(self._prefix + topic, payload, qos=1, retain=retain)
                for topic, payload, retain in messages
            ),
            return_exceptions=True,
        )
        if failure := next((outcome for outcome in outcomes if outcome), None):
            raise failure

    async def _publish_records(self) -> None:
        await self._publish([("status", b"online", True)])
        # The broker may have restarted and lost what it retained.
        latest = [(t, e) for t, e in await self._outbox.latest() if e.seq <= self._outbox.cursor]
        retained = [(t, e.body, True) for t, e in latest if is_retained(e.record["kind"])]
        for start in range(0, len(retained), _BATCH):
            await self._publish(retained[start : start + _BATCH])
        while entries := await self._outbox.pending(_BATCH):
            await self._publish(
                (topic, entry.body, is_retained(entry.record["kind"]))
                for entry in entries
                for topic in topics(entry.record)
            )
            await self._outbox.acknowledge(entries[-1].seq)

    async def _publish_emergencies(self) -> None:
        alarm = None
        while True:
            if alarm := await self._outbox.emergency(alarm):
                await self._publish(
                    (topic, to_json(alarm).encode(), True) for topic in topics(alarm)
                )
