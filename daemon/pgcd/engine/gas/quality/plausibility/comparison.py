"""Holds a sample against an earlier gas of its stream, and weighs a fault against a true change.

A true change moves many components, and methane makes room, so the raw total stays. A fault of
one peak leaves the others where they were, and moves the total by as much as the peak. So there
are two kinds of evidence. Each is the natural logarithm of odds, and so they add.
"""

import math
from collections.abc import Collection
from functools import lru_cache
from statistics import median

from pgcd.engine.gas.past import snapshots
from pgcd.engine.gas.past.memory import WITNESS_FROM
from pgcd.engine.gas.quality.plausibility.sample import Sample
from pgcd.engine.state.past import Snapshot

LEAST_CHANGE = 0.02  # mol %; less of any component is lost in the calorific value's U
INERTS = frozenset({"nitrogen", "carbon_dioxide", "oxygen", "helium", "hydrogen"})
_LEAST_CHANGES = dict.fromkeys((*INERTS, "ethane"), 0.05)  # these move it less
_JITTERS = 7  # mean steps of a peak, which is some eight standard deviations
_STILLEST = 0.003  # no peak is trusted to repeat better than this share of itself
_RESPONSE_ERROR = 0.03  # a true change moves the total by this share of each component's change


def floor(peak: str) -> float:
    return _LEAST_CHANGES.get(peak, LEAST_CHANGE)


@lru_cache(maxsize=256)
def _floors(peaks: tuple[str, ...]) -> dict[str, float]:
    """Methane has none: its change is judged by the total."""
    return {peak: floor(peak) for peak in peaks if peak != "methane"}


def least_changes(sample: Sample, times: float = 1) -> dict[str, float]:
    """By peak, the least change that matters, mol %."""
    factor, jitter, u = sample.setup.checks.peak_shift, sample.past.jitter, sample.uncertainties
    return {
        peak: times * max(factor * u[peak], least, _JITTERS * jitter.get(peak, 0.0))
        for peak, least in _floors(sample.setup.peaks).items()
    }


class Comparison:
    def __init__(self, sample: Sample, before: Snapshot, level: Snapshot | None = None) -> None:
        """`level` stands for the sample where the total is weighed: smoothing lessens its noise."""
        self._sample, self.before, self._level = sample, before, level or sample.now
        old, new = before.amounts, sample.now.amounts
        peaks = [peak for peak in new if peak in old and peak != "methane"]
        self.witnesses = [peak for peak in peaks if old[peak] > WITNESS_FROM]
        self.common = _common(old, new, self.witnesses)
        """What the gain and any dilution have done to all peaks alike."""
        self.changes = {peak: new[peak] / self.common - old[peak] for peak in peaks}
        """mol %, apart from that."""
        self.shares = {
            peak: change / (old[peak] + max(change, 0)) if change else 0.0
            for peak, change in self.changes.items()
        }
        """The same as shares of the larger amount, so from −1 to 1."""

    def movers(self, least: dict[str, float]) -> list[str]:
        """The peaks whose change matters, the one that moved most for its size first."""
        moved = [peak for peak, change in self.changes.items() if abs(change) > least[peak]]
        return sorted(moved, key=lambda peak: -abs(self.shares[peak]))

    def unrest(self, peaks: Collection[str]) -> tuple[float, int]:
        """The root mean square share by which the other peaks moved, and how many they are."""
        shares = [self.shares[peak] for peak in self.witnesses if peak not in peaks]
        return (math.hypot(*shares) / math.sqrt(len(shares)) if shares else 0), len(shares)

    def stillness(self, peaks: Collection[str]) -> float:
        """Evidence from how still the others stood while these moved, by Student's t."""
        unrest, count = self.unrest(peaks)
        if not count:
            return 0
        t = min(abs(self.shares[peak]) for peak in peaks) / math.hypot(unrest, _STILLEST)
        return (count + 1) / 2 * math.log1p(t * t / count)

    def error(self, peaks: Collection[str]) -> float:
        """What these peaks have added to the total, if their change is a fault."""
        old, new = self.before.amounts, self._level.amounts
        common = _common(old, new, self.witnesses)
        return sum(new[peak] / common - old[peak] for peak in peaks)

    def total_shift(self, peaks: Collection[str] = ()) -> tuple[float, float]:
        """How far the raw total has moved, and the standard deviation of an honest move."""
        sample, before, level = self._sample, self.before, self._level
        variance = snapshots.gain_variance(sample.setup, before, level, sample.past.scatter)
        changes = self.changes.values()
        variance += (_RESPONSE_ERROR * math.hypot(*changes, sum(changes))) ** 2
        if before.total is not None and level.total is not None:
            return level.total - before.total, math.sqrt(variance)
        if sample.setup.is_reported:  # once it is normalised, a fault looks just like a dilution
            return 0, math.inf
        # With no peak of methane, the others stand in for it: a true rise dilutes them all.
        old, new = before.amounts, level.amounts
        ratios = [new[peak] / old[peak] for peak in self.witnesses if peak not in peaks]
        if len(ratios) < 3:
            return 0, math.inf
        dilution = median(ratios)
        spread = 100 * math.hypot(*(ratio - dilution for ratio in ratios)) / len(ratios)
        hours = abs(level.time - before.time) / 3600
        variance += (2 * spread) ** 2 + 3 * sample.past.scatter * hours
        rest = 100 - sum(old[peak] for peak in peaks)
        return sum(new[p] - old[p] for p in peaks) + (dilution - 1) * rest, math.sqrt(variance)

    def balance(self, peaks: Collection[str], error: float | None = None) -> float:
        """Evidence from the total: above 0 if it moved with the peaks, below 0 if it stayed."""
        error = self.error(peaks) if error is None else error
        shift, deviation = self.total_shift(peaks)
        evidence = error * (shift - error / 2) / deviation**2
        explained = abs(shift - error) < 4 * deviation + abs(error) / 5
        return evidence if explained else min(evidence, 0)


def _common(old: dict[str, float], new: dict[str, float], witnesses: list[str]) -> float:
    if old.get("methane") and new.get("methane"):
        return new["methane"] / old["methane"]
    ratios = [new[peak] / old[peak] for peak in witnesses]
    # Without methane the median serves, unless so many peaks moved that it went with them.
    return common if len(ratios) > 2 and 0.8 < (common := median(ratios)) < 1.25 else 1
