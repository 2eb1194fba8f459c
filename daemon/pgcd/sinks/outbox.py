"""The contract between the service and a sink.

A sink is `async def deliver(settings, outbox)`. It runs until cancelled, or raises SinkError, and
then the service calls it again after a pause.
"""

from collections.abc import Sequence
from typing import Protocol

from pgcd.engine.records import Record
from pgcd.journal.entries import Entry


class SinkError(Exception):
    """The server cannot take records now. The message must hold no secret."""


class Outbox(Protocol):
    """One sink's view of the journal."""

    @property
    def station(self) -> str: ...

    async def pending(self, most: int) -> Sequence[Entry]:
        """The oldest records that are not acknowledged. Waits until there is one."""

    async def acknowledge(self, seq: int) -> None:
        """The server has every record up to this one."""

    async def set_aside(self, entry: Entry, reason: str) -> None:
        """The server refuses this record for good. It is noted, and raises an alarm."""

    async def delivered_latest(self) -> Sequence[tuple[str, Entry]]:
        """Each topic's newest record, unless it is still pending, in the order of `seq`."""

    async def emergency(self, known: Record | None) -> Record | None:
        """The alarm that the journal cannot be written, or None. Waits until it is not `known`."""
