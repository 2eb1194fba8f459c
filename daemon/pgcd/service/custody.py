"""Looks after the archive: publishes its chain's head, and watches for loss and a filling disk."""

import asyncio
import shutil
from contextlib import suppress

from pgcd.config.station import StationSettings
from pgcd.engine.events import Noted
from pgcd.engine.settings import STATION
from pgcd.journal.archive import Archive
from pgcd.journal.schema import STORAGE_ERRORS
from pgcd.service.recorder import Recorder
from pgcd.service.station_alarms import causes, set_alarm

DISK_CHECK_S = 60.0
_DISK_DEADBAND = 1.1


class Sealer:
    def __init__(self, recorder: Recorder) -> None:
        self._recorder = recorder
        self._sealed = -1

    def seal(self) -> None:
        """Make a record of the head, unless nothing but the last seal has been stored since."""
        recorder = self._recorder
        if (
            recorder.head
            and recorder.head[0] - self._sealed not in (0, 1)
            and not recorder.emergency
        ):
            self._sealed, digest = recorder.head
            fields = {"step": self._sealed, "hash": digest.hex()}
            recorder.submit(STATION, Noted(recorder.clock(), "seal", fields))

    async def run(self, interval_s: float) -> None:
        while True:
            await asyncio.sleep(interval_s)
            self.seal()


async def find_gap(recorder: Recorder) -> str | None:
    """At the start: whether the journal ends short of what was once given out."""
    journal = recorder.store.journal
    with suppress(*STORAGE_ERRORS):
        stored = await recorder.store.read(Archive.last_seq)
        if stored < journal.last_seq and not journal.damage:
            return f"the journal ends at record {stored}, but later ones had been written"
    return None


async def watch_files(recorder: Recorder) -> None:
    """Damage that is found while the daemon runs costs no calibration, unlike at the next start."""
    while True:
        await asyncio.sleep(DISK_CHECK_S)
        with suppress(*STORAGE_ERRORS):
            await recorder.store.examine()
            await recorder.store.write(lambda journal: journal.tend(recorder.last_seq))
        recorder.mend()


async def watch_disk(recorder: Recorder, station: StationSettings) -> None:
    while True:
        with suppress(OSError):
            free_mb = shutil.disk_usage(station.data_dir).free / 1e6
            if free_mb >= station.min_free_mb * _DISK_DEADBAND:
                set_alarm(recorder, "disk_low", None)
            elif free_mb < station.min_free_mb and not causes(recorder, "disk_low"):
                cause = f"less than {station.min_free_mb} MB are free under {station.data_dir}"
                set_alarm(recorder, "disk_low", cause)
        await asyncio.sleep(DISK_CHECK_S)
