"""Writes a source's analyses into the analyzer's folder, as a peak table each."""

import asyncio
import csv
import re
from datetime import UTC, datetime
from itertools import count
from pathlib import Path

from pgcd.simulator.source import Source
from pgcd_drivers import Injection
from pgcd_drivers.folder.settings import FolderSettings
from pgcd_files.errors import InputError

_PREFIX = "simulated-"


async def serve(analyzers: list[tuple[FolderSettings, Source]]) -> None:
    async with asyncio.TaskGroup() as tasks:
        for settings, source in analyzers:
            tasks.create_task(_play(settings, source))


async def _play(settings: FolderSettings, source: Source) -> None:
    """Files stay until they are read, so none has to wait for the one before."""
    try:
        await asyncio.to_thread(_prepare, settings.path)
        numbers, begun = count(1), datetime.now(UTC)
        while analysis := await source.next():
            name = _name(settings, f"{_PREFIX}{begun:%Y%m%d-%H%M%S}-{next(numbers):06}")
            if not analysis.faults & {"skip", "silent"}:
                await asyncio.to_thread(_write, settings.path / name, analysis.injection)
    except OSError as error:
        raise InputError(f"cannot write in {settings.path}: {error.strerror}") from None


def _prepare(folder: Path) -> None:
    """Made-up runs must never get among real ones, where the daemon would bill them."""
    folder.mkdir(parents=True, exist_ok=True)
    for path in folder.iterdir():
        if _PREFIX not in path.name and not path.name.startswith("."):
            raise InputError(f"{folder}: it holds {path.name}; simulate in an empty folder")


def _name(settings: FolderSettings, stem: str) -> str:
    """One that the driver's pattern takes. The driver goes by the content, not by the suffix."""
    for pattern in settings.pattern:
        if "*" in pattern:
            plain = re.sub(r"\[([^!\]])[^]]*\]", r"\1", pattern).replace("?", "0")
            return plain.replace("*", stem, 1).replace("*", "")
    raise InputError(f"{settings.path}: the simulator needs a pattern with a * in it")


def _write(path: Path, injection: Injection) -> None:
    cells = {
        "time": injection.time.isoformat() if injection.time else None,
        "stream": injection.stream,
        "pressure": injection.pressure,
        "temperature": injection.temperature,
    }
    figures = injection.areas
    if injection.raw_total is not None or not figures:  # the analyzer computes for itself
        figures = {"raw_total": injection.raw_total, **injection.reported}
    draft = path.with_name(f".{path.name}")
    with draft.open("w", encoding="utf-8", newline="") as file:
        csv.writer(file).writerows([[*cells, *figures], [*cells.values(), *figures.values()]])
    draft.replace(path)
