"""The contract between the service and a sink.

A sink is `async def deliver(settings, outbox)`. It runs until cancelled, or raises SinkError, and
then the service calls it again after a pause. One that has something to remember from one attempt
to the next calls `failed` itself.
"""

from collections.abc import Awaitable, Callable, Sequence
from typing import Any, NamedTuple, Protocol

from pgcd.config.loader import Config
from pgcd.journal.entries import Entry
from pgcd.records.operation import CommandReply
from pgcd_messages import Message

Command = Callable[[str, str, dict[str, Any], str], Awaitable[CommandReply]]
"""Takes the analyzer, the command, its arguments and who gave it."""


class SinkError(Exception):
    """The server cannot take records now. The message must hold no secret."""

    def __init__(self, cause: Message, wait_s: float = 0) -> None:
        super().__init__(cause)
        self.wait_s = wait_s
        """How long the server has asked to be left alone."""


class Refusal(NamedTuple):
    """Of one record, by a server that takes others."""

    reason: Message
    passing: bool = False
    """The server does not blame the record, so it is tried again sooner."""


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

        While there is none, it gives batches of old records that were set aside, or that an
        operator has asked for. They are told by `seq <= cursor`. The sink acknowledges them too,
        and must not present them as current.
        """

    async def acknowledge(self, seq: int) -> None:
        """The server has every record up to this one, but for those that were just set aside."""

    async def set_aside(self, entry: Entry, refusal: Refusal) -> None:
        """It raises an alarm, and is offered again later."""

    def is_set_aside(self, seq: int) -> bool: ...

    async def failed(self, failure: SinkError) -> None:
        """Notes it, and waits until the next attempt is due."""

    async def latest(self) -> Sequence[tuple[str, Entry]]:
        """Each topic's newest record, pending or not, in the order of `seq`."""
