"""The daily check of method V's curves (9.5.3.4)."""

from dataclasses import replace

from pgcd.engine import alarms
from pgcd.engine.gas import scatter
from pgcd.engine.gas.calibration import pressure_effect, standing
from pgcd.engine.gas.health import control_charts
from pgcd.engine.setup.natural_gas import GasSetup
from pgcd.engine.state.analyzer import Step
from pgcd.engine.state.natural_gas import Calibration, Series
from pgcd.engine.state.timestamps import Timestamps
from pgcd.engine.state.transitions import Standing, Verdict
from pgcd.metrology.gost31371.calibration import allowed_residual
from pgcd.metrology.repeatability import within


def _limit(setup: GasSetup, component: str, certified: float) -> float:
    """How far a component may be from its certificate, mol % (decision 1)."""
    if setup.settings.check_limit == "2sigma":
        return allowed_residual(setup.limits, certified) * certified / 100
    return setup.scales[component].uncertainty(certified)


def take(
    step: Step, setup: GasSetup, calibration: Calibration, series: Series, when: Timestamps
) -> bool | None:
    """Whether the check, with its newest injection, has passed; None if it is too soon to say."""
    state = step.state
    tested = scatter.verdict(scatter.CHECK, setup, series, setup.checked)
    if tested is None:
        return None

    misses, causes = {}, []
    for component, figures in tested.components.items():
        certified, limit = figures["certified"], _limit(setup, component, figures["certified"])
        value = calibration.curves[component].amount(figures["area"]) if figures["area"] else None
        near = value is not None and within(abs(value - certified), limit)
        figures |= {"value": value, "limit": limit, "accepted": near and figures["stable"]}
        if value is not None and not near:
            misses[component] = 100 * (value / certified - 1)
            causes.append(f"{component} reads {value:.5g} for {certified:g} ± {limit:.2g}")

    outcome = "unstable" if not tested.accepted else "missed" if misses else "passed"
    by_weather, remark = False, ""
    if tested.accepted:
        for component, point in control_charts.plot(step, setup, series.gas, tested).items():
            tested.components[component] |= point
        by_weather, remark = pressure_effect.explain(
            state.histories, calibration, tested.pressure, misses
        )
    step.emit(
        "check",
        when.time,
        accepted=outcome == "passed",
        outcome=outcome,
        follows_pressure=by_weather,
        gas=series.gas,
        certificate=setup.gases[series.gas].certificate,
        check_limit=setup.settings.check_limit,
        components=tested.components,
        **tested.conditions(),
        calibration=calibration.number,
        limits=setup.limits.name,
        **step.trace(),
    )
    if state.schedule.requested == "check":
        state.schedule = replace(state.schedule, requested=None)
    if outcome == "unstable":
        standing.judge(step, Verdict.CHECK_UNSTABLE)
        alarms.update(step, "check_failed", tested.cause(), "unstable")
    elif outcome == "missed":
        standing.judge(step, Verdict.CHECK_MISSED)
        alarms.update(step, "check_failed", ", ".join(causes) + remark, "certificate", again=True)
    else:
        standing.judge(step, Verdict.CHECK_PASSED)
        state.calibration = replace(calibration, verified=when)
        if state.standing is Standing.VALID:
            alarms.withdraw(step, "calibration_failed")
    return outcome == "passed"
