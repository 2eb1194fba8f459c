"""A peak that fades, is partly integrated, merges, swaps its name or holds a ghost.

A sample is held against the recent gas, for a sudden fault, and against older anchors, for a slow
one. A doubt is weighed again with each sample. Once it is firm, `lasting_shift` takes it over.
"""

from collections.abc import Collection, Iterator
from dataclasses import dataclass, replace

from pgcd.engine.gas.past import snapshots
from pgcd.engine.gas.quality.plausibility.comparison import INERTS, Comparison, floor, least_changes
from pgcd.engine.gas.quality.plausibility.sample import NEW_GAS, Finding, Outcome, Sample
from pgcd.engine.state.past import Doubt, Snapshot
from pgcd_messages import Message

NAME = "peak_shift"

# Evidence, as the natural logarithm of odds.
SUSPECT = 7  # a doubt begins above this
DISMISS = 5  # and ends below this
_FIRM = 10
_PROVEN = 10  # from the total alone: the result is then bad

# The most that stillness can say. No process changes one hydrocarbon alone, but ballast does
# change nitrogen alone, and a cold line the heavy ends.
_MOST_BY_COUNT = {1: 14, 2: 14, 3: 10}
_MOST_FOR_A_STEP, _MOST_FOR_A_DRIFT = 9, 4  # of inerts, or of more peaks than three
_CHANCE = 1.5  # less for each peak of a slow change, since so many anchors are tried
_SLOW_RISE = 4  # less again: a blend with another gas first shows in what that gas is richest in
_WANDER = 0.15  # the share by which a gas may move, and still be the same gas
_FRESH = 12  # samples
_PATIENCE, _GROWN = 24, 1.1  # a weak doubt is dropped after so many samples without growing so much

_SLOW, _SLOW_FLOOR = 1.25, 2.5  # a slow change must be so many times the least, and its floor


@dataclass(frozen=True, slots=True)
class Weight:
    peaks: tuple[str, ...]
    balance: float
    score: float


def weigh(sample: Sample, seen: Comparison, peaks: tuple[str, ...], sudden: bool) -> Weight:
    """`sudden` is a step from one sample to the next, and not long ago."""
    balance, rises = seen.balance(peaks), [seen.changes[peak] > 0 for peak in peaks]
    stillness = seen.stillness(peaks)
    if _may_be_ballast(seen, peaks):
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


def _may_be_ballast(seen: Comparison, peaks: tuple[str, ...]) -> bool:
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


def _heaviest(sample: Sample, seen: Comparison, movers: list[str], sudden: bool) -> Weight:
    return max(_weights(sample, seen, movers, sudden), key=lambda weight: weight.score)


def find(sample: Sample, cleared: Collection[str] = ()) -> Outcome:
    """`cleared` are peaks that have just come back, and are not to be suspected for it."""
    now, least = sample.now.amounts, least_changes(sample)
    for before in sample.references:
        old = before.amounts
        # Nearly every sample ends here, at little cost.
        if not [peak for peak, limit in least.items() if abs(now[peak] - old[peak]) > limit]:
            continue
        if outcome := _against(sample, before, least, cleared):
            return outcome
    return None


def _against(
    sample: Sample, before: Snapshot, least: dict[str, float], cleared: Collection[str]
) -> Outcome:
    recent = before is sample.past.recent
    if not recent:
        least = {p: max(_SLOW * limit, _SLOW_FLOOR * floor(p)) for p, limit in least.items()}
    seen = Comparison(sample, before, None if recent else sample.level)
    if not (movers := seen.movers(least)):
        return None
    if any(peak in cleared for peak in movers):
        return NEW_GAS
    sudden = recent and is_step(sample, seen, movers[0])
    weight = _heaviest(sample, seen, movers, sudden)
    if weight.score <= SUSPECT:
        shown = seen.balance(movers) < -SUSPECT
        return NEW_GAS if shown or (recent and len(movers) > 2) else None
    if _is_a_return(sample, seen, weight):
        return NEW_GAS
    doubt = Doubt(NAME, before, sample.now if recent else sample.level, weight.peaks, sudden)
    return finding(sample, seen, weight.balance, doubt)


def is_step(sample: Sample, seen: Comparison, peak: str) -> bool:
    """Whether most of the change came with this very sample."""
    last, now = sample.past.seen, sample.now
    step = now.amounts[peak] - last.amounts[peak]
    return abs(now.time - last.time) < snapshots.LONG_PAUSE and step / seen.changes[peak] > 0.6


def _is_a_return(sample: Sample, seen: Comparison, weight: Weight) -> bool:
    """To a gas that the stream had earlier: ballast has stopped, or an unseen fault has ended."""
    least, peaks = least_changes(sample, 0.75), weight.peaks
    error, jump = seen.error(peaks), min(abs(seen.shares[peak]) for peak in peaks)
    for gas in sample.remembered:
        if gas.time >= seen.before.time:
            continue
        then = Comparison(sample, gas)
        same = not then.movers(least)
        # A gas that was left, or a peak that has grown back, may have wandered in the meantime.
        if error > 0 or gas in sample.long_past.former:
            apart = max(then.unrest(peaks)[0], *(abs(then.shares[peak]) for peak in peaks))
            same = same or apart < min(jump / 3, _WANDER)
        if same and (weight.balance < 3 or abs(then.total_shift(peaks)[0]) < abs(error) / 2):
            return True
    return False


def _mends_the_total(seen: Comparison, level: Snapshot) -> bool:
    """A rise that makes a short total whole may be the end of a fault that was there at first."""
    before = seen.before
    if before.total is None or level.total is None or before.total > min(level.total, 100):
        return False
    variance = 0.2**2 + max(before.exposure, level.exposure) ** 2
    return (before.total - 100) ** 2 - (level.total - 100) ** 2 > 5 * variance


def follow(sample: Sample, doubt: Doubt) -> Outcome:
    """Weigh a doubt again. None: the peaks are back."""
    level = snapshots.smoothed(doubt.level, sample.now)
    seen = Comparison(sample, doubt.before, level)
    movers = seen.movers(least_changes(sample, 0.75))
    was, old = doubt.level.amounts, doubt.before.amounts
    if not any(p in movers and seen.changes[p] * (was[p] - old[p]) > 0 for p in doubt.peaks):
        return None
    # These steps are often honest, so they are doubted only until the total has had time to speak.
    error = seen.error(doubt.peaks)
    usual = _may_be_ballast(seen, doubt.peaks) or (len(doubt.peaks) > 3 and error > 0)
    fresh, mending = doubt.count < _FRESH, _mends_the_total(seen, level)
    weight = _heaviest(sample, seen, movers, doubt.sudden and (fresh or not usual))
    grown = abs(error) > _GROWN * doubt.size
    waited = 0 if grown or doubt.proven else doubt.waited + 1
    if weight.score < (DISMISS if waited < _PATIENCE else SUSPECT + 1) or (mending and not fresh):
        return NEW_GAS

    last, now = sample.past.seen.amounts, sample.now.amounts
    steady = all(abs(now[p] - last[p]) < 0.15 * abs(seen.changes[p]) for p in weight.peaks[:3])
    score = weigh(sample, seen, weight.peaks, sudden=False).score - 1 if usual else weight.score
    sure = score >= _FIRM and weight.balance > -1 and (steady or weight.balance > SUSPECT)
    doubt = replace(
        doubt,
        level=level,
        peaks=weight.peaks,
        size=abs(error) if grown else doubt.size,
        count=doubt.count + 1,
        waited=waited,
        firm=doubt.firm + 1 if sure and not mending else 0,
    )
    if doubt.firm >= (3 if doubt.sudden else _PATIENCE):
        expected = {peak: doubt.before.amounts[peak] * seen.common for peak in doubt.peaks}
        doubt = replace(doubt, expected=expected, mark=sample.now)
    return finding(sample, seen, weight.balance, doubt)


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
    measured = sample.now.total is not None and not _mends_the_total(seen, doubt.level)
    if swapped or (measured and balance > _PROVEN):
        doubt = replace(doubt, proven=True)
    return Finding("bad" if doubt.proven else "uncertain", cause, doubt)


def _alike(one: float, other: float) -> bool:
    return abs(one - other) < 0.1 * abs(one)
