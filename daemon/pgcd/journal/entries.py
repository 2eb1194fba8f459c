"""What goes into the journal and comes out of it."""

import hashlib
import json
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from functools import cached_property

from pgcd.records import Record
from pgcd.records.encoding import to_json

FIRST_HASH = bytes(32)


@dataclass
class Entry:
    """A numbered record. `body` is the JSON that every sink publishes."""

    seq: int
    body: bytes

    @classmethod
    def of(cls, record: Record, seq: int) -> "Entry":
        record["seq"] = seq
        entry = cls(seq, to_json(record))
        entry.record = record
        return entry

    @cached_property
    def record(self) -> Record:
        record: Record = json.loads(self.body)
        return record


@dataclass(frozen=True, slots=True)
class Transaction:
    """An event, the records that it gave, and what it changed."""

    analyzer: str
    kind: str
    event: bytes
    entries: list[Entry]
    state: Mapping[str, bytes]
    remember: Mapping[str, str] = field(default_factory=dict)


def link_hash(
    previous: bytes, analyzer: str, kind: str, event: bytes, bodies: Iterable[bytes]
) -> bytes:
    """SHA-256 over each piece, with its length in front as eight big-endian bytes."""
    digest = hashlib.sha256()
    for piece in (previous, analyzer.encode(), kind.encode(), event, *bodies):
        digest.update(len(piece).to_bytes(8) + piece)
    return digest.digest()
