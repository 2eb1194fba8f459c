"""Which stored steps a recalculation runs. Their number does not grow with the journal.

They are the period's own; a warm-up before it, from which the plausibility checks learn the gas;
the series behind the calibration and the check in force, however old; and the verdicts that follow
the period, which say whether it is still suspect.
"""

import math
from bisect import bisect_right
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from itertools import islice
from typing import NamedTuple

from pgcd.corrections.action import CannotCorrectError
from pgcd.engine.events import Commanded, Injected
from pgcd.engine.settings.natural_gas import LIMIT_PREFIX
from pgcd.journal.history import History, Place
from pgcd.records.encoding import iso, seconds_of
from pgcd.records.results import is_natural_gas
from pgcd.records.verdicts import CalibrationRecord, CheckRecord, is_held
from pgcd_messages import Message

WARM_UP = 200  # results
_LONGEST_WARM_UP = 2000
_SEEDS = 12  # results after a later calibration, which show the gas as it reads them
_VERDICTS_SEARCHED = 1000
_VERDICTS_AFTER = 6
_STEPS_SEARCHED = 50_000
_LONGEST_SERIES = 110  # with its purge

# A result has these reasons by its own figures and the config, whatever went before.
_OWN_REASONS = frozenset({
    "out_of_range", "gas_mismatch", "reported_sum", "pressure_missing", "uncounted_peak",
    "check_overdue", "gas_expired", "constant_expired", "verification_expired",
})  # fmt: skip

Span = tuple[int, int]  # the first step and the last


class Verdict(NamedTuple):
    place: Place
    record: CalibrationRecord | CheckRecord

    @property
    def first_injection(self) -> str:
        record = self.record
        series = record["gases"].values() if record["kind"] == "calibration" else [record]
        return min((time for one in series for time in one["injections"]), key=seconds_of)

    @property
    def gases(self) -> list[str]:
        record = self.record
        return [*record["gases"]] if record["kind"] == "calibration" else [record["gas"]]

    @property
    def number(self) -> int | None:
        """Of a calibration that came into use."""
        return self.record["number"] if self.record["kind"] == "calibration" else None

    @property
    def is_held(self) -> bool:
        return is_held(self.record)


@dataclass(frozen=True)
class Plan:
    spans: list[Span]
    calibrations: list[Verdict]
    """Those within the spans, the oldest first."""
    period: Span
    """From the last result before the period up to the first one after it."""
    warm_up: int
    """Its first step."""
    clean: bool
    """No alarm or doubt that stood at that step can have reached the period."""
    inherited: bool = False
    """The calibration is that of a damaged journal, which kept no injections."""

    def borne_out(self, step: int) -> bool | None:
        """What the daemon found of curves that departed. It knew more of the gas than a rerun."""
        count = bisect_right(self.calibrations, step, key=lambda one: one.place.step)
        if not count:
            return None
        last = self.calibrations[count - 1]
        if last.is_held:
            return False
        was_held = count > 1 and self.calibrations[count - 2].is_held
        departed = was_held or last.record.get("suspect_periods")
        return True if last.place.step == step and last.number and departed else None


def period_steps(history: History, start: float, end: float) -> Span:
    inside = [place.step for place in history.places("composition", start, end)]
    before = [place.step for place in history.places_before("composition", start, most=1)]
    after = [place.step - 1 for place in history.places("composition", end, math.inf, most=1)]
    return min([*inside, *(before or [0])]), max([*inside, *(after or [history.last_step])])


def for_period(history: History, start: float, end: float) -> Plan:
    period = period_steps(history, start, end)
    opening, clean = _warm_up(history, start)
    first = min(opening.step, period[0])
    earlier = _verdicts(history, "calibration", opening.seq)
    last_attempt = list(islice(earlier, 1))
    in_force = _in_force(history, opening.seq)
    made = min((one.place.seq for one in in_force), default=0)
    checks = _until_accepted(
        v for v in _verdicts(history, "check", opening.seq) if v.place.seq > made
    )
    during = [
        _verdict(history, place)
        for place in history.places("calibration", opening.time, end)
        if place.step >= first
    ]
    following = sorted(
        place
        for kind in ("calibration", "check")
        for place in history.places(kind, end, math.inf, most=_VERDICTS_AFTER)
    )
    verdicts = [
        *in_force,
        *last_attempt,
        *checks[:1],
        *checks[-1:],
        *during,
        *(_verdict(history, place) for place in following[:_VERDICTS_AFTER]),
    ]
    series = {one.place: _series_steps(history, one) for one in verdicts}
    spans = [(first, period[1]), *filter(None, series.values())]
    if inherited := not all(series[one.place] for one in in_force):
        spans.append((history.setups[0][0],) * 2)
    calibrations = {v.place: v for v in verdicts if v.record["kind"] == "calibration"}
    return Plan(
        _joined(spans),
        [calibrations[p] for p in sorted(calibrations)],
        period,
        first,
        clean,
        inherited,
    )


def for_calibration(history: History, chosen: int | str, end: float) -> tuple[Plan, Verdict]:
    """The series behind one calibration, and the first results after it."""
    found = _chosen(history, chosen, end)
    verdicts = _in_force(history, found.place.seq)
    series = [_series_steps(history, one) for one in verdicts]
    if not all(series):
        raise CannotCorrectError(Message("correction.no_injections", number=found.number))
    step = found.place.step
    seeds = history.places("composition", found.place.time, math.inf, most=_SEEDS)
    spans = [*filter(None, series), (step, max([step, *(place.step for place in seeds)]))]
    return Plan(_joined(spans), verdicts[::-1], (step, step), step, True), found


def _chosen(history: History, chosen: int | str, end: float) -> Verdict:
    if chosen == "next":
        last = history.places_before("composition", end, most=1)
        places = history.places("calibration", last[0].time if last else end, math.inf)
        later = (_verdict(history, place) for place in places)
        if found := next((one for one in later if one.number), None):
            return found
        raise CannotCorrectError(Message("correction.no_next_calibration"))
    places = history.places_up_to("calibration", history.as_of, most=-1)
    every = (_verdict(history, place) for place in places)
    if found := next((one for one in every if one.number == chosen), None):
        return found
    raise CannotCorrectError(Message("correction.no_such_calibration", number=chosen))


def _warm_up(history: History, start: float) -> tuple[Place, bool]:
    """Its first result: one with no doubt, maintenance or alarm behind it, if there is such."""
    places = history.places_before("composition", start, most=_LONGEST_WARM_UP)
    for place in places[WARM_UP:]:
        record = history.record(place)
        if is_natural_gas(record) and all(map(is_own, record["reasons"])):
            return place, True
    if len(places) < _LONGEST_WARM_UP:
        return Place(0, 0, -math.inf), True
    return places[WARM_UP], False


def is_own(reason: str) -> bool:
    return reason in _OWN_REASONS or reason.startswith(LIMIT_PREFIX)


def _verdict(history: History, place: Place) -> Verdict:
    record = history.record(place)
    assert record["kind"] == "calibration" or record["kind"] == "check"
    return Verdict(place, record)


def _verdicts(history: History, kind: str, seq: int) -> Iterator[Verdict]:
    """The newest first."""
    places = history.places_up_to(kind, seq, most=_VERDICTS_SEARCHED)
    return (_verdict(history, place) for place in places)


def _until_accepted(verdicts: Iterable[Verdict]) -> list[Verdict]:
    found = []
    for one in verdicts:
        found.append(one)
        if one.record["accepted"]:
            break
    return found


def _in_force(history: History, seq: int) -> list[Verdict]:
    """Under methods A and B each gas has a record. They go back to one whole round of them."""
    found: list[Verdict] = []
    for one in _verdicts(history, "calibration", seq):
        gas = history.setup_at(one.place.step).natural_gas
        if not (gas and one.record["accepted"] and (found or one.number)):
            continue
        found.append(one)
        round_ends = one.place.time + gas.settings.check_overdue_h * 3600
        ran = {name for other in found if other.place.time <= round_ends for name in other.gases}
        if ran >= gas.calibrants.keys():
            break
    return found


def times_of(event: Injected) -> tuple[str, ...]:
    """The times under which a record may list an injection."""
    stated = event.injection.time
    return (iso(event.at), iso(stated.timestamp())) if stated else (iso(event.at),)


def _series_steps(history: History, verdict: Verdict) -> Span | None:
    """From where the first gas began to flow. None if the journal lacks its injections."""
    wanted, last = verdict.first_injection, verdict.place.step
    steps = islice(history.steps(0, last, backwards=True), _STEPS_SEARCHED)
    injections = ((step, event) for step, event in steps if isinstance(event, Injected))
    first, opening = next((one for one in injections if wanted in times_of(one[1])), (0, None))
    if opening is None:
        return None
    for step, event in islice(injections, _LONGEST_SERIES):
        if event.injection.stream != opening.injection.stream:
            break
        first = step
    return first, last


def _joined(spans: Iterable[Span]) -> list[Span]:
    joined: list[Span] = []
    for first, last in sorted(spans):
        if joined and first <= joined[-1][1] + 1:
            joined[-1] = joined[-1][0], max(last, joined[-1][1])
        else:
            joined.append((first, last))
    return joined


def standing_commands(history: History, step: int) -> list[Commanded]:
    """Those that began a maintenance which lasts at this step, and connected cylinders in it."""
    found: list[Commanded] = []
    for place in history.places_up_to("command", history.as_of, most=-1):
        record = history.record(place) if place.step < step else None
        if not (record and record["kind"] == "command" and record["accepted"]):
            continue
        if record["command"] in ("maintenance", "connect", "change_cylinder"):
            found.insert(
                0, Commanded(place.time, record["command"], record["who"], record["arguments"])
            )
        if record["command"] == "maintenance" and not (record["old"] and record["new"]):
            return found if record["new"] else []
    return []
