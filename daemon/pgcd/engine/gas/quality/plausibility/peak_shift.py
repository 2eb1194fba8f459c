"""A peak that fades, is partly integrated, merges, swaps its name or holds a ghost.

A sample is held against the recent gas, for a sudden fault, and against older anchors, for a slow
one. A doubt is weighed again with each sample. Once it is firm, `lasting_shift` takes it over.
"""

from collections.abc import Collection
from dataclasses import replace

from pgcd.engine.gas.past import snapshots
from pgcd.engine.gas.quality.plausibility.comparison import Comparison, floor, least_changes
from pgcd.engine.gas.quality.plausibility.peak_causes import finding, mends_the_total
from pgcd.engine.gas.quality.plausibility.peak_evidence import (
    Weight,
    heaviest,
    may_be_ballast,
    weigh,
)
from pgcd.engine.gas.quality.plausibility.sample import NEW_GAS, Outcome, Sample
from pgcd.engine.state.past import Doubt, Snapshot

NAME = "peak_shift"

# Evidence, as the natural logarithm of odds.
SUSPECT = 7  # a doubt begins above this
DISMISS = 5  # and ends below this
_FIRM = 10

_WANDER = 0.15  # the share by which a gas may move, and still be the same gas
_FRESH = 12  # samples
_PATIENCE, _GROWN = 24, 1.1  # a weak doubt is dropped after so many samples without growing so much

_SLOW, _SLOW_FLOOR = 1.25, 2.5  # a slow change must be so many times the least, and its floor


def find(sample: Sample, cleared: Collection[str] = ()) -> Outcome:
    """`cleared` are peaks that have just come back, and are not to be suspected for it."""
    now, least = sample.now.amounts, least_changes(sample)
    peaks = [(peak, now[peak], limit) for peak, limit in least.items()]
    for before in sample.references:
        # Nearly every sample ends at the first test, at little cost.
        if _any_moved(peaks, before.amounts) and (
            outcome := _against(sample, before, least, cleared)
        ):
            return outcome
    return None


def _any_moved(peaks: list[tuple[str, float, float]], old: dict[str, float]) -> bool:
    for peak, x, limit in peaks:  # noqa: SIM110 (any() takes twice as long)
        if abs(x - old[peak]) > limit:
            return True
    return False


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
    weight = heaviest(sample, seen, movers, sudden)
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
    step, change = now.amounts[peak] - last.amounts[peak], seen.changes[peak]
    return abs(now.time - last.time) < snapshots.LONG_PAUSE and step * change > 0.6 * change**2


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
    usual = may_be_ballast(seen, doubt.peaks) or (len(doubt.peaks) > 3 and error > 0)
    fresh, mending = doubt.count < _FRESH, mends_the_total(seen, level)
    weight = heaviest(sample, seen, movers, doubt.sudden and (fresh or not usual))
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
