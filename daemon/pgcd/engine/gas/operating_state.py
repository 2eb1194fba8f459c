"""What a natural gas analyzer is doing, for the `state` record."""

from pgcd.engine import alarms
from pgcd.engine.gas.calibration import own_runs, standing
from pgcd.engine.gas.calibration.coefficients import awaited_gases
from pgcd.engine.setup.natural_gas import GasSetup
from pgcd.engine.state.analyzer import State
from pgcd.engine.state.natural_gas import Purpose
from pgcd.engine.state.transitions import Standing
from pgcd.records.operation import OperatingState, StateFields

_DOING: dict[Purpose, OperatingState] = {
    "calibration": "calibrating",
    "check": "checking",
    "trueness": "verifying",
}


def summary(state: State, setup: GasSetup) -> StateFields:
    """The fields of the `state` record."""
    if setup.is_reported:
        missed = alarms.causes(state, own_runs.ALARM)
        method, link = setup.settings.method, state.link.status
        return {"state": "failed" if missed else "measuring", "method": method, "link": link}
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
        "link": state.link.status,
    }
