"""Publishes the head of the journal's hash chain, to be kept off the station."""

import asyncio

from pgcd.engine.events import Noted
from pgcd.engine.settings.common import STATION
from pgcd.records.operation import SealFields
from pgcd.service.recorder import Recorder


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
            fields: SealFields = {"step": self._sealed, "hash": digest.hex()}
            recorder.submit(STATION, Noted(recorder.clock(), "seal", fields))

    async def run(self, interval_s: float) -> None:
        while True:
            await asyncio.sleep(interval_s)
            self.seal()
