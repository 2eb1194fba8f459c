"""Which peaks of a sample are most likely at fault, and the evidence against them.

Evidence is the natural logarithm of the odds of a fault against a true change.
"""

from collections.abc import Iterator
from dataclasses import dataclass

from pgcd.engine.gas.quality.plausibility.comparison import INERTS, Comparison
from pgcd.engine.gas.quality.plausibility.sample import Sample

# The most that stillness can say. No process changes one hydrocarbon alone, but ballast does
# change nitrogen alone, and a cold line the heavy ends.
_MOST_BY_COUNT = {1: 14, 2: 14, 3: 10}
_MOST_FOR_A_STEP, _MOST_FOR_A_DRIFT = 9, 4  # of inerts, or of more peaks than three
_CHANCE = 1.5  # less for each peak of a slow change, since so many anchors are tried
_SLOW_RISE = 4  # less again: a blend with another gas first shows in what that gas is richest in


@dataclass(frozen=True, slots=True)
class Weight:
    peaks: tuple[str, ...]
    balance: float
    score: float


def weigh(sample: Sample, seen: Comparison, peaks: tuple[str, ...], sudden: bool) -> Weight:
    """`sudden` is a step from one sample to the next, and not long ago."""
    balance, rises = seen.balance(peaks), [seen.changes[peak] > 0 for peak in peaks]
    stillness = seen.stillness(peaks)
    if may_be_ballast(seen, peaks):
        doubtful = sudden or _fell_out_of_sight(sample, seen, peaks)
        most = _MOST_FOR_A_STEP if doubtful else _MOST_FOR_A_DRIFT
    elif len(peaks) in _MOST_BY_COUNT:
        most = _MOST_BY_COUNT[len(peaks)]
        if not sudden:
            stillness -= _CHANCE * len(peaks)
        if not sudden and all(rises):
            stillness, most = stillness - _SLOW_RISE, most - _SLOW_RISE
    elif stillness and len(set(rises)) == 1:  # as when a whole column or detector fails
        most = _MOST_FOR_A_STEP if sudden else _MOST_FOR_A_DRIFT
    else:
        return Weight(peaks, balance, min(balance, 0))
    return Weight(peaks, balance, balance + max(min(stillness, most), 0))


def may_be_ballast(seen: Comparison, peaks: tuple[str, ...]) -> bool:
    return INERTS.issuperset(peaks) and len({seen.changes[peak] > 0 for peak in peaks}) == 1


def _fell_out_of_sight(sample: Sample, seen: Comparison, peaks: tuple[str, ...]) -> bool:
    """Where the total cannot tell, the end of ballasting still cannot take a gas below its own."""
    error, (_, deviation) = seen.error(peaks), seen.total_shift(peaks)
    if not -3 * deviation < error < 0 or sum(seen.changes[peak] for peak in peaks) > -0.3:
        return False
    return all(
        sample.now.amounts[peak] < 0.75 * gas.amounts.get(peak, 0)
        for peak in peaks
        for gas in sample.remembered
        if gas.time <= seen.before.time
    )


def _weights(sample: Sample, seen: Comparison, movers: list[str], sudden: bool) -> Iterator[Weight]:
    for count in range(1, len(movers) + 1):
        yield weigh(sample, seen, tuple(movers[:count]), sudden)
    if sudden and len(movers) > 1:  # peaks too small to matter may have gone the same way
        share = seen.shares[movers[-1]]
        alike = [p for p in seen.witnesses if p not in movers and seen.shares[p] / share > 0.5]
        if alike:
            yield weigh(sample, seen, (*movers, *alike), sudden)


def heaviest(sample: Sample, seen: Comparison, movers: list[str], sudden: bool) -> Weight:
    return max(_weights(sample, seen, movers, sudden), key=lambda weight: weight.score)
