"""Suspect periods. A check that misses, or a calibration that moves, casts doubt on the past.

Those results have gone out, and keep their quality. The period stands, with its alarm, until an
operator corrects it or lets it stand.
"""

from collections.abc import Iterable, Mapping
from dataclasses import replace
from statistics import median

from pgcd.engine import alarms
from pgcd.engine.setup.natural_gas import GasSetup
from pgcd.engine.state.analyzer import State, Step
from pgcd.engine.state.natural_gas import Suspect
from pgcd.engine.state.past import Past
from pgcd.engine.state.transitions import Standing
from pgcd.metrology.iso6976.covariance import independent
from pgcd.metrology.iso6976.properties import mixture_of
from pgcd.records import Record
from pgcd.records.encoding import iso
from pgcd.records.verdicts import SuspectCause, SuspectPeriod
from pgcd_messages import Message

ALARM = "suspect_period"

_MOST = 32  # of a stream; past it, the two oldest become one
_MOST_NAMED = 3
_LOST = 0.05  # of its response: a peak with less no longer tells how much there is

Changes = Mapping[str, float]  # by component, how far the reference gas read from its figure, %


def cast(
    step: Step, setup: GasSetup, cause: SuspectCause, start: float, end: float, changes: Changes
) -> None:
    """`start` is the last time at which the analyzer was known to be right."""
    state, found = step.state, list(step.state.suspects)
    # A second verdict on one fault must not reopen what an operator has settled since the first.
    repeats = cause != "certificate" and start < state.suspected_until <= end
    fresh = state.suspected_until if repeats else start
    for stream in setup.sample_names:
        past = state.pasts.get(stream)
        error = _heat_error(setup, stream, past, changes) if past else None
        new = Suspect(stream, fresh, end, cause, error)
        last = max(past.seen.time if past else 0, state.latest_results.get(stream, 0))
        if not last and stream in state.expected and setup.edition > 3:
            last = end  # it has had results, and nothing says when
        if repeats and (its := [s for s in found if (s.stream, s.end) == (stream, fresh)]):
            found[found.index(its[0])] = _joined(its[0], new)
        elif fresh < last and fresh < end and not (repeats and _were_bad(state)):
            found.append(new)
    state.suspected_until = end
    store(step, found)


def _were_bad(state: State) -> bool:
    """The results since a missed check. Nobody was to bill on them."""
    return state.standing is Standing.CHECK_MISSED or "check_failed" in alarms.spoiled_by(state)


def ending(state: State, time: float) -> list[SuspectPeriod]:
    """For the record of the verdict at this time."""
    return [shown(suspect) for suspect in state.suspects if suspect.end == time]


def _heat_error(setup: GasSetup, stream: str, past: Past, changes: Changes) -> float | None:
    """The stream's last sample as it was read, against the same with the changes taken out."""
    read = {c: x for c, x in past.seen.amounts.items() if c in setup.peaks}
    believed = past.doubt.before if past.doubt else past.recent or past.seen
    common = median(changes.values())

    def true(component: str) -> float:
        own = changes.get(component, changes.get(setup.lenders.get(component) or "", common))
        response = 1 + own / 100
        return (
            read[component] / response if response > _LOST else believed.amounts.get(component, 0)
        )

    as_read, as_true = (_heat(setup, stream, raw) for raw in (read, {c: true(c) for c in read}))
    return 100 * (as_read / as_true - 1) if as_read and as_true else None


def _heat(setup: GasSetup, stream: str, raw: dict[str, float]) -> float | None:
    """The gross calorific value, whatever the raw total."""
    settings, total, room = setup.settings, sum(raw.values()), 100 - setup.constants[stream]
    if settings.methane == "difference":
        amounts = {**raw, "methane": room - total}
    else:
        amounts = {c: x * room / total for c, x in raw.items()} if total else {}
    if amounts.get("methane", 0) <= 0:
        return None
    constants = next(one.constant for one in settings.streams.values() if one.name == stream)
    amounts |= {c: constant.value for c, constant in constants.items()}
    own = settings.properties
    mixture = mixture_of((*amounts,), own.combustion, own.metering, (*own.c6_plus_split.items(),))
    found = mixture.properties([x / 100 for x in amounts.values()], independent([0] * len(amounts)))
    return found["gross_calorific_value"][0] if found else None


def _joined(first: Suspect, second: Suspect) -> Suspect:
    known = (one.error for one in (first, second) if one.error is not None)
    return replace(first, end=max(first.end, second.end), error=max(known, key=abs, default=None))


def without(
    suspects: Iterable[Suspect], stream: str, start: float, end: float
) -> tuple[Suspect, ...]:
    """What is left of them once this stretch of a stream is settled."""
    left: list[Suspect | None] = []
    for one in suspects:
        ends = one.within(one.start, start), one.within(end, one.end)
        left += ends if one.stream == stream else [one]
    return tuple(filter(None, left))


def store(step: Step, suspects: Iterable[Suspect]) -> None:
    """Make these the open periods, and bring the alarm up to date."""
    by_stream: dict[str, list[Suspect]] = {}
    for one in sorted(suspects, key=lambda one: (one.stream, one.start, one.end)):
        own = by_stream.setdefault(one.stream, [])
        own.append(one)
        if len(own) > _MOST:
            own[:2] = [_joined(*own[:2])]
    kept = tuple(one for own in by_stream.values() for one in own)
    if kept == step.state.suspects:
        return
    before, step.state.suspects = step.state.suspects, kept
    alarms.keep_only(step, ALARM, by_stream)
    for stream, own in by_stream.items():
        if own != [one for one in before if one.stream == stream]:
            alarms.update(step, ALARM, _cause(step, own), stream, again=True)


def _cause(step: Step, own: list[Suspect]) -> Message:
    local = step.setup.local
    named = [described(shown(one), local(one.start), local(one.end)) for one in own[-_MOST_NAMED:]]
    if earlier := len(own) - len(named):
        named.append(
            Message("correction.earlier_periods", count=earlier, start=local(own[0].start))
        )
    return Message.join("; ", named)


def shown(suspect: Suspect) -> SuspectPeriod:
    return {
        "stream": suspect.stream,
        "start": iso(suspect.start),
        "end": iso(suspect.end),
        "cause": suspect.cause,
        "error": suspect.error,
    }


def let_stand_by(record: Record) -> list[SuspectPeriod]:
    """Empty for any record but that of such a command."""
    if record["kind"] == "command" and record["command"] == "let_stand" and record["accepted"]:
        return list(record["old"])
    return []


def described(suspect: SuspectPeriod, start: object, end: object) -> Message:
    why = {
        "check": Message("correction.check_missed"),
        "calibration": Message("correction.calibration_moved"),
        "certificate": Message("correction.certificate_mended"),
    }[suspect["cause"]]
    if (size := suspect["error"]) is None:
        error = Message("correction.error_unknown")
    elif abs(size) < 0.005:
        error = Message("correction.error_negligible")
    else:
        error = Message(
            "correction.error_low" if size < 0 else "correction.error_high",
            error=abs(size),
        )
    return Message("correction.suspect", start=start, end=end, why=why, error=error)


def reconfigure(step: Step, before: GasSetup | None, setup: GasSetup) -> None:
    """Note since when each certificate has been in use, for the day when it is found mistyped."""
    state, old = step.state, before.certified if before else {}
    changed = [gas for gas, amounts in setup.certified.items() if old.get(gas) != amounts]
    if not state.mended:
        state.mended_since = None
    elif state.mended_since is None and state.calibration:
        made = min(when.time for when in state.calibration.renewed.values())
        known = [state.certified_since.get(gas, made) for gas in changed if gas in old]
        state.mended_since = min([made, *known])
    state.certified_since = {
        gas: step.at if gas in changed else state.certified_since.get(gas, step.at)
        for gas in setup.gases
    }
