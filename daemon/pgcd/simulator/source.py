"""Where a simulated analyzer's injections come from."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Protocol

from pgcd_drivers import Injection


@dataclass(frozen=True, slots=True)
class Analysis:
    injection: Injection
    waits: bool
    """The next one must not come until this one has been read."""
    faults: frozenset[str] = frozenset()
    """The ordered faults that apply to it. A wire acts on those that are its own."""


class Source(Protocol):
    async def next(self) -> Analysis | None:
        """Waits until an analysis finishes. None when there will be no more."""

    def select(self, stream: str) -> None:
        """The daemon has asked for a stream."""


class Playback:
    """Plays a peak table, as fast as it is read."""

    def __init__(self, injections: Iterator[Injection]) -> None:
        self._injections = injections

    async def next(self) -> Analysis | None:
        injection = next(self._injections, None)
        return Analysis(injection, waits=True) if injection else None

    def select(self, stream: str) -> None:
        """A table's order is fixed."""
