"""Turns a control chart's signals into an alarm that rises once for each shift.

A level near a limit crosses it again and again, and a detector that has settled at a new level
would signal for ever, and hide its next shift.
"""

import math
from dataclasses import dataclass, replace
from statistics import fmean, stdev

from pgcd.metrology.control_chart import Baseline, Chart

_WAIT = 2  # points, within which a second signal bears out the first
_ALONE = 3.7  # σ: one point this far out needs no second
_BACK = 1 / 3  # σ: the EWMA must come this near the centre,
_QUIET = 10  # and stay there for so many points
_SETTLED = 20  # points with no slope are a new level
_WIDEST = 2  # times the least σ


@dataclass(frozen=True, slots=True)
class Drift:
    pending: int = 0
    """For how many more points the last signal waits for a second."""
    points: tuple[float, ...] = ()
    """The last ones since the alarm rose. Empty while it is not active."""
    quiet: int = 0

    def plus(self, chart: Chart, least_sigma: float) -> tuple["Drift", Chart]:
        """After the chart's newest point. A chart that has settled gets a new baseline."""
        point, signal = chart.points[-1], chart.signal(least_sigma) is not None
        sigma = chart.sigma(least_sigma)
        centre = chart.baseline.centre if chart.baseline else point
        pending = _WAIT if signal else max(self.pending - 1, 0)
        rises = signal and (self.pending or abs(point - centre) > _ALONE * sigma)
        if not (self.points or rises):
            return Drift(pending), chart
        away = signal or abs((chart.ewma or centre) - centre) > _BACK * sigma
        drift = Drift(pending, (*self.points, point)[-_SETTLED:], 0 if away else self.quiet + 1)
        if drift.quiet >= _QUIET:
            return Drift(), chart
        points, half = drift.points, _SETTLED // 2
        if len(points) < _SETTLED or abs(fmean(points[:half]) - fmean(points[half:])) >= sigma / 2:
            return drift, chart
        # The detector has shown how far it wanders, so the limits widen a little.
        level = fmean(points)
        wider = min(math.hypot(sigma, (level - centre) / 2), _WIDEST * least_sigma / 100 * level)
        return Drift(), replace(
            chart, baseline=Baseline(level, max(stdev(points), wider)), ewma=level
        )
