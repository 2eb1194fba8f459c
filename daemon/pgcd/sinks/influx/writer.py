"""Writes records, and tells a bad record from a bad server by evidence.

Servers differ in the status and the words with which they refuse, so neither decides. A record is
at fault only if it is refused again and again while a witness, some other record, is taken.
Writing a witness does no harm: each point overwrites itself.
"""

import asyncio
from collections.abc import Sequence
from http import HTTPStatus
from itertools import islice

import aiohttp

from pgcd.config.influxdb import InfluxSettings
from pgcd.journal.entries import Entry
from pgcd.sinks.influx import api
from pgcd.sinks.influx.line_protocol import to_lines
from pgcd.sinks.outbox import Outbox, Refusal, SinkError
from pgcd_messages import Message

_BATCH = 100
_MOST_WITNESSES = 4
_CORRECTABLE = ("composition", "average")
# The pause before each round. The tries of the record double from round to round, or a balancer
# that takes turns between good and broken servers would seem to blame it.
ROUNDS_S = (0.1, 0.5, 1.5)


async def deliver(settings: InfluxSettings, outbox: Outbox) -> None:
    try:
        async with api.connect(settings) as write:
            await _Writer(write, outbox).run()
    except (aiohttp.ClientError, OSError, SinkError) as error:
        wait_s = error.wait_s if isinstance(error, SinkError) else 0
        raise SinkError(Message.at(settings.url, _cause(error)), wait_s) from None


def _cause(error: Exception) -> Message:
    return Message.of(error) or Message("station.no_answer")


class _Writer:
    def __init__(self, write: api.Write, outbox: Outbox) -> None:
        self._write, self._outbox = write, outbox
        self._witness: Entry | None = None
        """The last one that was taken."""
        self._status = 0
        """Of the last answer; 0 if there was none."""
        self._proved: int | None = None
        """The status with which the record just before was found to be at fault."""

    async def run(self) -> None:
        most = _BATCH
        while entries := await self._outbox.pending(most):
            if self._witness and any(entry.record["kind"] == "correction" for entry in entries):
                self._witness = None
            refusal = await self._try(entries)
            if refusal and len(entries) > 1:
                await self._require_a_witness(refusal, None)
                most = len(entries) // 2
                continue
            if refusal and (refusal := await self._judge(entries[0], refusal)):
                await self._outbox.set_aside(entries[0], refusal)
            else:
                most, self._proved = min(2 * most, _BATCH), None
            await self._outbox.acknowledge(entries[-1].seq)

    async def _try(self, entries: Sequence[Entry]) -> Refusal | None:
        lines = []
        for entry in entries:
            lines.append(to_lines(entry.record))
            await asyncio.sleep(0)  # a backlog must not hold up polling
        try:
            reply = await self._write("".join(lines).encode(errors="replace"))
        except aiohttp.ClientConnectorError:
            raise
        except (aiohttp.ClientError, OSError) as error:  # as a firewall or a slow line may do
            self._status = 0
            return Refusal(_cause(error), passing=True)
        self._status = reply.status
        if reply.status == HTTPStatus.NO_CONTENT:  # a proxy's login page says 200
            return None
        cause = Message.of(str(reply))
        if reply.wait_s or reply.status == HTTPStatus.TOO_MANY_REQUESTS:
            raise SinkError(cause, reply.wait_s)
        return Refusal(cause, passing=not 400 <= reply.status < 500)

    async def _judge(self, entry: Entry, refusal: Refusal) -> Refusal | None:
        """None if it is taken after all. Raises SinkError if the server is at fault."""
        # Thousands in a row may lie beyond the retention period, and each cannot take seconds.
        known = self._status == self._proved or self._outbox.is_set_aside(entry.seq)
        for number, pause_s in enumerate((0,) if known else ROUNDS_S):
            await asyncio.sleep(pause_s)
            await self._require_a_witness(refusal, entry)
            for _ in range(2**number):
                if (again := await self._try([entry])) is None:
                    return None
                refusal = again
        self._proved = self._status
        return refusal

    async def _require_a_witness(self, refusal: Refusal, against: Entry | None) -> None:
        """The newest records of several kinds, since a whole kind or age may be refused."""
        if self._witness and self._witness != against and not await self._try([self._witness]):
            return
        self._witness, outbox = None, self._outbox
        by_kind: dict[str, Entry] = {}
        for _, entry in reversed(await outbox.latest()):
            # Written again, an original would go over its correction.
            outdated = "correction" in by_kind and entry.record["kind"] in _CORRECTABLE
            if entry != against and not outdated and not outbox.is_set_aside(entry.seq):
                by_kind.setdefault(entry.record["kind"], entry)
        for entry in islice(by_kind.values(), _MOST_WITNESSES):
            if not await self._try([entry]):
                self._witness = entry
                return
            if not self._status:
                break  # each more would wait out the timeout
        raise SinkError(refusal.reason)
