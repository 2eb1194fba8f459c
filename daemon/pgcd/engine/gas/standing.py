"""Verdicts move the standing, and the standing says what is due."""

from pgcd.engine import alarms
from pgcd.engine.gas.setup import GasSetup
from pgcd.engine.gas.state import Calibration
from pgcd.engine.state import State, Step
from pgcd.engine.transitions import TRANSITIONS, Standing, Verdict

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


def age(calibration: Calibration, time: float, at: float) -> float:
    """Seconds since the last accepted check or calibration, for an injection at `time`.

    If that lies ahead, a clock has been set back since, and the host's is asked instead.
    """
    verified = calibration.verified
    return time - verified.time if time >= verified.time else abs(at - verified.at)


def release_check_alarm(step: Step, setup: GasSetup) -> None:
    """The alarm of a missed certificate outlasts automatic new curves until someone has seen it."""
    state = step.state
    alarm = state.alarms.get("check_failed")
    if alarm and state.standing not in (Standing.CHECK_MISSED, Standing.CHECK_UNSTABLE):
        alarms.update(step, "check_failed", None, "unstable")
        if alarm.acknowledged or not setup.settings.auto_recalibrate:
            alarms.update(step, "check_failed", None, "certificate")
