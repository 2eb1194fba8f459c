"""Where a simulated analyzer's injections come from."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from datetime import tzinfo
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


class InZone:
    """Gives a source's times in the station's zone, as an analyzer's own clock shows them."""

    def __init__(self, source: Source, zone: tzinfo) -> None:
        self._source, self._zone = source, zone

    async def next(self) -> Analysis | None:
        analysis = await self._source.next()
        if analysis is None or analysis.injection.time is None:
            return analysis
        local = analysis.injection.time.astimezone(self._zone)
        return replace(analysis, injection=replace(analysis.injection, time=local))

    def select(self, stream: str) -> None:
        self._source.select(stream)
