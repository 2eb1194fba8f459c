"""Raises `disk_low` before the journal's disk is full."""

import asyncio
import shutil
from contextlib import suppress

from pgcd.config.station import StationSettings
from pgcd.service.recorder import Recorder
from pgcd.service.station_alarms import causes, set_alarm
from pgcd_messages import Message

CHECK_S = 60.0
_DEADBAND = 1.1


async def watch(recorder: Recorder, station: StationSettings) -> None:
    while True:
        with suppress(OSError):
            free_mb = shutil.disk_usage(station.data_dir).free / 1e6
            if free_mb >= station.min_free_mb * _DEADBAND:
                set_alarm(recorder, "disk_low", None)
            elif free_mb < station.min_free_mb and not causes(recorder, "disk_low"):
                cause = Message(
                    "station.disk_low", least=station.min_free_mb, folder=station.data_dir
                )
                set_alarm(recorder, "disk_low", cause)
        await asyncio.sleep(CHECK_S)
