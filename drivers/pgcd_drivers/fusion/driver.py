"""Takes each run of an INFICON Micro GC Fusion once, and in order after an outage.

A poll asks only which run is the last. For a new one, the list of runs is read back to one that
was taken. Each run's id is stored with its injection, since the analyzer's clock proves nothing.
On the very first start only the last run is taken, and not the analyzer's whole past.
"""

import asyncio
import time
from collections.abc import AsyncGenerator
from contextlib import aclosing
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from pgcd_drivers.driver import DriverContext, Fault, LinkError, Reading
from pgcd_drivers.fusion.api import RUNS, Api, NotFoundError, connected
from pgcd_drivers.fusion.settings import FusionSettings
from pgcd_drivers.injection import Injection
from pgcd_drivers.runs import fusion
from pgcd_drivers.runs.reader import figures_digest, memory_key
from pgcd_files.errors import InputError, printable
from pgcd_messages import Message

LIST_LENGTHS = (2, 8, 32, 128, 512, 2048)  # the last is a week of five-minute runs

_NEWEST_KEY = "fusion newest"
_POLLS_BETWEEN_TRIES = 10
_PATIENCE_WITH_THE_LIST_S = 30.0

Fetched = Injection | InputError | None
"""None is a run with no peaks."""


@dataclass
class _Backlog:
    """What one reading of the list has found, newest first."""

    newest: float = 0
    """The time of the last run that was taken."""
    runs: list[Fetched] = field(default_factory=list)
    listed: int = 0
    joins_up: bool = False
    gap: Message | None = None
    """Why runs may be missing all the same."""

    def add(self, run: Fetched, was_taken: bool) -> None:
        self.listed += 1
        if not was_taken:
            self.runs.append(run)
        elif not self._is_later(run):  # a later one is from before the clock was set back
            self.joins_up = True

    def _is_later(self, run: Fetched) -> bool:
        return not isinstance(run, Injection) or _seconds(run) > self.newest

    def note_if_short(self) -> None:
        if not self.joins_up and self.runs and self._is_later(self.runs[-1]):
            self.gap = Message("fusion.list_too_short", count=self.listed)

    def oldest_first(self) -> list[Fetched]:
        """If the runs that were taken have been deleted, only their time says where to stop."""
        return [run for run in reversed(self.runs) if self.joins_up or self._is_later(run)]


class FusionDriver:
    Settings = FusionSettings

    def __init__(self, settings: FusionSettings, context: DriverContext) -> None:
        self._settings, self._context = settings, context
        self._reader = fusion.FusionReader(
            context.component_id, context.components, settings.stream, settings, context.quantity
        )
        self._passed_over: tuple[str, float] = ("", 0)
        """A last run that gave nothing, and when to look at it again: it may be unfinished."""
        self._list_fails_since: float | None = None

    async def readings(self) -> AsyncGenerator[Reading, None]:
        async with connected(self._settings) as api:
            while True:
                if run_id := await self._new_run(api):
                    async with aclosing(self._catch_up(api, run_id)) as readings:
                        async for reading in readings:
                            yield reading
                yield Reading()
                await asyncio.sleep(self._settings.poll_s)

    async def _new_run(self, api: Api) -> str | None:
        since, self._list_fails_since = self._list_fails_since, None  # an outage renews patience
        run_id, (passed_over, until) = await api.last_run_id(), self._passed_over
        self._list_fails_since = since
        if run_id is None or (run_id == passed_over and time.monotonic() < until):
            return None
        return None if await self._was_taken(fusion.source_of(run_id)) else run_id

    async def _was_taken(self, source: str | None) -> bool:
        return await self._context.recall(memory_key(str(source))) is not None

    async def _catch_up(self, api: Api, run_id: str) -> AsyncGenerator[Reading, None]:
        backlog, stored = _Backlog(), await self._context.recall(_NEWEST_KEY)
        try:
            for length in LIST_LENGTHS if stored else ():
                backlog = _Backlog(float(stored or 0))
                async with aclosing(api.newest(length)) as documents:
                    async for document in documents:
                        run = await asyncio.to_thread(self._read, document)
                        backlog.add(
                            run, isinstance(run, Injection) and await self._was_taken(run.source)
                        )
                        if backlog.joins_up:
                            break
                        yield Reading()
                if backlog.joins_up or backlog.listed < length:
                    break
            backlog.note_if_short()
            self._list_fails_since = None
        except LinkError as error:
            self._list_fails_since = since = self._list_fails_since or time.monotonic()
            patient = time.monotonic() - since < _PATIENCE_WITH_THE_LIST_S
            if patient and not isinstance(error, NotFoundError):
                raise
            await api.last_run_id()  # an outage is no reason to give the backlog up
            backlog.gap = Message("fusion.backlog_unknown", cause=Message.of(error))
        runs, source = backlog.oldest_first(), fusion.source_of(run_id)
        if not any(isinstance(run, Injection) and run.source == source for run in runs):
            runs.append(last := await self._fetch(api, run_id))
            if isinstance(last, Injection) and _seconds(last) < backlog.newest:
                backlog.gap = Message("fusion.clock_set_back")
        yield Reading(faults={"runs_not_fetched": Fault(backlog.gap) if backlog.gap else None})
        for run in runs:
            yield await self._reading(run)
        self._passed_over = run_id, time.monotonic() + _POLLS_BETWEEN_TRIES * self._settings.poll_s

    async def _fetch(self, api: Api, run_id: str) -> Fetched:
        try:
            text = await api.run(run_id)
        except NotFoundError as error:  # it has been deleted
            return InputError(Message.of(error))
        return await asyncio.to_thread(self._parse, text, run_id)

    def _parse(self, text: str, run_id: str) -> Fetched:
        try:
            return self._read(fusion.load(text, Path(RUNS, run_id)))
        except InputError as error:
            return error

    def _read(self, document: Any) -> Fetched:
        run_id = document.get("$id") if isinstance(document, dict) else None
        try:
            return self._reader.injection(document, Path(f"{RUNS}/{printable(str(run_id))[:40]}"))
        except InputError as error:
            return error

    async def _reading(self, run: Fetched) -> Reading:
        if isinstance(run, InputError):
            cause = Message.of(run).edited(lambda text: text.partition("\n")[0]).cut(500)
            return Reading(faults={"run_unreadable": Fault(cause)})
        if run is None or await self._was_taken(run.source):
            return Reading()
        remember = {
            memory_key(str(run.source)): figures_digest(run),
            _NEWEST_KEY: repr(_seconds(run)),
        }
        faults = {"run_unreadable": None}
        return Reading(injection=run, faults=faults, remember=remember)


def _seconds(run: Injection) -> float:
    return run.time.timestamp() if run.time else 0
