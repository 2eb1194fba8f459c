"""Tells whether the daemon's own work advances, for the watchdog and /healthz.

A failed attempt is an advance too. A restart mends no analyzer, broker or disk, and on a full disk
it would lose the analyses that wait in memory.
"""

import time
from collections.abc import Mapping

from pgcd.service import polling
from pgcd.service.recorder import Recorder

STALLED_AFTER_S = 120.0


class Watchdog:
    def __init__(self, recorder: Recorder) -> None:
        self._recorder = recorder
        self._journal_turn = time.monotonic()

    def tick(self) -> None:
        if not self._recorder.waiting:
            self._journal_turn = time.monotonic()

    async def watch_journal(self) -> None:
        while True:
            await self._recorder.progress.wait()
            self._journal_turn = time.monotonic()

    def stalled(self, pollers: Mapping[str, polling.Poller]) -> list[str]:
        now = time.monotonic()
        journal = self._recorder.waiting and now - self._journal_turn > STALLED_AFTER_S
        return (["journal"] if journal else []) + [
            f"analyzer {name}"
            for name, poller in pollers.items()
            if poller.silence_s > polling.LONGEST_SILENCE_S + STALLED_AFTER_S
        ]
