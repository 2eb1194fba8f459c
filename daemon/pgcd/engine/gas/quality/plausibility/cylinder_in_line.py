"""A sample that has turned, wholly or in part, into one of the reference gases: a valve leaks."""

import math

from pgcd.engine.gas.quality.plausibility.comparison import LEAST_CHANGE
from pgcd.engine.gas.quality.plausibility.sample import Finding, Outcome, Sample
from pgcd.engine.state.past import Doubt, Snapshot
from pgcd_messages import Message

NAME = "cylinder_in_line"

# Distances are root mean squares over the peaks, each in its own U.
_SAME = 0.3
_LEAST_MOVE = 1
_OFF_THE_LINE = 0.08  # of the move
_LEAST_SHARE = 0.05
_PEAKS_FOR_A_SHARE = 6  # with fewer, a true change could point at a cylinder by chance


def _mixture(sample: Sample, before: Snapshot, gas: str) -> tuple[float, float, float, float]:
    """The cylinder's share in the sample; the distances moved, from that mix, and from the gas."""
    certified, scales = sample.setup.certified[gas], sample.setup.scales
    old, new = before.amounts, sample.now.amounts
    gain, old_gain = ((one.total or 100) / 100 for one in (sample.now, before))
    moves, aims = [], []
    for peak, x in certified.items():
        if peak != "methane" and max(x, old[peak]) > LEAST_CHANGE:
            unit = scales[peak].uncertainty(new[peak])
            moves.append((new[peak] / gain - old[peak] / old_gain) / unit)
            aims.append((x - old[peak] / old_gain) / unit)
    if len(moves) < 2 or not any(aims):
        return 0, math.hypot(*moves), math.inf, math.inf
    share = sum(m * a for m, a in zip(moves, aims, strict=True)) / math.hypot(*aims) ** 2
    root = math.sqrt(len(moves))
    off = math.dist(moves, [share * aim for aim in aims]) / root
    if len(moves) < _PEAKS_FOR_A_SHARE:
        off = math.inf
    return share, math.hypot(*moves) / root, off, math.dist(moves, aims) / root


def _judge(sample: Sample, doubt: Doubt, slack: float) -> Finding | None:
    gas = doubt.gas
    share, move, off, left = _mixture(sample, doubt.before, gas)
    if move < _LEAST_MOVE / slack:
        return None
    if left < math.sqrt(slack) * _SAME:
        return Finding("bad", Message("plausibility.is_cylinder", gas=gas), doubt)
    if _LEAST_SHARE / slack < share < 1.1 and off < slack * min(_OFF_THE_LINE * move, _SAME):
        cause = Message("plausibility.holds_cylinder", gas=gas, share=min(100 * share, 100))
        return Finding("uncertain", cause, doubt)
    return None


def find(sample: Sample) -> Outcome:
    recent, now, limits = sample.past.recent, sample.now.amounts, sample.uncertainties
    if recent is None or not [p for p, x in recent.amounts.items() if abs(now[p] - x) > limits[p]]:
        return None
    for gas in sample.setup.gases:
        if found := _judge(sample, Doubt(NAME, recent, sample.now, gas=gas), 1):
            # A line may honestly carry a gas like its cylinder, and come back to it.
            known = any(_mixture(sample, old, gas)[1] < _SAME for old in sample.remembered)
            return None if known else found
    return None


def follow(sample: Sample, doubt: Doubt) -> Outcome:
    """The line's own share goes on wandering, so the fit may loosen."""
    return _judge(sample, doubt, 4) if doubt.gas in sample.setup.gases else None
