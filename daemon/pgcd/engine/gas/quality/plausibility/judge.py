"""Runs the checks on a sample, and lets the stream's past learn it only if none objects."""

from collections.abc import Callable, Collection
from dataclasses import replace

from pgcd.engine import alarms
from pgcd.engine.gas.areas import retention_times
from pgcd.engine.gas.past import gauge, memory, snapshots
from pgcd.engine.gas.quality.plausibility import (
    air_in_sample,
    cylinder_in_line,
    frozen_areas,
    lasting_shift,
    loop_fill,
    peak_shift,
    properties_mismatch,
    retention_shift,
    total_drop,
    uncounted_peak,
)
from pgcd.engine.gas.quality.plausibility.comparison import Comparison, least_changes
from pgcd.engine.gas.quality.plausibility.sample import NEW_GAS, Finding, Outcome, Sample
from pgcd.engine.gas.result.amounts import Amounts
from pgcd.engine.setup.natural_gas import GasSetup
from pgcd.engine.state.analyzer import State, Step
from pgcd.engine.state.natural_gas import Calibration
from pgcd.engine.state.past import Doubt, Past, Snapshot
from pgcd_drivers.injection import Injection
from pgcd_messages import Message

METHANE_LOW = "methane_low"

# The checks that go by the past. One that names a cause comes before one that would guess.
_FOLLOW: dict[str, Callable[[Sample, Doubt], Outcome]] = {
    cylinder_in_line.NAME: cylinder_in_line.follow,
    air_in_sample.NAME: air_in_sample.follow,
    loop_fill.NAME: loop_fill.follow,
    peak_shift.NAME: peak_shift.follow,
    total_drop.NAME: total_drop.follow,
}
ACCEPTABLE = (*_FOLLOW, retention_shift.NAME)
"""What an operator can accept as a real change."""
NAMES = (*ACCEPTABLE, uncounted_peak.NAME, frozen_areas.NAME, properties_mismatch.NAME, METHANE_LOW)

Findings = dict[str, Finding | None]
"""By check. One that could not judge the sample has no entry, and its alarm stays as it is."""
_NONE_FOUND: Findings = dict.fromkeys(_FOLLOW)


def sample_of(
    state: State,
    setup: GasSetup,
    calibration: Calibration,
    stream: str,
    now: Snapshot,
    amounts: Amounts,
) -> Sample:
    past = state.pasts.get(stream) or Past(now)
    level = snapshots.smoothed(past.recent, now)
    long_past = memory.long_past(state, stream)
    return Sample(setup, calibration, now, level, amounts.uncertainties, past, long_past)


def is_another_gas(sample: Sample, lost_before: bool) -> bool:
    """Whether so much has changed, with the total kept, that a lost peak went with the old gas."""
    past = sample.past
    if not sample.setup.checks.peak_shift or past.recent is None or past.doubt:
        return False
    seen = Comparison(sample, past.recent)
    movers = seen.movers(least_changes(sample))
    lost = [peak for peak in movers if not sample.now.amounts[peak]]
    return len(movers) - len(lost) > 1 and seen.balance(lost) < (
        -peak_shift.SUSPECT if lost_before else 2
    )


def findings(
    state: State,
    sample: Sample,
    injection: Injection,
    stream: str,
    amounts: Amounts,
    frozen: Finding | None,
    refused: bool,
    uncorrected: bool,
) -> Findings:
    """`refused`: the standard's checks, or the analyzer itself, have found it bad already.

    `uncorrected`: its areas lack their correction for pressure.
    """
    setup, checks = sample.setup, sample.setup.checks
    found: Findings = {frozen_areas.NAME: frozen}
    if checks.uncounted_peak:
        found[uncounted_peak.NAME] = uncounted_peak.find(
            setup, sample.calibration, injection, stream, sample.now
        )
    if checks.retention_shift and injection.retention:
        found[retention_shift.NAME] = _retention(state, sample, injection, stream)
    if limit := checks.properties_mismatch:
        split = setup.settings.properties.c6_plus_split
        found[properties_mismatch.NAME] = properties_mismatch.find(injection, split, limit)
    if amounts.values:
        found[METHANE_LOW] = _methane_low(amounts, checks.methane_low)
        if short := checks.loop_fill and amounts.raw_total is None and loop_fill.by_methane(sample):
            found[loop_fill.NAME] = short

    grave = None
    if refused or uncorrected or any(found.values()):
        grave = None if refused else _hidden_fault(sample, found, uncorrected)
        if grave is None:
            memory.note(state, stream, sample.now)
            return found
    name, outcome = grave or _by_the_past(sample)
    found |= {check: found.get(check) for check in _FOLLOW} if grave else _NONE_FOUND
    if isinstance(outcome, Finding):
        found[name] = outcome
        doubted = replace(sample.past, seen=sample.now, doubt=outcome.doubt)
        state.pasts = {**state.pasts, stream: doubted}
    elif outcome is NEW_GAS:
        memory.start_again(state, stream, sample.now)
    else:
        memory.learn(state, stream, sample.now, sample.level)
    return found


def _hidden_fault(sample: Sample, found: Findings, uncorrected: bool) -> tuple[str, Finding] | None:
    """What shows an `uncertain` sample to be `bad`, which keeps it out of the averages."""
    if sample.setup.edition < 4 or any(one and one.quality == "bad" for one in found.values()):
        return None
    name, outcome = _by_the_past(sample)
    if uncorrected and name in (total_drop.NAME, loop_fill.NAME):
        return None  # the weather moves the total as much
    return (name, outcome) if isinstance(outcome, Finding) and outcome.quality == "bad" else None


def _methane_low(amounts: Amounts, limit: float) -> Finding | None:
    methane, nitrogen = amounts.values["methane"], amounts.values.get("nitrogen", 0)
    if methane >= limit:
        return None
    if nitrogen > 50:
        return Finding("bad", Message("plausibility.no_gas", methane=methane, nitrogen=nitrogen))
    return Finding("bad", Message("plausibility.little_methane", methane=methane))


def _retention(state: State, sample: Sample, injection: Injection, stream: str) -> Finding | None:
    times = retention_shift.usable(retention_times(injection), sample.now.amounts)
    own = sample.long_past.retention
    usual = {} if own is None else own or gauge.current(state, sample.calibration).retention
    if times and not usual:
        memory.keep_retention(state, stream, times)
    return retention_shift.find(sample.setup, times, usual)


def _by_the_past(sample: Sample) -> tuple[str, Outcome]:
    cleared: Collection[str] = ()
    if doubt := sample.past.doubt:
        if doubt.mark:
            outcome = lasting_shift.follow(sample, doubt, doubt.mark)
        else:
            outcome = _FOLLOW[doubt.check](sample, doubt)
        if outcome:
            return doubt.check, outcome
        cleared = doubt.peaks
    checks, changed = sample.setup.checks, None
    if checks.cylinder_in_line and (outcome := cylinder_in_line.find(sample)):
        return cylinder_in_line.NAME, outcome
    if checks.air_in_sample and (outcome := air_in_sample.find(sample)):
        return air_in_sample.NAME, outcome
    by_difference = sample.setup.settings.methane == "difference"
    if checks.loop_fill and by_difference and (outcome := loop_fill.find(sample)):
        return loop_fill.NAME, outcome
    if checks.peak_shift and isinstance(changed := peak_shift.find(sample, cleared), Finding):
        return peak_shift.NAME, changed
    if checks.total_drop:
        first = sample.past.recent is None
        if outcome := (total_drop.absent_from_the_first if first else total_drop.find)(sample):
            return total_drop.NAME, outcome
    return "", changed


def accept(step: Step, stream: str) -> None:
    """Take the stream's last sample for its true gas."""
    state = step.state
    if past := state.pasts.get(stream):
        memory.start_again(state, stream, past.seen)
    if stream in alarms.causes(state, retention_shift.NAME):
        memory.keep_retention(state, stream, None)
    for name in ACCEPTABLE:
        alarms.update(step, name, None, stream)


def reconfigure(step: Step, before: GasSetup | None, setup: GasSetup) -> None:
    state, checks = step.state, setup.checks
    alike = before is not None and set(before.peaks) == set(setup.peaks)
    # A new constant moves the total. A small one is a renewal, and must not end a standing doubt.
    old = before.constants if before and alike else {}
    kept = tuple(n for n, x in setup.constants.items() if n in old and abs(x - old[n]) < 0.1)
    memory.forget(state, kept)
    state.pasts = {
        stream: replace(past, doubt=None)
        if past.doubt and not getattr(checks, past.doubt.check)
        else past
        for stream, past in state.pasts.items()
    }
    state.echoes = {n: one for n, one in state.echoes.items() if n in setup.settings.streams}
    for name in NAMES:
        alarms.keep_only(step, name, kept if getattr(checks, name) else ())
