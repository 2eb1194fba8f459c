"""Which stream to run, where the daemon selects it.

The wanted stream follows from the state alone, so a restart in mid-check picks up where it was.
"""

from dataclasses import replace
from datetime import time

from pgcd.engine import alarms
from pgcd.engine.gas.calibration import cylinder_change, standing
from pgcd.engine.gas.calibration.coefficients import awaited_gases
from pgcd.engine.gas.scatter import CURVE
from pgcd.engine.periods import day_of
from pgcd.engine.setup.natural_gas import GasSetup
from pgcd.engine.state.analyzer import State, Step
from pgcd.engine.state.natural_gas import Calibration, Job, Purpose
from pgcd.engine.state.transitions import Standing
from pgcd_messages import Message

_HOUR = 3600.0
_DAY = 24 * _HOUR
_RETRIES_A_DAY = 3
_SPARE_INJECTIONS = 3  # for those under way when the stream is switched


def wanted_stream(state: State) -> str | None:
    """None leaves the analyzer alone."""
    setup = state.setup.natural_gas if state.setup else None
    if setup is None or not setup.selects_stream:
        return None
    schedule, samples = state.schedule, setup.sample_streams
    if schedule.job:
        gases = _gases(state, setup, schedule.job.purpose)
        return _stream_of(state, setup, gases[0]) if gases else None
    if setup.settings.resume_stream is not None:
        return str(setup.settings.resume_stream) if schedule.returning else None
    if len(samples) > 1 and not state.maintenance:
        after = samples.index(schedule.sample) + 1 if schedule.sample in samples else 0
        return samples[after % len(samples)]
    return samples[0] if samples and schedule.returning else None


def _gases(state: State, setup: GasSetup, purpose: Purpose) -> list[str]:
    """The gases that a job still needs and that are connected."""
    single = {"check": setup.settings.check_gas, "trueness": setup.settings.control_gas}
    needed = [gas] if (gas := single.get(purpose)) else awaited_gases(state, setup)
    if purpose == "calibration" and any(
        cylinder_change.needs_an_operator(state, setup, gas) for gas in needed
    ):
        return []
    return [gas for gas in needed if _stream_of(state, setup, gas)]


def _stream_of(state: State, setup: GasSetup, gas: str) -> str | None:
    by_hand = state.maintenance.connected if state.maintenance else {}
    if stream := next((number for number, name in by_hand.items() if name == gas), None):
        return stream
    stream = setup.stream_of(gas)
    return None if stream in by_hand else stream


def _day_is_due(step: Step, setup: GasSetup, calibration: Calibration) -> bool:
    verified, overdue = calibration.verified.at, setup.settings.check_overdue_h * _HOUR
    # A calibration at 01:00 counts as that day's check, but must not leave the next one overdue.
    if not -60 <= step.at - verified <= overdue - min(1.5 * _HOUR, overdue / 4):
        return True
    zone, calibrated_at = step.setup.zone, step.state.schedule.calibrated_at
    due_since, _ = day_of(step.at, zone, setup.settings.check_time)
    if verified >= due_since:
        return False
    midnight, _ = day_of(due_since, zone, time(0))
    return calibrated_at is None or calibrated_at < midnight


def _due(step: Step, setup: GasSetup) -> Purpose | None:
    state = step.state
    if setup.is_reported or (state.maintenance and not state.schedule.requested):
        return None
    if state.calibration is None or standing.calibration_due(state, setup):
        return "calibration"
    if state.schedule.requested and _gases(state, setup, state.schedule.requested):
        return state.schedule.requested
    if state.maintenance:
        return None
    failed = state.standing in (Standing.CHECK_UNSTABLE, Standing.CALIBRATION_FAILED)
    if state.standing is not Standing.CHECK_MISSED and (
        failed or alarms.causes(state, "check_due") or _day_is_due(step, setup, state.calibration)
    ):
        return "check" if setup.settings.method == "V" else "calibration"
    return None


def advance(step: Step, setup: GasSetup) -> None:
    """Start the job that is due, and end one that is no longer due or has stalled."""
    state = step.state
    job, due = state.schedule.job, _due(step, setup) if setup.selects_stream else None
    if job and (due != job.purpose or not _gases(state, setup, job.purpose)):
        _end(state)
    elif job:
        most = len(setup.calibrants) * (
            setup.settings.purge_injections + CURVE.most + _SPARE_INJECTIONS
        )
        if (
            abs(step.at - job.progress_at) > setup.settings.select_timeout_s
            or job.injections > most
        ):
            if state.link.status == "up":
                cause = Message("calibration.no_series", stream=wanted_stream(state))
                alarms.update(step, "select_timeout", cause)
            if job.purpose == "trueness":  # its retries must not stand in the daily check's way
                state.schedule = replace(state.schedule, requested=None)
                _end(state)
            else:
                failed(step, at_once=False)
        return
    if due is None:
        return
    schedule = state.schedule
    held = 0 < schedule.hold_until - step.at <= _HOUR
    spent = sum(0 <= step.at - failure < _DAY for failure in schedule.failures) > _RETRIES_A_DAY
    if not held and not spent and state.link.status == "up" and _gases(state, setup, due):
        state.schedule = replace(schedule, job=Job(due, step.at))
        if state.series and state.series.purpose != due:
            state.series = None  # the gas that is flowing may be wanted afresh


def failed(step: Step, *, at_once: bool) -> None:
    """End the job, if there is one, and hold the next for an hour unless it is due `at_once`."""
    schedule = step.state.schedule
    if schedule.job:
        recent = [failure for failure in schedule.failures if 0 <= step.at - failure < _DAY]
        hold_until = 0 if at_once else step.at + _HOUR
        step.state.schedule = replace(schedule, failures=(*recent, step.at), hold_until=hold_until)
        _end(step.state)


def _end(state: State) -> None:
    state.schedule = replace(state.schedule, job=None, returning=True)


def allow_at_once(state: State) -> None:
    """An operator's word, or a new config, overrides the sparing of the cylinder."""
    state.schedule = replace(state.schedule, failures=(), hold_until=0)


def note_injection(
    step: Step, setup: GasSetup, stream: str, is_sample: bool, *, purging: bool
) -> None:
    state = step.state
    schedule = state.schedule
    if not setup.selects_stream:
        return
    if schedule.job:
        if stream == wanted_stream(state):
            job = Job(schedule.job.purpose, step.at, schedule.job.injections + 1)
            state.schedule = replace(schedule, job=job)
    elif is_sample and not purging and (schedule.returning or schedule.sample != stream):
        state.schedule = replace(schedule, sample=stream, returning=False)
