"""The journal's steps as they are stored, each with its records. Nothing in them is trusted."""

import json
import sqlite3
from collections.abc import Iterator
from dataclasses import dataclass

from pgcd.journal.entries import Entry, Filing
from pgcd.journal.packing import unpack
from pgcd.journal.schema import DamageError
from pgcd.records import Record
from pgcd.records.encoding import seconds_of
from pgcd.records.topics import stream_of
from pgcd.verify.report import Report
from pgcd_messages import Message

_STEPS = """SELECT id, CAST(analyzer AS TEXT), CAST(kind AS TEXT), event, CAST(hash AS BLOB)
    FROM steps ORDER BY id"""
_RECORDS = "SELECT seq, step, analyzer, kind, stream, time, body FROM records ORDER BY seq"


@dataclass(slots=True)
class StoredStep:
    id: int
    analyzer: str
    kind: str
    event: bytes
    hash: bytes
    entries: list[Entry]

    @property
    def place(self) -> Message:
        step, analyzer, seqs = self.id, self.analyzer, [entry.seq for entry in self.entries]
        if len(seqs) > 1:
            return Message(
                "verify.step_of_records", step=step, analyzer=analyzer, first=seqs[0], last=seqs[-1]
            )
        if seqs:
            return Message("verify.step_of_record", step=step, analyzer=analyzer, seq=seqs[0])
        return Message("verify.step", step=step, analyzer=analyzer)

    def says(self, what: Message) -> Message:
        return Message.at(self.place, what)


def stored_steps(connection: sqlite3.Connection, report: Report) -> Iterator[StoredStep]:
    records = _records(connection, report)
    row = next(records, None)
    for number, analyzer, kind, event, digest in connection.execute(_STEPS):
        step = StoredStep(number, analyzer, kind, _unpacked(event), digest, [])
        while row and row[0] <= number:
            if row[0] == number:
                step.entries.append(row[1])
            else:
                report.find(Message("verify.step_lost", seq=row[1].seq, step=row[0]))
            row = next(records, None)
        yield step
    while row:
        report.find(Message("verify.step_lost", seq=row[1].seq, step=row[0]))
        row = next(records, None)


def _unpacked(blob: bytes) -> bytes:
    """What does not unpack is taken as empty, which no hash will match."""
    try:
        return unpack(blob)
    except DamageError:
        return b""


def _records(connection: sqlite3.Connection, report: Report) -> Iterator[tuple[int, Entry]]:
    for seq, step, *columns, blob in connection.execute(_RECORDS):
        report.records += 1
        entry = Entry(seq, _unpacked(blob))
        try:
            entry.record = json.loads(entry.body)
            expected = _columns(entry.record)
            if entry.record["kind"] == "correction":  # one step may have thousands
                entry.filing = Filing.of(entry.record)
                del entry.record
        except (ValueError, LookupError, TypeError, RecursionError):
            report.find(Message("verify.body_unreadable", seq=seq))
            continue
        if [seq, *columns] != expected or not isinstance(step, int):
            report.find(Message("verify.columns_differ", seq=seq))
        if isinstance(step, int):
            yield step, entry


def _columns(record: Record) -> list[object]:
    analyzer, kind = record["analyzer"], record["kind"]
    if not isinstance(kind, str):
        raise TypeError(kind)
    return [record["seq"], analyzer, kind, stream_of(record), seconds_of(record["time"])]
