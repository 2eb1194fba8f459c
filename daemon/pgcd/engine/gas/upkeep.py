"""What follows for a natural gas analyzer from a new config, or from time passing."""

from dataclasses import replace
from typing import Any

from pgcd.engine import alarms
from pgcd.engine.gas import averages, health, limit_alarms, result, schedule, standing
from pgcd.engine.gas.calibrating import awaited_gases
from pgcd.engine.gas.setup import GasSetup
from pgcd.engine.gas.state import Schedule
from pgcd.engine.records import iso
from pgcd.engine.state import State, Step
from pgcd.engine.transitions import Standing, Verdict

_DOING = {"calibration": "calibrating", "check": "checking", "trueness": "verifying"}


def reconfigure(step: Step, before: GasSetup | None, setup: GasSetup) -> None:
    state = step.state
    if before == setup:
        return
    rebased = before is None or before.basis != setup.basis
    if rebased:
        state.responses = {}
        # While the failure still spoils results, its alarm stays, if only under an old subject.
        if state.standing is not Standing.CALIBRATION_FAILED:
            alarms.keep_only(step, "calibration_failed", setup.calibrants)
    if before is None or rebased or _plumbing(before) != _plumbing(setup):
        state.series = None
        schedule.allow_at_once(state)
        alarms.update(step, "unknown_stream", None)
        alarms.update(step, "select_timeout", None)
    if not setup.settings.control_gas:
        alarms.withdraw(step, "trueness_failed")
    gone = {"check": not setup.settings.check_gas, "trueness": not setup.settings.control_gas}
    if gone.get(state.schedule.requested or ""):
        state.schedule = replace(state.schedule, requested=None)
    if state.maintenance and not set(state.maintenance.connected.values()) <= setup.gases.keys():
        connected = {s: g for s, g in state.maintenance.connected.items() if g in setup.gases}
        state.maintenance = replace(state.maintenance, connected=connected)
    if state.calibration and not set(setup.peaks) <= state.calibration.curves.keys():
        standing.judge(step, Verdict.CALIBRATION_VOID)
        state.calibration = None
    for name in result.STREAM_ALARMS:
        alarms.keep_only(step, name, setup.sample_names)
    state.expected = {s: peaks for s, peaks in state.expected.items() if s in setup.sample_names}
    health.reconfigure(step, setup)
    limit_alarms.reconfigure(step, before, setup)


def retire(step: Step, setup: GasSetup) -> None:
    """The analyzer has gone over to a laboratory method."""
    state = step.state
    averages.flush(step, setup)
    if state.calibration:
        standing.judge(step, Verdict.CALIBRATION_VOID)
    state.calibration, state.series, state.schedule = None, None, Schedule()
    state.responses, state.expected, state.excursions = {}, {}, {}
    health.restart(step)
    if state.maintenance:
        state.maintenance = replace(state.maintenance, connected={})


def _plumbing(setup: GasSetup) -> object:
    gases = {number: stream.gas for number, stream in setup.settings.streams.items()}
    roles = setup.settings.check_gas, setup.settings.control_gas
    return gases, roles, setup.certified, setup.selects_stream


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
        doing = _DOING[purpose]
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
