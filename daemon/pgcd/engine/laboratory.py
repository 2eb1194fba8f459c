"""Analyzers that follow a laboratory method: each job is whole, and gives one result."""

from collections import defaultdict
from typing import Literal

from pydantic import ValidationError

from pgcd.engine import alarms
from pgcd.engine.events import Injected
from pgcd.engine.injection_time import is_possible
from pgcd.engine.records import iso, worst
from pgcd.engine.settings.laboratory import LaboratorySettings
from pgcd.engine.setup.laboratory import LaboratorySetup
from pgcd.engine.state.analyzer import LastInjection, Step
from pgcd.metrology.laboratory import JobError, Outcome, calculation
from pgcd_drivers.injection import Injection

_SUBJECT = "sample"  # marks the alarms that the next result judges afresh
_LONGEST_CAUSE = 1000


def take(step: Step, setup: LaboratorySetup, event: Injected) -> None:
    injection, settings = event.injection, setup.settings
    source = injection.source or "the job"
    time, time_source = _date(step, settings, injection)
    before, newest_good = step.state.last, step.state.newest_good
    step.state.last = LastInjection(settings.stream, time, step.at, None)
    alarms.update(step, "no_analysis", None)
    try:
        outcome = _calculate(setup, injection)
    except JobError as error:
        cause = f"{source}: {error}"[:_LONGEST_CAUSE]
        alarms.update(step, "no_result", cause, _SUBJECT, again=True)
        return

    reasons = alarms.spoiled_by(step.state)
    reasons |= {r: worst((q, reasons.get(r, "good"))) for r, q in outcome.reasons.items()}
    quality = worst(reasons.values())
    superseded = time < newest_good
    if quality == "good" and not superseded:
        # One sample dated in the future must not keep all the next ones from `last_good`.
        step.state.newest_good = min(time, step.at)
    step.emit(
        "composition",
        time,
        stream=settings.stream,
        quality=quality,
        reasons=list(reasons),
        raw_total=None,
        components=outcome.components,
        properties=outcome.properties,
        method=settings.method,
        time_source=time_source,
        superseded=superseded,
        repeated=time == newest_good or (before is not None and time == before.time),
        source=injection.source,
        notes=[*injection.notes, *(finding.en for finding in outcome.findings)],
        details=outcome.figures,
        **step.trace(),
    )
    _watch_findings(step, source, outcome)


def _calculate(setup: LaboratorySetup, injection: Injection) -> Outcome:
    method = calculation(setup.settings.method)
    if injection.job is None:
        raise JobError("the driver gave peak areas, not a laboratory's job")
    try:
        job = method.job.model_validate(injection.job)
    except ValidationError as invalid:
        first = invalid.errors()[0]
        raise JobError(f"{'.'.join(map(str, first['loc']))}: {first['msg']}") from None
    return method.run(job, method.rules.model_validate(setup.rules))


def _date(
    step: Step, settings: LaboratorySettings, injection: Injection
) -> tuple[float, Literal["analyzer", "host"]]:
    """Files come late and in any order, so only a time in the future shows a wrong clock."""
    stated, fault = injection.time.timestamp() if injection.time else None, None
    if stated is not None and not is_possible(stated):
        stated, fault = None, f"{injection.source} gave the impossible time {injection.time}"
    elif stated and stated > step.at + settings.clock_tolerance_s:
        fault = f"{injection.source} gave {iso(stated)}, which is ahead of the host's clock"
    alarms.update(step, "analyzer_clock", fault, again=True)
    return (stated, "analyzer") if stated else (step.at, "host")


def _watch_findings(step: Step, source: str, outcome: Outcome) -> None:
    found = defaultdict(list)
    for finding in outcome.findings:
        if finding.quality != "good":
            found[finding.reason].append(finding.en)
    for name in dict.fromkeys((*found, *step.state.alarms)):
        cause = f"{source}: {' '.join(found[name])}"[:_LONGEST_CAUSE] if name in found else None
        alarms.update(step, name, cause, _SUBJECT, again=True)
