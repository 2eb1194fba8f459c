"""Serves a source's analyses as an INFICON Micro GC Fusion does, over HTTP."""

import asyncio
import uuid
from collections import deque
from datetime import UTC, datetime
from itertools import islice
from typing import Any

from aiohttp import web

from pgcd.simulator.source import Source
from pgcd_drivers import Injection
from pgcd_drivers.fusion.api import LAST_RUN, RUNS
from pgcd_drivers.fusion.driver import LIST_LENGTHS
from pgcd_drivers.fusion.settings import FusionSettings
from pgcd_drivers.ports import cause_of
from pgcd_files.errors import InputError

_DETECTOR = "moduleA:tcd"


async def serve(analyzers: list[tuple[FusionSettings, Source]]) -> None:
    async with asyncio.TaskGroup() as tasks:
        for settings, source in analyzers:
            tasks.create_task(_Fusion(settings, source).serve())


class _Fusion:
    """A run counts as read once a client has fetched it and has gone back to polling."""

    def __init__(self, settings: FusionSettings, source: Source) -> None:
        self._settings, self._source = settings, source
        self._runs: deque[dict[str, Any]] = deque(maxlen=2 * LIST_LENGTHS[-1])
        """Newest first."""
        self._fetched_by: object = None
        self._read = asyncio.Event()
        self._silent = False

    async def serve(self) -> None:
        application, port = web.Application(), self._settings.port
        application.router.add_get(LAST_RUN, self._last_run)
        application.router.add_get(RUNS, self._list)
        application.router.add_get(RUNS + "/{id}", self._run)
        runner = web.AppRunner(application, access_log=None, shutdown_timeout=0)
        await runner.setup()
        try:
            await web.TCPSite(runner, port.host, port.port).start()
            await self._play()
        except OSError as error:
            raise InputError(f"cannot listen at {port}: {cause_of(error)}") from None
        finally:
            await runner.cleanup()

    async def _play(self) -> None:
        while analysis := await self._source.next():
            self._silent = "silent" in analysis.faults
            if "skip" not in analysis.faults:
                self._runs.appendleft(_document(self._settings, analysis.injection))
                self._fetched_by = None
                self._read.clear()
                if analysis.waits and not self._silent:
                    await self._read.wait()
        await asyncio.Event().wait()

    async def _last_run(self, request: web.Request) -> web.Response:
        if self._silent:
            raise web.HTTPServiceUnavailable
        if self._fetched_by is request.transport:
            self._read.set()
        self._fetched_by = self._fetched_by and request.transport
        location = f"{RUNS}/{self._runs[0]['$id']}" if self._runs else None
        return web.json_response({"dataLocation": location})

    async def _list(self, request: web.Request) -> web.Response:
        limit = request.query.get("limit", "")
        runs = list(islice(self._runs, int(limit[:9]) if limit.isdecimal() else 10))
        self._fetched_by = request.transport
        return web.json_response({"totalCount": len(self._runs), "runs": runs})

    async def _run(self, request: web.Request) -> web.Response:
        for run in self._runs:
            if run["$id"] == request.match_info["id"]:
                self._fetched_by = request.transport
                return web.json_response(run)
        raise web.HTTPNotFound


def _document(settings: FusionSettings, injection: Injection) -> dict[str, Any]:
    if not injection.stream.isdecimal():
        raise InputError(f"{injection.source}: stream {injection.stream!r} is no valve position")
    detectors: dict[str, Any] = {}
    share = (injection.raw_total or 100) / 100
    for component in {**injection.areas, **injection.reported}:
        amount = injection.reported.get(component)
        peak = {
            "label": component,
            "area": injection.areas.get(component, amount) or 0,
            "top": injection.retention.get(component),
            "concentration": amount and amount * share,
        }
        name = settings.detectors.get(component, _DETECTOR)
        detectors.setdefault(name, {"analysis": {"peaks": []}})["analysis"]["peaks"].append(peak)
    return {
        "$id": str(uuid.uuid4()),
        "runTimeStamp": (injection.time or datetime.now(UTC)).astimezone(UTC).isoformat(),
        "annotations": {"valcoPosition": int(injection.stream)},
        "detectors": detectors,
    }
