"""Serves every analyzer of a config, each on its own kind of wire."""

import asyncio
from collections import defaultdict
from collections.abc import Mapping
from pkgutil import resolve_name

from pgcd.config.loader import Config
from pgcd.simulator.source import InZone, Source
from pgcd_drivers import DriverSettings
from pgcd_files.errors import InputError

# By driver type: `async def serve(analyzers: list[tuple[settings, Source]])`.
_WIRES = {
    "modbus": "pgcd.simulator.modbus:serve",
    "text": "pgcd.simulator.text:serve",
    "folder": "pgcd.simulator.folder:serve",
    "fusion": "pgcd.simulator.fusion:serve",
}


async def serve(config: Config, sources: Mapping[str, Source]) -> None:
    """Runs until it is cancelled."""
    by_wire: dict[str, list[tuple[DriverSettings, Source]]] = defaultdict(list)
    for name, source in sources.items():
        driver = config.analyzers[name].driver
        if driver is None or driver.type not in _WIRES:
            raise InputError(f"{config.path}: analyzers.{name}.driver: no simulator for this one")
        by_wire[driver.type].append((driver, InZone(source, config.station.zone)))
    try:
        async with asyncio.TaskGroup() as tasks:
            for wire, analyzers in by_wire.items():
                tasks.create_task(resolve_name(_WIRES[wire])(analyzers))
            await asyncio.Event().wait()
    except* InputError as group:
        error: BaseException = group
        while isinstance(error, BaseExceptionGroup):
            error = error.exceptions[0]
        raise error from None
