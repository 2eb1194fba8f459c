"""Takes each run that appears in a folder once, oldest first, and never alters a file.

Exactly once rests on the runs alone: each one's identity is stored with its injection. The marks
that are stored for files only spare reading them again.
"""

import asyncio
import json
import time
from collections.abc import AsyncGenerator, Callable
from concurrent.futures import ThreadPoolExecutor
from contextlib import aclosing
from dataclasses import asdict
from datetime import UTC, datetime, tzinfo
from typing import Any, TypeVar

from pgcd_drivers.driver import DriverContext, Fault, LinkError, Reading
from pgcd_drivers.folder.intake import Intake, Mark
from pgcd_drivers.folder.settings import FolderSettings
from pgcd_drivers.folder.spool import Spool
from pgcd_drivers.folder.watch import Watch
from pgcd_drivers.runs.reader import Run, RunReader
from pgcd_messages import Message

_LISTING_TIMEOUT_S = 45
_RETRY_S = 60
_NEWEST_KEY = "folder newest"

T = TypeVar("T")


class FolderDriver:
    Settings = FolderSettings

    def __init__(self, settings: FolderSettings, context: DriverContext) -> None:
        self._settings, self._context = settings, context
        self._reader = RunReader(
            zone=context.timezone,
            component_id=context.component_id,
            components=context.components,
            stream=settings.stream,
            date_order=settings.date_order,
            quantity=context.quantity,
            naming=settings,
            layout=settings.layout,
            read_file=context.read_file,
        )
        # A thread of its own: a share that hangs then holds up nothing else.
        self._thread = ThreadPoolExecutor(1, "folder")
        self._problems: dict[str, Message] = {}
        self._usual: dict[str, set[str]] = {}
        self._newest = 0.0

    async def readings(self) -> AsyncGenerator[Reading, None]:
        watch = Watch(self._settings)
        self._newest = float(await self._context.recall(_NEWEST_KEY) or 0)
        looked = False  # until then, an alarm from before a restart is left standing
        while True:
            if names := await self._poll(watch):
                async with aclosing(self._take(watch, names)) as readings:
                    async for reading in readings:
                        yield reading
            looked = looked or bool(names) or not watch.files
            yield Reading(faults={"file_unreadable": self._unreadable(watch)} if looked else {})
            await asyncio.sleep(self._settings.poll_s)

    async def _off_loop(self, work: Callable[..., T], *arguments: Any) -> T:
        return await asyncio.wrap_future(self._thread.submit(work, *arguments))

    async def _poll(self, watch: Watch) -> list[str]:
        try:
            async with asyncio.timeout(_LISTING_TIMEOUT_S):
                return await self._off_loop(lambda: watch.poll(time.monotonic()))
        except OSError as error:
            raise LinkError(
                Message.at(self._settings.path, error.strerror or Message("folder.no_answer"))
            ) from None

    async def _take(self, watch: Watch, names: list[str]) -> AsyncGenerator[Reading, None]:
        spool = await self._off_loop(Spool)
        marks: dict[str, str] = {}
        try:
            for name in names:
                key = f"folder file {name!a}"
                known = Mark(**json.loads(await self._context.recall(key) or "{}"))
                yield Reading()
                if known.whole == list(watch.files[name]):
                    watch.done(name)
                    continue
                patience_s = self._settings.unfinished_s - watch.rested_s(name, time.monotonic())
                path = self._settings.path / name
                intake = Intake(path, watch.files[name], known, patience_s > 0, self._usual)
                steps = intake.steps(self._reader, spool)
                while await self._off_loop(next, steps, False):
                    yield Reading()
                if not intake.moved:
                    self._conclude(watch, name, intake, patience_s)
                    if intake.mark != known:
                        marks[key] = json.dumps(asdict(intake.mark))
            batches = spool.batches()
            while batch := await self._off_loop(lambda: next(batches, None)):
                for run in batch:
                    yield await self._reading(run)
            yield Reading(remember=marks)
        finally:
            self._thread.submit(spool.close)

    def _conclude(self, watch: Watch, name: str, intake: Intake, patience_s: float) -> None:
        if intake.unfinished:
            watch.postpone(name, time.monotonic() + patience_s)
        elif intake.failed:
            watch.postpone(name, time.monotonic() + _RETRY_S)
        else:
            watch.done(name)
        # A bad last row may only be half written; a file that cannot be read at all is reported.
        if intake.problem and (intake.failed or not intake.unfinished):
            self._problems[name] = intake.problem
        elif not intake.problem:
            self._problems.pop(name, None)

    def _unreadable(self, watch: Watch) -> Fault | None:
        for name in [name for name in self._problems if name not in watch.files]:
            del self._problems[name]
        if not (problems := [*watch.unlisted.values(), *self._problems.values()]):
            return None
        others = Message("folder.files_in_all", count=len(problems)) if len(problems) > 1 else ""
        return Fault(Message.join("", (problems[-1].cut(500), others)))

    async def _reading(self, run: Run) -> Reading:
        injection, key = run.injection, run.key
        taken = await self._context.recall(key)
        if taken not in (None, run.digest) and _repeats(injection.time, self._context.timezone):
            key = f"{key} {run.digest}"  # another run at the same local time, an hour later
            taken = await self._context.recall(key)
        if taken == run.digest:
            return Reading()
        if taken:
            changed = Fault(Message("folder.run_changed", source=injection.source))
            return Reading(faults={"run_changed": changed})
        faults: dict[str, Fault | None] = {"run_changed": None, "run_late": None}
        remember = {key: run.digest}
        # A laboratory reports its samples in any order.
        if injection.time and not self._context.read_file:
            if injection.time.timestamp() < self._newest:
                late = Message(
                    "folder.run_late",
                    source=injection.source,
                    time=f"{injection.time:%Y-%m-%d %H:%M}",
                )
                faults["run_late"] = Fault(late, quality="uncertain")
            else:  # one run dated in the future must not make all the next ones late
                self._newest = min(injection.time, datetime.now(UTC)).timestamp()
                remember[_NEWEST_KEY] = repr(self._newest)
        return Reading(injection=injection, faults=faults, remember=remember)


def _repeats(when: datetime | None, zone: tzinfo) -> bool:
    """Whether it falls in the hour that comes twice when summer time ends."""
    local = when.astimezone(zone) if when else None
    return bool(local and local.replace(fold=0).utcoffset() != local.replace(fold=1).utcoffset())
