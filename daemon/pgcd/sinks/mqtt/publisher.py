"""Publishes every record at QoS 1, and `status` with a will."""

import asyncio
from collections.abc import Sequence

from pgcd.config.mqtt import MqttSettings
from pgcd.journal.entries import Entry
from pgcd.records.topics import is_retained, topics
from pgcd.sinks.mqtt.connection import Connection, Publication, connect, refused
from pgcd.sinks.mqtt.plain import PlainNumbers
from pgcd.sinks.mqtt.requests import Requests
from pgcd.sinks.outbox import Outbox

_BATCH = 100
# Topic name invalid, packet too large, payload format invalid: sending it again cannot help.
_FOR_GOOD = (0x90, 0x95, 0x99)


async def deliver(settings: MqttSettings, outbox: Outbox) -> None:
    station = outbox.config.station.id
    prefix = f"pgcd/{station}/"
    will = Publication(f"{prefix}status", b"offline", retain=True)
    protocol = "3.1.1" if settings.embedded else settings.protocol
    async with connect(settings, f"pgcd-{station}", will, protocol) as connection:
        requests = Requests(connection, prefix, settings.commands, outbox.command)
        await requests.subscribe()
        await connection.send_all([will._replace(payload=b"online")])
        plain = None
        if settings.plain_numbers:
            plain = PlainNumbers(connection, prefix, settings.stale_after_s)
        publisher = _Publisher(connection, prefix, outbox, plain)
        async with asyncio.TaskGroup() as tasks:
            tasks.create_task(requests.serve())
            tasks.create_task(publisher.publish_records())
            if plain:
                tasks.create_task(plain.keep_up())


class _Publisher:
    def __init__(
        self, connection: Connection, prefix: str, outbox: Outbox, plain: PlainNumbers | None
    ) -> None:
        self._connection, self._prefix, self._outbox = connection, prefix, outbox
        self._plain = plain
        self._newest: dict[str, int] = {}
        """Each topic's highest `seq`. A backlog or a resend must not be retained over it."""

    async def publish_records(self) -> None:
        await self._restore()
        # One alone at first: if it is refused, each retry would otherwise repeat those behind it.
        most = 1
        while entries := await self._outbox.pending(most):
            await self._publish(entries)
            most = _BATCH

    async def _restore(self) -> None:
        """The broker may have restarted and lost what it retained."""
        latest = await self._outbox.latest()
        self._newest = {topic: entry.seq for topic, entry in latest}
        sent = (self._message(t, entry) for t, entry in latest if entry.seq <= self._outbox.cursor)
        # These were delivered once, so a refusal now loses nothing.
        await self._connection.send(message for message in sent if message.retain)
        if self._plain:
            self._plain.take([entry for _, entry in latest])

    def _message(self, topic: str, entry: Entry) -> Publication:
        self._newest[topic] = newest = max(entry.seq, self._newest.get(topic, 0))
        retain = entry.seq == newest and is_retained(entry.record["kind"])
        return Publication(self._prefix + topic, entry.body, retain)

    async def _publish(self, entries: Sequence[Entry]) -> None:
        places = [(topic, entry) for entry in entries for topic in topics(entry.record)]
        refusals = await self._connection.send(self._message(*place) for place in places)
        for (topic, entry), refusal in zip(places, refusals, strict=True):
            if refusal is None:
                continue
            if refusal.value in _FOR_GOOD:
                await self._outbox.set_aside(entry, f"{self._prefix}{topic}: {refusal}")
                continue
            if delivered := entries[: entries.index(entry)]:
                await self._outbox.acknowledge(delivered[-1].seq)
            raise refused(self._prefix + topic, refusal)
        if self._plain:
            self._plain.take(entries)
        await self._outbox.acknowledge(entries[-1].seq)
