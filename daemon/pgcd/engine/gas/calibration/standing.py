"""Verdicts move the standing, and the standing says what is due."""

from dataclasses import replace

from pgcd.engine import alarms
from pgcd.engine.injection_time import TimedInjection
from pgcd.engine.setup.natural_gas import GasSetup
from pgcd.engine.state.analyzer import State, Step
from pgcd.engine.state.timestamps import Timestamps
from pgcd.engine.state.transitions import TRANSITIONS, Standing, Verdict
from pgcd_messages import Message

PAUSE_THAT_ENDS_A_SERIES = 3600.0


def judge(step: Step, verdict: Verdict) -> None:
    step.state.standing = TRANSITIONS[step.state.standing][verdict]


def config_changed(state: State, setup: GasSetup) -> bool:
    return state.calibration is not None and state.calibration.basis != setup.basis


def calibration_due(state: State, setup: GasSetup) -> bool:
    """Whether a new calibration is wanted ahead of any daily round (decisions 8, 10 and 11)."""
    return (
        state.calibration is None
        or config_changed(state, setup)
        or state.schedule.requested == "calibration"
        or (state.standing is Standing.CHECK_MISSED and setup.settings.auto_recalibrate)
    )


def make_check_due(step: Step, cause: Message) -> None:
    """Results are uncertain until a check passes, or a calibration is accepted."""
    alarms.update(step, "check_due", cause, quality="uncertain", again=True)


def note_verified(step: Step) -> None:
    alarms.withdraw(step, "check_due")
    if maintenance := step.state.maintenance:
        step.state.maintenance = replace(maintenance, verified=True)


def keep_age(step: Step, timed: TimedInjection) -> None:
    """When the results' clock steps back, the last check goes back with it, and gets no younger.

    The host's clock says how old it is. If that stepped back too, the step counts as time gone by.
    """
    calibration, before = step.state.calibration, timed.before
    if calibration is None or before is None or timed.time >= before.time:
        return

    def moved(when: Timestamps) -> Timestamps:
        age = max(before.at - when.at, 0) + abs(step.at - before.at)
        return Timestamps(min(when.time, timed.time - age), when.at)

    renewed = {gas: moved(when) for gas, when in calibration.renewed.items()}
    step.state.calibration = replace(
        calibration, verified=moved(calibration.verified), renewed=renewed
    )


def release_check_alarm(step: Step, setup: GasSetup) -> None:
    """The alarm of a missed certificate outlasts automatic new curves until someone has seen it."""
    state = step.state
    alarm = state.alarms.get("check_failed")
    if alarm and state.standing not in (Standing.CHECK_MISSED, Standing.CHECK_UNSTABLE):
        alarms.update(step, "check_failed", None, "unstable")
        if alarm.acknowledged or not setup.settings.auto_recalibrate:
            alarms.update(step, "check_failed", None, "certificate")
