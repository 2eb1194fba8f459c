"""What a new config ends or makes due for a natural gas analyzer."""

from dataclasses import replace

from pgcd.engine import alarms
from pgcd.engine.gas.averages import open_periods
from pgcd.engine.gas.calibration import (
    cylinder_change,
    holding,
    own_runs,
    schedule,
    standing,
    suspects,
)
from pgcd.engine.gas.health import control_charts
from pgcd.engine.gas.past import memory
from pgcd.engine.gas.quality import limit_alarms, reported, sample_checks
from pgcd.engine.gas.quality.plausibility import judge
from pgcd.engine.setup.natural_gas import GasSetup
from pgcd.engine.state.analyzer import Step
from pgcd.engine.state.natural_gas import Schedule
from pgcd.engine.state.transitions import Standing, Verdict

_OF_CALIBRATION = (
    "not_calibrated", "calibration_failed", "check_failed", "check_overdue", "check_due",
    "config_changed", "trueness_failed", "pressure_missing", reported.ALARM, "gas_mismatch",
)  # fmt: skip


def reconfigure(step: Step, before: GasSetup | None, setup: GasSetup) -> None:
    state = step.state
    if before == setup:
        suspects.reconfigure(step, before, setup)  # an analyzer's first config is its own `before`
        return
    if before and before.is_reported != setup.is_reported:
        _forget_calibration(step)
        for name in _OF_CALIBRATION:
            alarms.withdraw(step, name)
    if setup.is_reported:
        alarms.keep_only(step, own_runs.ALARM, _same_gases(before, setup))
    rebased = before is None or before.basis != setup.basis
    if rebased:
        state.responses = {}
        if before:
            holding.note_mended(state, before, setup)
            cylinder_change.reconfigure(step, before, setup)
        # While the failure still spoils results, its alarm stays, if only under an old subject.
        if state.standing is not Standing.CALIBRATION_FAILED:
            alarms.keep_only(step, "calibration_failed", setup.calibrants)
    suspects.reconfigure(step, before, setup)
    if before is None or rebased or _plumbing(before) != _plumbing(setup):
        state.series = None
        schedule.allow_at_once(state)
        alarms.update(step, "unknown_stream", None)
        alarms.update(step, "select_timeout", None)
    if rebased or not setup.checks.calibration_held:
        holding.drop(step)
    if not setup.checks.check_due:
        alarms.withdraw(step, "check_due")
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
        state.calibration, state.gauge = None, None
        alarms.withdraw(step, "check_due")
    purged = setup.sample_names if setup.settings.sample_purge_injections else ()
    alarms.keep_only(step, "purge_too_long", purged)
    for name in (*sample_checks.QUALITIES, reported.ALARM):
        alarms.keep_only(step, name, setup.sample_names)
    state.expected = {s: peaks for s, peaks in state.expected.items() if s in setup.sample_names}
    control_charts.reconfigure(step, setup)
    limit_alarms.reconfigure(step, before, setup)
    judge.reconfigure(step, before, setup)


def retire(step: Step, setup: GasSetup) -> None:
    """The analyzer has gone over to a laboratory method."""
    open_periods.flush(step, setup)
    _forget_calibration(step)
    state = step.state
    if state.maintenance:
        state.maintenance = replace(state.maintenance, connected={})


def _forget_calibration(step: Step) -> None:
    state = step.state
    if state.calibration:
        standing.judge(step, Verdict.CALIBRATION_VOID)
    state.calibration, state.series, state.schedule = None, None, Schedule()
    state.responses, state.expected, state.excursions = {}, {}, {}
    state.gauge, state.held, state.mended, state.echoes = None, None, (), {}
    memory.forget(state)
    cylinder_change.forget(step)
    state.reported = ()
    control_charts.restart(step)


def _same_gases(before: GasSetup | None, setup: GasSetup) -> list[str]:
    """A verdict says nothing once the certificate behind it has been mended or replaced."""
    old = before.certified if before else {}
    return [gas for gas, amounts in setup.certified.items() if old.get(gas) == amounts]


def _plumbing(setup: GasSetup) -> object:
    gases = {number: stream.gas for number, stream in setup.settings.streams.items()}
    roles = setup.settings.check_gas, setup.settings.control_gas
    return gases, roles, setup.certified, setup.selects_stream
