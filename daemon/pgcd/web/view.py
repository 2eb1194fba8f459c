"""The contract between the service and the page: `async def serve(settings, view)`."""

from collections.abc import Callable
from typing import Protocol, TypeVar

from pgcd.config.loader import Config
from pgcd.journal.archive import Archive
from pgcd.records.status import Status

T = TypeVar("T")


class StationView(Protocol):
    @property
    def config(self) -> Config: ...

    def status(self) -> Status:
        """What `pgcd status --json` prints of the daemon's memory."""

    def stalled(self) -> list[str]:
        """The daemon's own tasks that have stopped advancing. Empty when it is healthy."""

    async def read(self, work: Callable[[Archive], T]) -> T:
        """A short read of the journal, off the event loop."""
