"""Calibration from a series of each gas: one point under methods A and B, curves under V."""

from dataclasses import replace

from pgcd.engine import alarms
from pgcd.engine.gas import scatter
from pgcd.engine.gas.calibration import (
    calibration_record,
    cylinder_change,
    daily_check,
    holding,
    standing,
)
from pgcd.engine.gas.past import gauge, memory
from pgcd.engine.gas.scatter import Scatter
from pgcd.engine.setup.natural_gas import GasSetup
from pgcd.engine.state.analyzer import State, Step
from pgcd.engine.state.natural_gas import Calibration, Held, Response, Series
from pgcd.engine.state.timestamps import Timestamps
from pgcd.engine.state.transitions import Verdict
from pgcd.metrology.gost31371 import annex_a
from pgcd.metrology.gost31371 import calibration as formulas
from pgcd.metrology.gost31371.calibration import Curve
from pgcd.records.verdicts import CurvePoint
from pgcd_messages import Message


def awaited_gases(state: State, setup: GasSetup) -> list[str]:
    return [gas for gas in setup.calibrants if gas not in state.responses]


def take(step: Step, setup: GasSetup, series: Series, when: Timestamps) -> bool | None:
    """Whether the series, with its newest injection, is accepted; None if it is too soon to say."""
    state = step.state
    by_curves = setup.settings.method == "V"
    rule = scatter.CURVE if by_curves else scatter.ONE_POINT
    tested = scatter.verdict(rule, setup, series, setup.calibrants[series.gas])
    if tested is None:
        return None
    if not cylinder_change.admit(step, setup, series.gas, tested):
        return False

    # One calibration is not pieced together from series that lie days apart.
    oldest = when.time - setup.settings.check_overdue_h * 3600
    state.responses = {
        gas: response
        for gas, response in state.responses.items()
        if gas != series.gas and oldest <= response.moment.time <= when.time
    }
    if not tested.accepted:
        _fail(step, series.gas, tested.cause())
        calibration_record.emit(step, setup, when, {series.gas: tested}, {}, accepted=False)
        return False
    state.responses = {**state.responses, series.gas: Response(when, tested.injections)}
    if not by_curves:
        return _take_point(step, setup, series.gas, when)
    return True if awaited_gases(state, setup) else _build_curves(step, setup, when)


def release(step: Step, setup: GasSetup, held: Held, *, by_operator: bool) -> None:
    """Put a held calibration to use after all."""
    state, old = step.state, step.state.calibration
    holding.drop(step)
    reviewed = holding.is_under_review(state, held.responses)
    is_routine = reviewed and old and not holding.departed(state, setup, old, held)
    if by_operator and not is_routine:
        memory.forget(state)  # the samples so far were read by curves that are now declared wrong
    state.responses = {**state.responses, **held.responses}
    if setup.settings.method == "V":
        when = max(response.moment for response in held.responses.values())
        _build_curves(step, setup, when, believed=True)
        return
    state.responses = {g: r for g, r in state.responses.items() if g not in held.responses}
    for gas, response in held.responses.items():
        state.responses = {**state.responses, gas: response}
        _take_point(step, setup, gas, response.moment, believed=True)


def _tested(step: Step, setup: GasSetup, rule: scatter.Rule, gas: str) -> Scatter:
    return scatter.measure(rule, setup, step.state.responses[gas].shots, setup.calibrants[gas])


def _is_held(
    step: Step,
    setup: GasSetup,
    when: Timestamps,
    tested: dict[str, Scatter],
    curves: dict[str, Curve],
    points: dict[str, list[CurvePoint]] | None = None,
) -> bool:
    """Hold these gases' curves if they depart from the last calibration, and say so."""
    state = step.state
    own = holding.candidate(state, setup, {gas: state.responses[gas] for gas in tested}, curves)
    # Under A and B each gas is judged by itself, and another may be held already.
    others = state.held or own
    responses = {gas: one for gas, one in others.responses.items() if gas not in tested}
    rest = Held(responses, {c: one for c, one in others.curves.items() if c not in curves})
    holding.doubt_the_past(step, setup, own, when.time)
    if state.calibration is None or holding.admit(step, setup, own):
        if not responses:
            holding.drop(step)
        else:
            state.held = rest
        return False
    state.responses = {gas: one for gas, one in state.responses.items() if gas not in tested}
    held = Held(responses | own.responses, rest.curves | curves, own.like_line)
    changes = holding.hold(step, setup, state.calibration, held)
    calibration_record.emit(step, setup, when, tested, curves, points, accepted=False, held=changes)
    return True


def _take_point(
    step: Step, setup: GasSetup, gas: str, when: Timestamps, *, believed: bool = False
) -> bool:
    """Each gas renews its own components. The day's round is done when every gas has run."""
    state = step.state
    tested = _tested(step, setup, scatter.ONE_POINT, gas)
    curves = {
        component: formulas.one_point_curve(x, [one.areas[component] for one in response.shots])
        for name, response in state.responses.items()
        for component, x in setup.calibrants[name].items()
    }
    own = {component: curves[component] for component in tested.components}
    if not believed and _is_held(step, setup, when, {gas: tested}, own):
        return False
    alarms.update(step, "calibration_failed", None, gas)
    before = state.calibration
    if not awaited_gases(state, setup):
        _accept(step, setup, curves, {})
    elif before and not standing.config_changed(state, setup):
        _install(step, setup, before.curves | curves, before.renewed | {gas: when}, {})
        if not alarms.causes(state, "calibration_failed"):
            standing.judge(step, Verdict.CALIBRATION_ACCEPTED)
    calibration_record.emit(
        step, setup, when, {gas: tested}, own, accepted=True, used=state.calibration is not before
    )
    return True


def _build_curves(step: Step, setup: GasSetup, when: Timestamps, *, believed: bool = False) -> bool:
    tested = {gas: _tested(step, setup, scatter.CURVE, gas) for gas in setup.calibrants}
    points = calibration_record.points_of(setup, tested)
    curves, misses = {}, []
    for component, own in points.items():
        pairs = [(point["certified"], tested[point["gas"]].mean_areas[component]) for point in own]
        curves[component] = curve = formulas.fit_curve(component, pairs, setup.limits)
        for point, pair in zip(own, pairs, strict=True):
            branch = formulas.branch_for(curve, pair[0])
            point["residual"] = formulas.residual(branch, pair)
            point["residual_limit"] = formulas.allowed_residual(setup.limits, pair[0])
            point["accepted"] = formulas.meets(branch, pair, setup.limits)
            if not point["accepted"]:
                misses.append(Message("calibration.point", component=component, gas=point["gas"]))
    if misses:
        step.state.responses = {}
        _fail(step, "curves", Message("calibration.curve_missed", points=misses))
    elif not believed and _is_held(step, setup, when, tested, curves, points):
        return False
    else:
        _accept(step, setup, curves, _annex_a(setup, points))
        daily_check.try_on_curves(step, setup, tested, curves)
    calibration_record.emit(
        step, setup, when, tested, curves, points, accepted=not misses, used=not misses
    )
    return not misses


def _annex_a(setup: GasSetup, points: dict[str, list[CurvePoint]]) -> dict[str, float]:
    """Each component's U0 by the worst of the gases whose certificates give an uncertainty."""
    stated = {gas: setup.by_peak(setup.gases[gas].uncertainty) for gas in setup.calibrants}
    found: dict[str, float] = {}
    for component, own in points.items():
        for point in own:
            u, rsd, residual = (
                stated[point["gas"]].get(component),
                point["scatter"],
                point["residual"],
            )
            if u is not None and rsd is not None and residual is not None:
                errors = (residual, *setup.settings.instrument_errors)
                relative = annex_a.relative_uncertainty(rsd, 100 * u / point["certified"], errors)
                found[component] = max(relative, found.get(component, 0))
    return found | {c: found[lender] for c, lender in setup.lenders.items() if lender in found}


def _fail(step: Step, subject: str, cause: Message) -> None:
    standing.judge(step, Verdict.CALIBRATION_FAILED)
    alarms.update(step, "calibration_failed", cause, subject)


def _accept(
    step: Step, setup: GasSetup, curves: dict[str, Curve], beyond: dict[str, float]
) -> None:
    state = step.state
    if standing.calibration_due(state, setup):
        state.schedule = replace(state.schedule, calibrated_at=step.at)
    _install(step, setup, curves, {gas: r.moment for gas, r in state.responses.items()}, beyond)
    state.responses = {}
    if state.schedule.requested != "trueness":  # it counts as the day's check too
        state.schedule = replace(state.schedule, requested=None)
    standing.judge(step, Verdict.CALIBRATION_ACCEPTED)
    alarms.withdraw(step, "calibration_failed")
    standing.note_verified(step)
    cylinder_change.forget(step)
    if state.mended:
        memory.forget(state)
        state.mended, state.mended_since = (), None


def _install(
    step: Step,
    setup: GasSetup,
    curves: dict[str, Curve],
    renewed: dict[str, Timestamps],
    beyond: dict[str, float],
) -> None:
    one_point = setup.calibrants.values() if setup.settings.method != "V" else ()
    series = {gas: response.shots for gas, response in step.state.responses.items()}
    step.state.gauge = gauge.of_calibration(setup, series, step.state.gauge)
    step.state.calibrations += 1
    step.state.calibration = Calibration(
        number=step.state.calibrations,
        basis=setup.basis,
        correction=setup.settings.pressure_correction,
        curves=curves | {c: curves[lender] for c, lender in setup.lenders.items() if lender},
        certified={component: x for amounts in one_point for component, x in amounts.items()},
        renewed=renewed,
        verified=min(renewed.values()) if one_point else max(renewed.values()),
        annex_a=beyond,
        pressure=scatter.mean_pressure(s for r in step.state.responses.values() for s in r.shots),
    )
