"""The hash chain, its seals, and the numbering of steps and records."""

import sqlite3
from collections.abc import Mapping

from pgcd.engine.events import Corrected
from pgcd.engine.settings.common import STATION
from pgcd.journal import unwritable_alarm
from pgcd.journal.codec import RESTORED
from pgcd.journal.entries import FIRST_HASH, link_hash
from pgcd.verify.report import Report
from pgcd.verify.rows import StoredStep
from pgcd_messages import Message

_ACCEPTS_A_LOSS = {
    "analyzer": STATION,
    "command": "acknowledge",
    "arguments": {"alarm": "records_lost"},
    "accepted": True,
}


class Chain:
    def __init__(self, connection: sqlite3.Connection, report: Report) -> None:
        self._connection, self._report = connection, report
        self._id, self._hash = 0, FIRST_HASH
        self._seq: int | None = 0
        """None where the next record's may be any: in a journal that took over from another."""
        self._gaps: list[Message] = []

    def add(self, step: StoredStep) -> None:
        bodies = (entry.body for entry in step.entries)
        if step.id != self._id + 1:
            self._report.find(step.says(Message("verify.steps_missing", first=self._id + 1)))
        elif link_hash(self._hash, step.analyzer, step.kind, step.event, bodies) != step.hash:
            self._report.find(step.says(Message("verify.hash_differs")))
        self._report.head = self._id, self._hash = step.id, step.hash
        if step.kind == RESTORED and step.id == 1:
            self._seq = None
            return
        if step.kind == unwritable_alarm.KIND and not step.entries and self._seq is not None:
            self._seq = max(self._seq, unwritable_alarm.seq_of(step.event))
            self._report.note(Message("verify.stopped_unwritable", seq=self._seq))
        for entry in step.entries:
            if self._seq is not None and entry.seq > self._seq + 1:
                self._gaps.append(Message("verify.gap", before=self._seq, after=entry.seq))
            self._seq = entry.seq
            if step.kind == Corrected.__name__:  # it holds no seal, and is too large to decode
                continue
            record = entry.record
            stored: Mapping[str, object] = record
            if record["kind"] == "seal":
                self._check_seal(entry.seq, record.get("step"), record.get("hash"))
            elif (
                record["kind"] == "command"
                and self._gaps
                and all(stored.get(k) == v for k, v in _ACCEPTS_A_LOSS.items())
            ):
                for gap in self._gaps:
                    self._report.note(
                        Message(
                            "verify.gap_accepted",
                            gap=gap,
                            who=record.get("who"),
                            time=record["time"],
                        )
                    )
                self._gaps.clear()
        if len(self._gaps) > 1000:
            self.finish()

    def finish(self) -> None:
        for gap in self._gaps:
            self._report.find(Message("verify.gap_open", gap=gap))
        self._gaps.clear()

    def stored_hash(self, step: int) -> bytes | None:
        query = "SELECT CAST(hash AS BLOB) FROM steps WHERE id = ?"
        row = self._connection.execute(query, (step,)).fetchone()
        return row[0] if row else None

    def _check_seal(self, seq: int, step: object, digest: object) -> None:
        stored = self.stored_hash(step) if isinstance(step, int) and 0 < step <= self._id else None
        if stored is None or stored.hex() != digest:
            self._report.find(Message("verify.seal_differs", seq=seq, step=str(step)))
