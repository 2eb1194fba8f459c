"""Follows a certain fault of some peaks for as long as it lasts, while the gas goes on changing.

It keeps what the peaks should read. A move that they make with the gas moves that too; a move that
they make alone is the fault's, which has then grown or ended.
"""

from dataclasses import replace

from pgcd.engine.gas.past import snapshots
from pgcd.engine.gas.quality.plausibility import peak_causes, peak_shift
from pgcd.engine.gas.quality.plausibility.comparison import LEAST_CHANGE, Comparison, least_changes
from pgcd.engine.gas.quality.plausibility.sample import NEW_GAS, Outcome, Sample
from pgcd.engine.state.past import Doubt, Snapshot

_GAS_MOVED = 0.03  # the share by which the other peaks must move for it to count


def follow(sample: Sample, doubt: Doubt, mark: Snapshot) -> Outcome:
    """None: the peaks are back."""
    now, least, peaks = sample.now.amounts, least_changes(sample), doubt.peaks
    expected, gas_moved = doubt.expected, doubt.gas_moved
    level = snapshots.smoothed(doubt.level, sample.now)
    since = Comparison(sample, mark)
    moved = tuple(peak for peak in since.movers(least) if peak in peaks)
    sudden = bool(moved) and peak_shift.is_step(sample, since, moved[0])
    if moved and _by_themselves(since, moved, sudden):
        mending = all(since.changes[p] * (expected[p] - mark.amounts[p]) > 0 for p in moved)
        estimate = gas_moved or Comparison(sample, doubt.before).unrest(peaks)[0] > _GAS_MOVED
        overshot = all(since.changes[p] * (now[p] - expected[p]) > 0 for p in moved)
        if sudden and mending and (estimate or overshot):  # what they should read is not well known
            return None
        mark, level = sample.now, sample.now if sudden else level
    elif moved or since.unrest(peaks)[0] > _GAS_MOVED:
        expected = {
            peak: x * (now[peak] + LEAST_CHANGE) / (mark.amounts[peak] + LEAST_CHANGE)
            for peak, x in expected.items()
        }
        mark, gas_moved = sample.now, True

    errors = {peak: now[peak] - x for peak, x in expected.items()}
    if all(abs(error) < 0.75 * least[peak] for peak, error in errors.items()):
        return None
    seen = Comparison(sample, doubt.before, level)
    balance = seen.balance(peaks, sum(errors.values()))
    if balance < -peak_shift.SUSPECT and level.samples > 2:
        return NEW_GAS
    if balance < 3 and not seen.movers(least_changes(sample, 0.5)):
        return None
    doubt = replace(doubt, level=level, expected=expected, mark=mark, gas_moved=gas_moved)
    return peak_causes.finding(sample, seen, balance, doubt)


def _by_themselves(since: Comparison, moved: tuple[str, ...], sudden: bool) -> bool:
    """Peaks that are known to be faulty need less evidence against them than others."""
    balance, stillness = since.balance(moved), since.stillness(moved)
    if not since.unrest(moved)[1]:
        return balance > 0
    return balance + min(stillness, peak_shift.SUSPECT) > (2 if sudden else 3)
