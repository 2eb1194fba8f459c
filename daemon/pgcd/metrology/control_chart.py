"""A chart of individual values: Shewhart limits for a step, an EWMA and a run for a slow drift."""

import math
from dataclasses import dataclass
from itertools import pairwise
from statistics import fmean, stdev
from typing import Literal

Signal = Literal["shewhart", "ewma", "trend"]

WIDTH = 3  # σ, for both pairs of limits
SMOOTHING = 0.2  # λ of the exponentially weighted moving average
RUN = 7  # points that rise or fall steadily
_EWMA_SIGMA = math.sqrt(SMOOTHING / (2 - SMOOTHING))


@dataclass(frozen=True, slots=True)
class Baseline:
    centre: float
    deviation: float


@dataclass(frozen=True, slots=True)
class Chart:
    points: tuple[float, ...] = ()
    """All of them until there is a baseline, then the last RUN."""
    baseline: Baseline | None = None
    ewma: float | None = None

    def plus(self, value: float, baseline_points: int) -> "Chart":
        points = (*self.points, value)
        if self.baseline and self.ewma is not None:
            return Chart(points[-RUN:], self.baseline, self.ewma + SMOOTHING * (value - self.ewma))
        if len(points) < baseline_points:
            return Chart(points)
        # Not the moving range: a detector wanders with the weather, and neighbours hide that.
        baseline = Baseline(fmean(points), stdev(points))
        return Chart(points[-RUN:], baseline, baseline.centre)

    def sigma(self, least: float) -> float:
        """`least` is in % of the level. It keeps a quiet baseline from making limits too tight."""
        if self.baseline is None:
            return least / 100 * self.points[0]
        return max(self.baseline.deviation, least / 100 * self.baseline.centre)

    def limits(self, least: float) -> tuple[float, float] | None:
        return self._around_centre(WIDTH * self.sigma(least))

    def ewma_limits(self, least: float) -> tuple[float, float] | None:
        return self._around_centre(WIDTH * _EWMA_SIGMA * self.sigma(least))

    def signal(self, least: float) -> Signal | None:
        """What the newest point shows. A run needs no baseline, but must cover WIDTH·σ."""
        if (limits := self.limits(least)) and not limits[0] <= self.points[-1] <= limits[1]:
            return "shewhart"
        limits = self.ewma_limits(least)
        if limits and self.ewma is not None and not limits[0] <= self.ewma <= limits[1]:
            return "ewma"
        run = self.points[-RUN:]
        steps = [later - earlier for earlier, later in pairwise(run)]
        steady = len(run) == RUN and (min(steps) > 0 or max(steps) < 0)
        return "trend" if steady and abs(run[-1] - run[0]) > WIDTH * self.sigma(least) else None

    def _around_centre(self, half: float) -> tuple[float, float] | None:
        baseline = self.baseline
        return (baseline.centre - half, baseline.centre + half) if baseline else None
