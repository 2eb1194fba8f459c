"""The contract between the service and a sink.

A sink is `async def deliver(settings, outbox)`. It runs until cancelled, or raises SinkError, and
then the service calls it again after a pause.
"""

from collections.abc import Awaitable, Callable, Sequence
from typing import Any, Protocol

from pgcd.config.loader import Config
from pgcd.journal.entries import Entry
from pgcd.records.operation import CommandReply

Command = Callable[[str, str, dict[str, Any], str], Awaitable[CommandReply]]
"""Takes the analyzer, the command, its arguments and who gave it."""


class SinkError(Exception):
    """The server cannot take records now. The message must hold no secret."""


class Outbox(Protocol):
    """One sink's view of the journal."""

    @property
    def config(self) -> Config: ...

    @property
    def cursor(self) -> int:
        """The last `seq` that was acknowledged."""

    @property
    def backlog(self) -> int:
        """About how many records are pending."""

    @property
    def command(self) -> Command:
        """Carries out an operator's command."""

    async def pending(self, most: int) -> Sequence[Entry]:
        """The oldest records that are not acknowledged. Waits until there is one.

        While there is none, a sink that an operator is refilling gets batches of old records,
        told by `seq <= cursor`. It acknowledges them too, and must not present them as current.
        """

    async def acknowledge(self, seq: int) -> None:
        """The server has every record up to this one."""

    async def set_aside(self, entry: Entry, reason: str) -> None:
        """The server refuses this record for good. It is noted, and raises an alarm."""

    async def latest(self) -> Sequence[tuple[str, Entry]]:
        """Each topic's newest record, pending or not, in the order of `seq`."""
