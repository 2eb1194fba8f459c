"""What follows for a natural gas analyzer from a new config, or from time passing."""

from dataclasses import replace
from typing import Any

from pgcd.engine import alarms
from pgcd.engine.gas import averages, result, schedule, standing
from pgcd.engine.gas.calibrating import awaited_gases
from pgcd.engine.gas.setup import GasSetup
from pgcd.engine.gas.state import Schedule
from pgcd.engine.records import iso
from pgcd.engine.state import State, Step
from pgcd.engine.transitions import Standing, Verdict


def reconfigure(step: Step, before: GasSetup | None, setup: GasSetup) -> None:
    state = step.state
    if before == setup:
        return
    rebased = before is None or before.basis != setup.basis
    if rebased:
        state.responses = {}
        for subject in alarms.causes(state, "calibration_failed").keys() - {
            *setup.calibrants,
            "curves",
        }:
            alarms.update(step, "calibration_failed", None, subject)
    if before is None or rebased or _plumbing(before) != _plumbing(setup):
        state.series = None
        schedule.allow_at_once(state)
        alarms.update(step, "unknown_stream", None)
    if state.schedule.requested == "check" and setup.settings.method != "V":
        state.schedule = replace(state.schedule, requested=None)
    if state.maintenance and not set(state.maintenance.connected.values()) <= setup.gases.keys():
        connected = {s: g for s, g in state.maintenance.connected.items() if g in setup.gases}
        state.maintenance = replace(state.maintenance, connected=connected)
    if state.calibration and not set(setup.peaks) <= state.calibration.curves.keys():
        standing.judge(step, Verdict.CALIBRATION_VOID)
        state.calibration = None
    names = {stream.name for stream in setup.settings.streams.values()}
    for name in result.STREAM_ALARMS:
        alarms.update_all(
            step, name, {s: c for s, c in alarms.causes(state, name).items() if s in names}
        )


def retire(step: Step, setup: GasSetup) -> None:
    """The analyzer has gone over to a laboratory method."""
    state = step.state
    averages.flush(step, setup)
    if state.calibration:
        standing.judge(step, Verdict.CALIBRATION_VOID)
    state.calibration, state.series, state.schedule = None, None, Schedule()
    state.responses, state.expected = {}, {}
    if state.maintenance:
        state.maintenance = replace(state.maintenance, connected={})


def _plumbing(setup: GasSetup) -> object:
    gases = {number: stream.gas for number, stream in setup.settings.streams.items()}
    return gases, setup.settings.check_gas, setup.certified


def watch(step: Step, setup: GasSetup) -> None:
    """Runs after every event. The host's clock drives these alarms (decision 12)."""
    state = step.state
    calibration = state.calibration
    missing = None if calibration else f"it needs {', '.join(setup.calibrants)}"
    alarms.update(step, "not_calibrated", missing)
    changed = "the calibration was made under another one"
    alarms.update(
        step, "config_changed", changed if standing.config_changed(state, setup) else None
    )
    standing.release_check_alarm(step, setup)

    limit = setup.settings.check_overdue_h * 3600
    if calibration is None or step.at - calibration.verified.at <= limit:
        alarms.update(step, "check_overdue", None)
    elif state.link.status == "up" and not alarms.causes(state, "check_overdue"):
        alarms.update(step, "check_overdue", f"the last was at {iso(calibration.verified.time)}")

    _watch_expiries(step)
    schedule.advance(step, setup)
    averages.watch(step, setup)


def _watch_expiries(step: Step) -> None:
    due: dict[str, dict[str, str]] = {}
    for expiry in step.setup.expiries:
        if step.at < expiry.warns:
            break
        name = f"{expiry.kind}_{'expired' if step.at >= expiry.ends else 'expiring'}"
        due.setdefault(name, {})[expiry.subject] = f"valid until {expiry.last_day}"
    for name in ("gas_expiring", "gas_expired", "constant_expiring", "constant_expired"):
        if name in due or name in step.state.alarms:
            alarms.update_all(step, name, due.get(name, {}))


def summary(state: State, setup: GasSetup) -> dict[str, Any]:
    """The fields of the `state` record."""
    series, job = state.series, state.schedule.job
    purpose = job.purpose if job else series.purpose if series else None
    due = standing.calibration_due(state, setup) or bool(state.responses)
    if purpose:
        doing = {"calibration": "calibrating", "check": "checking"}[purpose]
    elif state.standing is Standing.UNCALIBRATED:
        doing = "uncalibrated"
    else:
        doing = "measuring" if state.standing is Standing.VALID else "failed"
    return {
        "state": doing,
        "standing": state.standing.value,
        "method": setup.settings.method,
        "awaited_gases": awaited_gases(state, setup) if due else [],
        "series": {"gas": series.gas, "injections": len(series.shots)}
        if series and series.purpose
        else None,
    }
