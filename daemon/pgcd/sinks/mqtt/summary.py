"""`station/summary`: from one retained topic, whether the numbers can be used now.

It tells what the broker has been given, so it never runs ahead of the results' own topics.
"""

import asyncio
import logging
import time
from collections.abc import Iterable
from contextlib import suppress

from pgcd.engine.settings.common import STATION
from pgcd.journal.entries import Entry
from pgcd.records.common import GRAVEST_FIRST, SCHEMA
from pgcd.records.encoding import iso, seconds_of, to_json
from pgcd.records.results import Composition
from pgcd.records.summary import ActiveAlarm, StreamSummary, Summary, SummaryFields
from pgcd.sinks.current_values import CurrentValues
from pgcd.sinks.mqtt.sender import Sender
from pgcd.sinks.mqtt.terms import Publication
from pgcd.sinks.outbox import Outbox

log = logging.getLogger(__name__)

REPEAT_S = 60.0
# Both its size and its changes grow with the streams, so a large station gathers the changes.
_PAUSE_A_STREAM_S = 0.01


class Summaries:
    def __init__(
        self, outbox: Outbox, prefix: str, stale_after_s: float, *, retained: bool
    ) -> None:
        self._outbox, self._topic = outbox, f"{prefix}{STATION}/summary"
        self._stale_after_s, self._retained = stale_after_s, retained
        self._current_values = CurrentValues(stale_after_s)
        self._newest = 0
        self._news = asyncio.Event()

    def take(self, entries: Iterable[Entry]) -> None:
        for entry in entries:
            self._current_values.take(entry.record)
            self._newest = max(self._newest, entry.seq)
        self._news.set()

    async def keep_up(self, sender: Sender) -> None:
        shown, repeat_at = None, 0.0
        while True:
            self._news.clear()
            async with sender.turn:
                now = time.time()
                fields = self._fields(now)
                repeat = not self._retained and time.monotonic() >= repeat_at
                if (fields != shown or repeat) and 0 < self._newest <= self._outbox.cursor:
                    shown, repeat_at = fields, time.monotonic() + REPEAT_S
                    await self._publish(sender, fields, now)
            with suppress(TimeoutError):
                async with asyncio.timeout(self._current_values.next_change(now, REPEAT_S)):
                    await self._news.wait()
            await asyncio.sleep(_PAUSE_A_STREAM_S * len(fields["streams"]))

    async def _publish(self, sender: Sender, fields: SummaryFields, now: float) -> None:
        summary: Summary = {
            "schema": SCHEMA,
            "kind": "summary",
            "seq": 0,
            "station": self._outbox.config.station.id,
            "analyzer": STATION,
            "time": iso(now),
            "last_seq": self._newest,
            **fields,
        }
        message = Publication(self._topic, to_json(summary), retain=True)
        (refusal,) = await sender.send([message], spare=True)
        if refusal:
            log.warning("%s: the summary is not delivered: %s", "mqtt", refusal.reason)

    def _fields(self, now: float) -> SummaryFields:
        config, current = self._outbox.config, self._current_values
        results = {(r["analyzer"], r["stream"]): r for r in current.compositions()}
        streams = {
            f"{name}/{stream}": self._stream(name, results.get((name, stream)), now)
            for name, analyzer in config.analyzers.items()
            for stream in analyzer.setup.sample_names
        }
        # A laboratory's results come seldom, and must not make the process streams look stale.
        deciding = [streams[name] for name in config.sample_streams or streams]
        alarms: list[ActiveAlarm] = [
            {
                "analyzer": alarm["analyzer"],
                "name": alarm["name"],
                "severity": alarm["severity"],
                "state": alarm["state"],
                "since": alarm["since"],
            }
            for alarm in current.alarms()
            if alarm["active"]
        ]
        alarms.sort(key=lambda a: (GRAVEST_FIRST.index(a["severity"]), a["analyzer"], a["name"]))
        ends = (end for stream in deciding if (end := stream["stale_at"]))
        return {
            "usable": bool(deciding) and all(stream["usable"] for stream in deciding),
            "stale_at": min(ends, key=seconds_of, default=None),
            "streams": streams,
            "alarms": alarms,
        }

    def _stream(self, analyzer: str, result: Composition | None, now: float) -> StreamSummary:
        state = self._current_values.state(analyzer)
        stream: StreamSummary = {
            "usable": False,
            "quality": None,
            "reasons": [],
            "time": None,
            "stale_at": None,
            "seq": None,
            "link": state["link"] if state else "connecting",
        }
        if result:
            present = self._current_values.quality(result, now) in ("good", "uncertain")
            stream["usable"] = present and not self._outbox.is_set_aside(result["seq"])
            stream["quality"], stream["reasons"] = result["quality"], result["reasons"]
            stream["time"], stream["seq"] = result["time"], result["seq"]
            stream["stale_at"] = iso(seconds_of(result["time"]) + self._stale_after_s)
        return stream
