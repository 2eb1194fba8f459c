"""The edge node's session: births, data, deaths and the primary host."""

import asyncio
import json
import time
from collections.abc import Collection, Iterable, Sequence
from contextlib import suppress

import aiomqtt

from pgcd.config.sparkplug import SparkplugSettings
from pgcd.engine.settings.common import STATION
from pgcd.journal.entries import Entry
from pgcd.sinks.current_values import CurrentValues
from pgcd.sinks.mqtt.connection import Connection
from pgcd.sinks.mqtt.dialling import Dialler
from pgcd.sinks.mqtt.terms import Limits, Publication
from pgcd.sinks.outbox import Outbox, SinkError
from pgcd.sinks.sparkplug import metrics
from pgcd.sinks.sparkplug.payload import REBIRTH, DataType, Metric, asks_for_rebirth, encode
from pgcd_messages import Message

_BATCH = 20
_LONGEST_PAUSE_S = 60.0
_BETWEEN_REBIRTHS_S = 1.0

_connections: dict[str, int] = {}
"""By node, for `bdSeq`, which must go on rising from one call of `deliver` to the next."""


class _HostOfflineError(Exception):
    pass


async def deliver(settings: SparkplugSettings, outbox: Outbox) -> None:
    host = _PrimaryHost(settings.primary_host)
    identifier = f"pgcd-{outbox.config.station.id}-sparkplug"
    dialler = Dialler(settings, identifier, "3.1.1", Limits(packet_bytes=settings.max_packet_size))
    while True:
        try:
            await _Node(settings, outbox, host).run(dialler)
        except* _HostOfflineError:
            pass  # the specification asks for a new session, in which to wait for the host
        except* SinkError as failures:
            await outbox.failed(SinkError(Message.of(failures.exceptions[0])))


class _PrimaryHost:
    def __init__(self, name: str | None) -> None:
        self.topic = name and f"spBv1.0/STATE/{name}"
        self._time = 0.0

    def is_online(self, payload: bytes) -> bool | None:
        """None for what must be ignored, such as a will that comes after the host's return."""
        with suppress(ValueError, TypeError, LookupError, RecursionError):
            state = json.loads(payload)
            if isinstance(state["online"], bool) and state["timestamp"] >= self._time:
                self._time = state["timestamp"]
                return state["online"]
        return None


class _Node:
    _connection: Connection

    def __init__(self, settings: SparkplugSettings, outbox: Outbox, host: _PrimaryHost) -> None:
        self._settings, self._outbox, self._host = settings, outbox, host
        self._name = settings.node or outbox.config.station.id
        self._bd_seq = _connections.get(self._topic("NDEATH"), 0) % 256
        self._seq = 0
        self._current_values = CurrentValues(settings.stale_after_s)
        self._listed: dict[str, dict[str, Metric]] = {}
        """For each analyzer, a null for every metric that a birth of this session has listed."""
        self._told: dict[str, dict[str, Metric]] = {}
        """For each analyzer that is born, its metrics as the host has them."""
        self._turn = asyncio.Lock()
        self._host_online = asyncio.Event()
        self._wake = asyncio.Event()
        self._rebirth_asked = False

    def _topic(self, verb: str, analyzer: str = STATION) -> str:
        device = "" if analyzer == STATION else f"/{analyzer}"
        return f"spBv1.0/{self._settings.group}/{verb}/{self._name}{device}"

    def _session_number(self, now: float) -> Metric:
        return Metric("bdSeq", DataType.INT64, self._bd_seq, now)

    async def run(self, dialler: Dialler) -> None:
        now = time.time()
        will = Publication(self._topic("NDEATH"), encode([self._session_number(now)], now, None))
        async with dialler.connect(will) as self._connection:
            _connections[will.topic] = self._bd_seq + 1
            await self._connection.require(self._topic("NCMD"))
            if self._host.topic:
                await self._connection.require(self._host.topic)
            else:
                self._host_online.set()
            async with asyncio.TaskGroup() as tasks:
                tasks.create_task(self._listen())
                await self._host_online.wait()
                for _, entry in await self._outbox.latest():
                    self._current_values.take(entry.record)
                await self._be_born()
                tasks.create_task(self._keep_up())
                while entries := await self._outbox.pending(_BATCH):
                    async with self._turn:
                        await self._publish(entries)
                    await self._outbox.acknowledge(entries[-1].seq)

    async def _listen(self) -> None:
        async for message in self._connection.incoming():
            if message.topic.value == self._host.topic:
                self._hear_host(message)
            elif not message.retain and self._told and asks_for_rebirth(message.payload):
                self._rebirth_asked = True
                self._wake.set()

    def _hear_host(self, message: aiomqtt.Message) -> None:
        online = self._host.is_online(message.payload)
        if online:
            self._host_online.set()
        elif online is False and self._host_online.is_set():
            raise _HostOfflineError

    async def _keep_up(self) -> None:
        """Serves rebirths, and marks results stale as they age."""
        while True:
            with suppress(TimeoutError):
                async with asyncio.timeout(
                    self._current_values.next_change(time.time(), _LONGEST_PAUSE_S)
                ):
                    await self._wake.wait()
            self._wake.clear()
            asked, self._rebirth_asked = self._rebirth_asked, False
            async with self._turn:
                await (self._be_born() if asked else self._report_all())
            if asked:
                await asyncio.sleep(_BETWEEN_REBIRTHS_S)

    async def _send(
        self, verb: str, analyzer: str, sent: Iterable[Metric] = (), *, historical: bool = False
    ) -> None:
        now = time.time()
        if self._settings.timestamps == "publish" and not historical:
            sent = (metric._replace(time=now) for metric in sent)
        in_order = sorted(sent, key=lambda metric: metric.time)
        payload = encode(in_order, now, self._seq, historical=historical)
        self._seq = (self._seq + 1) % 256
        topic = self._topic(("N" if analyzer == STATION else "D") + verb, analyzer)
        await self._connection.send_all([Publication(topic, payload, qos=0)])

    def _current(self, analyzer: str) -> dict[str, Metric]:
        """With a null for each metric that the host knows and the newest results lack."""
        now = time.time()
        held = {m.name: m for m in metrics.of_analyzer(self._current_values, analyzer, now)}
        return self._listed.get(analyzer, {}) | held

    async def _be_born(self) -> None:
        now = time.time()
        self._seq, self._told = 0, {}
        for analyzer in self._listed:
            self._list(analyzer, ())
        self._told[STATION] = own = self._current(STATION)
        control = self._session_number(now), Metric(REBIRTH, DataType.BOOLEAN, False, now)
        await self._send("BIRTH", STATION, [*control, *own.values()])
        await self._report_all()

    def _list(self, analyzer: str, needed: Collection[Metric]) -> bool:
        """Whether the analyzer had a birth that lacked one of its metrics."""
        before = self._listed.get(analyzer)
        now = (*needed, *self._current(analyzer).values())
        self._listed[analyzer] = listed = {metric.name: _null(metric) for metric in now}
        return before is not None and len(listed) > len(before)

    async def _announce(self, analyzer: str, needed: Collection[Metric]) -> None:
        """Data may only name metrics that a birth has listed, and a new one needs a new NBIRTH."""
        if (told := self._told.get(analyzer)) and all(metric.name in told for metric in needed):
            return
        if self._list(analyzer, needed):
            await self._be_born()
        if analyzer not in self._told:
            self._told[analyzer] = listed = self._current(analyzer)
            await self._send("BIRTH", analyzer, listed.values())

    async def _report_all(self) -> None:
        for analyzer in dict.fromkeys((STATION, *self._outbox.config.analyzers, *self._told)):
            await self._report(analyzer)

    async def _report(self, analyzer: str) -> None:
        if analyzer != STATION and not self._current_values.is_linked(analyzer):
            if self._told.pop(analyzer, None) is not None:
                await self._send("DEATH", analyzer)
            return
        current = self._current(analyzer).values()
        await self._announce(analyzer, current)
        told = self._told[analyzer]
        if changed := [metric for metric in current if _differ(metric, told[metric.name])]:
            told.update((metric.name, metric) for metric in changed)
            await self._send("DATA", analyzer, changed)

    async def _publish(self, entries: Sequence[Entry]) -> None:
        for entry in entries:
            record, analyzer = entry.record, entry.record["analyzer"]
            news = self._current_values.take(record)
            if record["kind"] == "composition" and not (
                news and self._current_values.is_linked(analyzer)
            ):
                past = list(metrics.of_composition(record, record["quality"]))
                await self._announce(analyzer, past)
                await self._send("DATA", analyzer, past, historical=True)
            elif news:
                await self._report(analyzer)
        if self._outbox.backlog <= len(entries):
            self._wake.set()  # an analyzer that was born only for its backlog must die again


def _null(metric: Metric) -> Metric:
    return metric._replace(value=None, properties=(("Quality", metrics.BAD),))


def _differ(new: Metric, old: Metric) -> bool:
    """A measured value is news at each analysis, even if it repeats."""
    timed = "/" in new.name and new.time != old.time
    return timed or (new.value, new.properties) != (old.value, old.properties)
