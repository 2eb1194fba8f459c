"""With methane by difference, a loop that was not full. Every peak is then low by one share, and
methane takes up the loss, so the result still adds up to 100.
"""

import math
from dataclasses import replace
from statistics import median

from pgcd.engine.gas.past.memory import WITNESS_FROM
from pgcd.engine.gas.quality.plausibility.sample import Finding, Outcome, Sample
from pgcd.engine.state.past import Doubt, Snapshot
from pgcd_messages import Message

NAME = "loop_fill"

_SLOW = 4  # times the limit: leaner gas that comes slowly also lowers most peaks together
_ALIKE = 0.2  # the peaks' spread, as a share of their common change
_NO_BLEND = 50  # %: so large a fall of every peak alike is no blend with pure methane


def by_methane(sample: Sample) -> Finding | None:
    """Methane's peak is not fit to bill by, but it does show how much gas there was."""
    total, limit = sample.now.total, sample.setup.checks.loop_fill
    if total is None or abs(total - 100) <= limit:
        return None
    cause = Message("plausibility.fill_by_methane", total=total)
    return Finding("bad" if abs(total - 100) > 1.5 * limit else "uncertain", cause)


def _common_change(before: Snapshot, now: Snapshot) -> tuple[float, float]:
    """The peaks' median change, and their spread around it, in %."""
    changes = [
        100 * (now.amounts[peak] / x - 1)
        for peak, x in before.amounts.items()
        if x > WITNESS_FROM and peak != "methane"
    ]
    if len(changes) < 2:
        return 0, 0
    common = median(changes)
    return common, math.hypot(*(change - common for change in changes)) / math.sqrt(len(changes))


def _finding(change: float, doubt: Doubt) -> Finding:
    cause = Message("plausibility.fill_by_others", change=change)
    return Finding("bad" if change < -_NO_BLEND else "uncertain", cause, doubt)


def find(sample: Sample) -> Outcome:
    """With no peak of methane, the others must do."""
    limit = sample.setup.checks.loop_fill
    if sample.now.total is not None:
        return None
    for before in sample.references:
        change, spread = _common_change(before, sample.now)
        least = limit if before is sample.past.recent else _SLOW * limit
        if abs(change) > least and spread < _ALIKE * min(abs(change), 100 + change):
            older = [gas for gas in sample.remembered if gas.time < before.time]
            if any(math.hypot(*_common_change(gas, sample.now)) < limit / 2 for gas in older):
                return None
            return _finding(change, Doubt(NAME, before, sample.now, size=change))
    return None


def follow(sample: Sample, doubt: Doubt) -> Outcome:
    change, spread = _common_change(doubt.before, sample.now)
    step, apart = _common_change(sample.past.seen, sample.now)
    refilled = step / doubt.size < -0.7 and apart < _ALIKE * abs(step)
    if change / doubt.size < 0.5 or (refilled and spread > abs(change) / 2):
        return None
    if abs(change) < _NO_BLEND and doubt.count < 6 and spread > 2 * _ALIKE * abs(change):
        return None  # it was the start of a blend
    return _finding(change, replace(doubt, count=doubt.count + 1))
