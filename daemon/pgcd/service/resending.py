"""Refills a sink with the records of a period."""

import logging
from collections.abc import Iterator
from functools import partial
from itertools import islice

from pydantic import AwareDatetime

from pgcd.engine.events import Ticked
from pgcd.engine.settings.common import STATION
from pgcd.journal.archive import Archive
from pgcd.journal.entries import Entry
from pgcd.metrology.model import Model
from pgcd.records.encoding import iso, seconds_of
from pgcd.records.status import ResendProgress
from pgcd.records.topics import is_retained
from pgcd.service.recorder import Recorder

log = logging.getLogger(__name__)

SINKS = ("mqtt", "influxdb")  # the others keep no history
_PAGE = 400

Position = tuple[float, int]  # a record's time and seq


class Order(Model):
    sink: str
    start: AwareDatetime
    end: AwareDatetime
    kinds: tuple[str, ...] = ()


def _position(entry: Entry) -> Position:
    return seconds_of(entry.record["time"]), entry.seq


def _page(order: Order, after: Position, archive: Archive) -> list[Entry]:
    entries: Iterator[Entry] = archive.between(after[0], order.end.timestamp(), order.kinds)
    return list(islice((entry for entry in entries if _position(entry) > after), _PAGE))


def _current(order: Order, analyzers: set[str], archive: Archive) -> list[Entry]:
    newest = {entry.seq: entry for _, entry in archive.latest()}
    return [
        entry
        for entry in newest.values()
        if is_retained(kind := entry.record["kind"])
        and (not order.kinds or kind in order.kinds)
        and entry.record["analyzer"] in analyzers
    ]


class Resend:
    """One sink's resend. The order is journalled, so a restart takes it up again from its start."""

    def __init__(self, recorder: Recorder, sink: str) -> None:
        self._recorder, self._sink = recorder, sink
        self._key = f"resend {sink}"
        self._start(None)

    def _start(self, order: Order | None) -> None:
        self.order = order
        self._sent = 0
        self._in_hand: list[Entry] = []
        self._position: Position = (order.start.timestamp() if order else 0, 0)
        self._closing = False

    def begin(self, order: Order | None) -> None:
        self._start(order)
        stored = {self._key: order.model_dump_json() if order else ""}
        self._recorder.submit(STATION, Ticked(self._recorder.clock()), stored)

    async def resume(self) -> None:
        stored = await self._recorder.recall(STATION, self._key)
        if stored and self.order is None:
            self._start(Order.model_validate_json(stored))

    def progress(self) -> ResendProgress | None:
        if self.order is None:
            return None
        reached, end = self._position[0], self.order.end.timestamp()
        return {"sent": self._sent, "reached": iso(reached), "end": iso(end)}

    async def batch(self, most: int, cursor: int, analyzers: set[str]) -> list[Entry]:
        """The next old records, or none. Those past `cursor` are left to live delivery."""
        read = self._recorder.store.read
        while (order := self.order) and not self._in_hand:
            if self._closing:
                log.info("%s: the resend is done, after %d records", self._sink, self._sent)
                self.begin(None)
                break
            page = await read(partial(_page, order, self._position))
            # A subscriber that shows a topic's last message must not be left with an old one.
            closing = not page and self._sink == "mqtt" and self._sent > 0
            entries = await read(partial(_current, order, analyzers)) if closing else page
            if order is self.order:
                self._in_hand = [entry for entry in entries if entry.seq <= cursor]
                self._position = _position(page[-1]) if page else self._position
                self._closing = not page
        return self._in_hand[:most]

    def acknowledge(self, seq: int) -> None:
        done = next((n for n, entry in enumerate(self._in_hand, 1) if entry.seq == seq), 0)
        del self._in_hand[:done]
        self._sent += done
