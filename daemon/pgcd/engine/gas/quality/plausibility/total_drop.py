"""A raw total that has fallen short: the gas holds something that no peak shows.

Normalising hides that, as long as the total stays above 98 %.
"""

from dataclasses import replace

from pgcd.engine.gas.past import snapshots
from pgcd.engine.gas.quality.plausibility.comparison import Comparison
from pgcd.engine.gas.quality.plausibility.sample import Finding, Outcome, Sample
from pgcd.engine.state.past import Doubt, Snapshot
from pgcd_messages import Message

NAME = "total_drop"

_LEAST_PAST = 6  # samples, to know the total's level and scatter
_DEVIATIONS = 4.5
_SLOW = 1.4  # times the limit, since the detector wanders too
_ALKANES = (
    ("ethane",), ("propane",), ("isobutane", "n_butane"), ("isopentane", "n_pentane"),
)  # fmt: skip
_CLEARLY_THERE = 0.05  # mol %


def _drop(sample: Sample, before: Snapshot, level: Snapshot) -> tuple[float, float]:
    """And the standard deviation of an honest one."""
    shift, deviation = Comparison(sample, before, level).total_shift()
    if before.total is not None:
        # To come back from above 100 is no fall, unless the weather had taken the total there.
        # An analyzer that calibrates itself may do so unseen.
        alike = before.gauged == level.gauged and not sample.setup.is_reported
        allowed = before.exposure if alike else 0
        shift += max(before.total - 100 - allowed, 0)
    return -shift, deviation


def _finding(doubt: Doubt) -> Finding:
    cause = Message("plausibility.total_fell", before=doubt.before.total, now=doubt.level.total)
    return Finding("uncertain", cause, doubt)


def find(sample: Sample) -> Outcome:
    if sample.past.believed < _LEAST_PAST:
        return None
    sudden = sample.setup.checks.total_drop
    for before in sample.references:
        recent = before is sample.past.recent
        level, limit = (sample.now, sudden) if recent else (sample.level, _SLOW * sudden)
        if before.total is None or level.total is None or before.total - level.total <= limit:
            continue
        drop, deviation = _drop(sample, before, level)
        if drop > max(limit, _DEVIATIONS * deviation):
            return _finding(Doubt(NAME, before, level, size=drop))
    return None


def follow(sample: Sample, doubt: Doubt) -> Outcome:
    if sample.now.total is None:
        return None
    level = snapshots.smoothed(doubt.level, sample.now)
    drop, _ = _drop(sample, doubt.before, level)
    latest, _ = _drop(sample, doubt.before, sample.now)
    least = max(doubt.size / 2, 0.75 * sample.setup.checks.total_drop)
    if drop < least or latest < (least if doubt.count == 1 else least / 2):
        return None
    return _finding(replace(doubt, level=level, count=doubt.count + 1))


def absent_from_the_first(sample: Sample) -> Finding | None:
    """With no past, the calibration gases say which peaks the gas is expected to have."""
    setup, now = sample.setup, sample.now
    absent = [
        peak
        for peak, trace in setup.traces.items()
        if not now.amounts[peak]
        and min((gas[peak] for gas in setup.calibrants.values() if peak in gas), default=0) > trace
    ]
    if not absent:
        return None
    if now.total is not None and 100 - now.total > max(setup.checks.total_drop, 2 * now.exposure):
        cause = Message("plausibility.absent_and_short", components=absent, total=now.total)
        return Finding("uncertain", cause)
    # Natural gas has no gap among its alkanes, and hardly any is free of nitrogen.
    odd = [peak for peak in absent if _has_heavier(now.amounts, peak)]
    if "nitrogen" in absent and (now.total is None or 100 - now.total > 0.3):
        odd.append("nitrogen")
    return Finding("uncertain", Message("plausibility.absent", components=odd)) if odd else None


def _has_heavier(amounts: dict[str, float], peak: str) -> bool:
    rank = next((n for n, isomers in enumerate(_ALKANES) if peak in isomers), len(_ALKANES))
    heavier = [other for isomers in _ALKANES[rank + 1 :] for other in isomers]
    return sum(amounts.get(other, 0) for other in heavier) > _CLEARLY_THERE
