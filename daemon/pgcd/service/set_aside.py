"""The records that a server refused while it took others. None is given up.

They are offered again while the sink has nothing new to send, a few at a time and in turn, so that
neither a long list nor a record that can never be taken costs much.
"""

import heapq
import logging
import math
import time
from collections.abc import Iterable
from contextlib import suppress
from dataclasses import dataclass, field

from pgcd.journal.entries import Entry
from pgcd.journal.schema import STORAGE_ERRORS
from pgcd.service.recorder import Recorder
from pgcd.sinks.outbox import Refusal
from pgcd_messages import Message

log = logging.getLogger(__name__)

# The first pause in seconds, the factor by which it grows, and the longest.
PASSING_PACE = (0.25, 1.3, 300.0)
LASTING_PACE = (10.0, 4.0, 86400.0)
_ROUNDS_BEFORE_ALARM = 3
_PAGE = 10
_PASSING = "for now: "  # stands before the stored reason


@dataclass
class _Rota:
    pace: tuple[float, float, float]
    seqs: set[int] = field(default_factory=set)
    position: int = 0
    rounds: int = 0
    """Since one of them was last taken."""
    due: float = 0

    def pause(self) -> None:
        first, factor, longest = self.pace
        self.due = time.monotonic() + min(first * factor ** min(self.rounds, 100), longest)

    def page(self) -> list[int]:
        if len(self.seqs) <= _PAGE or self.position >= max(self.seqs):
            self.position = 0
        page = heapq.nsmallest(_PAGE, (seq for seq in self.seqs if seq > self.position))
        self.position, self.rounds = page[-1], self.rounds + 1
        self.pause()
        return page


class SetAside:
    def __init__(self, recorder: Recorder, sink: str) -> None:
        self._store, self._sink = recorder.store, sink
        self._passing, self._lasting = self._rotas = _Rota(PASSING_PACE), _Rota(LASTING_PACE)
        self._in_hand: list[Entry] = []
        self._cause: Message | None = None
        self._overdue = False

    def __len__(self) -> int:
        return sum(len(rota.seqs) for rota in self._rotas)

    def __contains__(self, seq: int) -> bool:
        return any(seq in rota.seqs for rota in self._rotas)

    @property
    def lingering(self) -> Message | None:
        """Why records wait that the server does not blame, once that has gone on for a while."""
        return self._cause if self._overdue else None

    @property
    def due_in_s(self) -> float | None:
        due = min((rota.due for rota in self._rotas if rota.seqs), default=math.inf)
        return None if due == math.inf else due - time.monotonic()

    async def resume(self) -> None:
        """At a start or a new config, all are due at once: the cause may have been mended."""
        rows = await self._store.read(lambda archive: archive.set_aside(self._sink))
        for seq, reason in rows:
            if passing := reason.startswith(_PASSING):
                self._cause = self._cause or Message.of(reason.removeprefix(_PASSING))
                self._overdue = True
            (self._passing if passing else self._lasting).seqs.add(seq)
        for rota in self._rotas:
            rota.rounds, rota.due = 0, 0

    async def add(self, entry: Entry, refusal: Refusal) -> bool:
        """Whether that is news."""
        rota, other = self._rotas if refusal.passing else reversed(self._rotas)
        if entry.seq in rota.seqs:
            self._overdue |= refusal.passing and rota.rounds >= _ROUNDS_BEFORE_ALARM
            return False
        reason = f"{_PASSING if refusal.passing else ''}{refusal.reason}"
        await self._store.write(lambda journal: journal.set_aside(self._sink, entry.seq, reason))
        log.warning("%s: record %d set aside: %s", self._sink, entry.seq, reason)
        if not rota.seqs:
            rota.rounds = 0
            rota.pause()
        rota.seqs.add(entry.seq)
        self._drop(other, [entry.seq])
        if refusal.passing:
            self._cause = self._cause or refusal.reason
        return True

    async def batch(self, most: int) -> list[Entry]:
        """Those that are due, or none."""
        for rota in self._rotas:
            if not self._in_hand and rota.seqs and rota.due <= time.monotonic():
                await self._take_up(rota.page())
        return self._in_hand[:most]

    async def _take_up(self, page: list[int]) -> None:
        found = await self._store.read(lambda archive: {seq: archive.entry(seq) for seq in page})
        self._in_hand = [entry for entry in found.values() if entry]
        # These stayed behind in a damaged journal, which has its own alarm.
        await self.settle([], [seq for seq, entry in found.items() if not entry])

    async def settle(self, refused: Iterable[int], taken: Iterable[int]) -> None:
        taken = [seq for seq in taken if seq in self]
        done = {*refused, *taken}
        self._in_hand = [entry for entry in self._in_hand if entry.seq not in done]
        for rota in self._rotas:
            if not rota.seqs.isdisjoint(taken):
                rota.rounds, rota.due = 0, 0
                self._drop(rota, taken)
        if taken:
            with suppress(*STORAGE_ERRORS):  # they would only be sent once more
                await self._store.write(lambda journal: journal.delivered(self._sink, taken))

    def _drop(self, rota: _Rota, seqs: list[int]) -> None:
        rota.seqs.difference_update(seqs)
        if not self._passing.seqs:
            self._cause, self._overdue = None, False
