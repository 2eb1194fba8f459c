"""What a shift of some peaks looks like, in the operator's words, and whether it is proven."""

from dataclasses import replace

from pgcd.engine.gas.quality.plausibility.comparison import Comparison
from pgcd.engine.gas.quality.plausibility.sample import Finding, Sample
from pgcd.engine.state.past import Doubt, Snapshot
from pgcd_messages import Message

_PROVEN = 10  # evidence from the total alone: the result is then bad


def mends_the_total(seen: Comparison, level: Snapshot) -> bool:
    """A rise that makes a short total whole may be the end of a fault that was there at first."""
    before = seen.before
    if before.total is None or level.total is None or before.total > min(level.total, 100):
        return False
    variance = 0.2**2 + max(before.exposure, level.exposure) ** 2
    return (before.total - 100) ** 2 - (level.total - 100) ** 2 > 5 * variance


def finding(sample: Sample, seen: Comparison, balance: float, doubt: Doubt) -> Finding:
    old, now, peaks = doubt.before.amounts, sample.now.amounts, doubt.peaks
    changes = [
        Message(
            "plausibility.rose" if now[peak] > old[peak] else "plausibility.fell",
            component=peak,
            before=old[peak],
            now=now[peak],
        )
        for peak in peaks
    ]
    slopes = [sample.calibration.curves[peak].slope for peak in peaks]
    was, read = ([x[p] * slope for p, slope in zip(peaks, slopes, strict=True)] for x in (old, now))
    pair = len(peaks) == 2
    swapped = pair and _alike(was[0], read[1]) and _alike(was[1], read[0])
    if swapped:
        cause = Message("plausibility.swapped", changes=changes)
    elif pair and _alike(was[0] - read[0], read[1] - was[1]):
        cause = Message("plausibility.merged", changes=changes)
    elif seen.error(peaks) < 0:
        cause = Message(
            "plausibility.lost" if balance > 2 else "plausibility.fell_alone", changes=changes
        )
    else:
        cause = Message(
            "plausibility.ghost" if balance > 2 else "plausibility.rose_alone", changes=changes
        )
    measured = sample.now.total is not None and not mends_the_total(seen, doubt.level)
    if swapped or (measured and balance > _PROVEN):
        doubt = replace(doubt, proven=True)
    return Finding("bad" if doubt.proven else "uncertain", cause, doubt)


def _alike(one: float, other: float) -> bool:
    return abs(one - other) < 0.1 * abs(one)
