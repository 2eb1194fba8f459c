"""Publishes every record at QoS 1, and `status` with a will."""

import asyncio
from collections.abc import Awaitable, Callable, Iterable, Sequence
from functools import partial

from pgcd.config.mqtt import MqttSettings
from pgcd.journal.entries import Entry
from pgcd.records.topics import is_retained, topics
from pgcd.sinks.mqtt.connection import Connection
from pgcd.sinks.mqtt.dialling import Dialler
from pgcd.sinks.mqtt.doubts import Doubts
from pgcd.sinks.mqtt.plain import PlainNumbers
from pgcd.sinks.mqtt.read_back import ReadBack
from pgcd.sinks.mqtt.requests import Requests
from pgcd.sinks.mqtt.sender import Sender
from pgcd.sinks.mqtt.summary import Summaries
from pgcd.sinks.mqtt.terms import BrokerError, Limits, Publication
from pgcd.sinks.outbox import Outbox, SinkError

_BATCH = 100

Watcher = Callable[[Sequence[Entry]], None]


async def deliver(settings: MqttSettings, outbox: Outbox) -> None:
    station = outbox.config.station.id
    prefix = f"pgcd/{station}/"
    will = Publication(f"{prefix}status", b"offline", retain=True)
    limits = Limits(settings.retain, settings.qos, settings.max_packet_size, settings.max_in_flight)
    protocol = "3.1.1" if settings.embedded else settings.protocol
    dialler = Dialler(settings, f"pgcd-{station}", protocol, limits)
    doubts, read_back = Doubts(), ReadBack(enabled=settings.read_back and not settings.embedded)
    while True:
        try:
            async with dialler.connect(will) as connection:
                requests = Requests(connection, prefix, settings.commands, outbox.command)
                await requests.subscribe(outbox.config.analyzers)
                await read_back.greet(connection, will._replace(payload=b"online"))
                sender = Sender(connection, doubts, read_back)
                await _converse(settings, outbox, prefix, connection, sender, requests)
        except SinkError as failure:
            await outbox.failed(failure)


async def _converse(
    settings: MqttSettings,
    outbox: Outbox,
    prefix: str,
    connection: Connection,
    sender: Sender,
    requests: Requests,
) -> None:
    async def beside(work: Callable[[], Awaitable[None]]) -> None:
        try:
            await work()
        except BrokerError:
            async with sender.turn:  # what the broker answered before it hung up must be noted
                raise

    summaries = Summaries(outbox, prefix, settings.stale_after_s, retained=connection.limits.retain)
    watchers: list[Watcher] = [summaries.take]
    async with asyncio.TaskGroup() as tasks:
        tasks.create_task(beside(requests.serve))
        tasks.create_task(beside(partial(summaries.keep_up, sender)))
        if settings.plain_numbers:
            plain = PlainNumbers(sender, prefix, settings.stale_after_s)
            watchers.append(plain.take)
            tasks.create_task(beside(plain.keep_up))
        tasks.create_task(_Publisher(sender, prefix, outbox, watchers).publish_records())


class _Publisher:
    def __init__(
        self, sender: Sender, prefix: str, outbox: Outbox, watchers: list[Watcher]
    ) -> None:
        self._sender, self._prefix, self._outbox = sender, prefix, outbox
        self._watchers = watchers
        self._newest: dict[str, Entry] = {}
        """Of each retained topic. A backlog or a resend must not be retained over it."""

    async def publish_records(self) -> None:
        outbox = self._outbox
        await self._restore()
        # Few at first: a batch in which the connection is lost is sent again from its start.
        most = 1
        while entries := await outbox.pending(most):
            async with self._sender.turn:
                overtaken = await self._publish(entries)
            self._tell(entries)
            await outbox.acknowledge(entries[-1].seq)
            if overtaken:  # a subscriber that shows the last message must not keep an old one
                await self._repeat(overtaken)
            most = min(2 * most, _BATCH)

    async def _restore(self) -> None:
        """The broker may have restarted, and lost what it retained."""
        latest, is_set_aside = await self._outbox.latest(), self._outbox.is_set_aside
        self._newest = {t: entry for t, entry in latest if is_retained(entry.record["kind"])}
        await self._repeat(t for t, entry in self._newest.items() if not is_set_aside(entry.seq))
        self._tell([entry for _, entry in latest])

    async def _repeat(self, on_topics: Iterable[str]) -> None:
        """Their newest records. These have been sent once, so a refusal now loses nothing."""
        sent = [topic for topic in on_topics if self._newest[topic].seq <= self._outbox.cursor]
        messages = [self._message(topic, self._newest[topic]) for topic in sent]
        async with self._sender.turn:
            await self._sender.send(messages, spare=True)

    def _tell(self, entries: Sequence[Entry]) -> None:
        for watcher in self._watchers:
            watcher(entries)

    def _message(self, topic: str, entry: Entry) -> Publication:
        is_newest = entry.seq >= self._newest.get(topic, entry).seq
        if retain := is_newest and is_retained(entry.record["kind"]):
            self._newest[topic] = entry
        return Publication(self._prefix + topic, entry.body, retain)

    async def _publish(self, entries: Sequence[Entry]) -> list[str]:
        """Gives the topics on which a record that was set aside has come after a newer one."""
        outbox = self._outbox
        places = [(topic, entry) for entry in entries for topic in topics(entry.record)]
        refusals = await self._sender.send([self._message(*place) for place in places])
        last_was_late: dict[str, bool] = {}
        for (topic, entry), refusal in zip(places, refusals, strict=True):
            if refusal:
                await outbox.set_aside(entry, refusal)
            elif outbox.is_set_aside(entry.seq):
                last_was_late[topic] = entry.seq < self._newest.get(topic, entry).seq
        return [topic for topic, late in last_was_late.items() if late]
