"""A simulated chromatograph's cycle: which stream it runs, and when."""

import asyncio
from collections import deque
from collections.abc import Callable, Sequence
from datetime import UTC, datetime, timedelta
from itertools import cycle

from pgcd.engine.gas import scatter
from pgcd.engine.setup.analyzer import Setup
from pgcd.engine.setup.natural_gas import GasSetup
from pgcd.simulator import faults as ordered
from pgcd.simulator.detector import Detector, Imperfections
from pgcd.simulator.own_results import with_amounts
from pgcd.simulator.source import Analysis
from pgcd_drivers import Injection


class Chromatograph:
    """Obeys `select` where the daemon selects streams. Otherwise it keeps a schedule of its own:
    the calibration gases at the start, and the day's reference gas at `check_time`.
    """

    def __init__(
        self,
        setup: Setup,
        gas: GasSetup,
        *,
        clock: Callable[[], float],
        cycle_s: float,
        imperfections: Imperfections,
        faults: Sequence[ordered.OrderedFault] = (),
        seed: int = 0,
        waits: bool = False,
    ) -> None:
        """`cycle_s` is in real seconds. With `waits`, no analysis is replaced before it is read."""
        self._zone, self._gas = setup.zone, gas
        self._clock, self._cycle_s, self._faults, self._waits = clock, cycle_s, faults, waits
        self.detector = Detector(gas, imperfections, f"{seed} {setup.analyzer}")
        repeats = range(gas.settings.sample_purge_injections + 1)
        self._samples = cycle(
            n for n in gas.sample_streams or gas.settings.streams for _ in repeats
        )
        self._selected: str | None = None
        self._queue: deque[str] = deque()
        self._check_day: object = None
        self._number = 0
        self._time = 0

    def select(self, stream: str) -> None:
        """A number that is no stream hands the choice back to the analyzer."""
        self._selected = stream if stream in self._gas.settings.streams else None

    async def next(self) -> Analysis:
        if self._number:
            await asyncio.sleep(self._cycle_s)
        return self.analyse(self._clock())

    def analyse(self, now: float) -> Analysis:
        self._number += 1
        self._time = max(int(now), self._time + 1)  # a time register holds whole seconds
        stream = self._choose()
        faults = ordered.active(self._faults, self._number)
        run = self.detector.inject(stream, self._time, faults)
        injection = Injection(
            stream=stream,
            time=datetime.fromtimestamp(self._time, UTC),
            areas=run.areas,
            pressure=round(self.detector.pressure(self._time), 3),
            retention=run.retention,
            reported=self.detector.truth(stream, self._time),
        )
        if self._gas.is_reported:
            factors = {peak: self.detector.sensitivity(peak) for peak in run.areas}
            injection = with_amounts(injection, factors)
        # The first one always waits, so that the daemon may be started at leisure.
        kinds = frozenset(fault.kind for fault in faults)
        return Analysis(injection, self._waits or self._number == 1, kinds)

    def _choose(self) -> str:
        gas, settings = self._gas, self._gas.settings
        if gas.selects_stream:
            return self._selected or next(self._samples)
        now = datetime.fromtimestamp(self._time, self._zone)
        day = now.date() - timedelta(days=now.time() < settings.check_time)
        if day != self._check_day:
            checks = self._check_day is not None and settings.check_gas
            rule = scatter.CURVE if settings.method == "V" and not checks else scatter.CHECK
            for name in [checks] if checks else gas.calibrants:
                if stream := gas.stream_of(name):
                    self._queue.extend([stream] * (settings.purge_injections + rule.window))
            self._queue.extend(next(self._samples) for _ in range(settings.purge_injections + 1))
            self._check_day = day
        return self._queue.popleft() if self._queue else next(self._samples)
