"""The linearity check of GOST 31371.7's annex Б, from the injections of five gases."""

from collections.abc import Iterable
from typing import Any

from pgcd.engine.gas import scatter
from pgcd.engine.gas.areas import prepare
from pgcd.engine.gas.scatter import Rule, Scatter
from pgcd.engine.setup.natural_gas import GasSetup
from pgcd.engine.state.natural_gas import ReferenceInjection
from pgcd.metrology.gost31371 import calibration, linearity
from pgcd.metrology.laboratory import JobError
from pgcd.metrology.repeatability import relative_deviation, within
from pgcd_drivers import Injection

_RULE = Rule(
    linearity.INJECTIONS,
    linearity.INJECTIONS + linearity.MOST_DROPPED,
    relative_deviation,
    lambda setup, component, x: linearity.allowed_deviation(setup.scales[component], x),
)


def _by_gas(
    setup: GasSetup, injections: Iterable[Injection]
) -> dict[str, list[ReferenceInjection]]:
    """By gas. A table may name a gas that is on no stream; samples are passed over."""
    series: dict[str, list[ReferenceInjection]] = {}
    last, purge = None, 0
    for injection in injections:
        number = setup.stream_number(injection.stream)
        stream = setup.settings.streams.get(number)
        gas = stream.gas if stream else number
        if gas is not None and gas not in setup.gases:
            raise JobError(f"{injection.source}: the config has no stream or gas {number!r}")
        purge = setup.settings.purge_injections if number != last else purge - 1
        last = number
        if gas is None or purge > 0:
            continue
        areas = prepare(injection, setup.peaks, setup.settings.pressure_correction)
        if areas.uncorrected:
            raise JobError(f"{injection.source}: pressure_correction needs a pressure in kPa")
        time = injection.time.timestamp() if injection.time else 0
        series.setdefault(gas, []).append(ReferenceInjection(time, areas.found))
    return series


def _tested(setup: GasSetup, gas: str, series: list[ReferenceInjection]) -> Scatter:
    """All the injections; or without the first one or two, while five are left (Б.4)."""
    if len(series) < linearity.INJECTIONS:
        raise JobError(f"gas {gas} has {len(series)} injections, and annex Б needs five or more")
    for dropped in range(min(linearity.MOST_DROPPED, len(series) - linearity.INJECTIONS) + 1):
        tested = scatter.measure(_RULE, setup, tuple(series[dropped:]), setup.certified[gas])
        if tested.accepted:
            break
    return tested


def _component(setup: GasSetup, component: str, gases: list[dict[str, Any]]) -> dict[str, Any]:
    points = [(gas["certified"], gas["area"]) for gas in gases if gas["area"]]
    levels = len({x for x, _ in points})
    curve = linearity.fit(component, points, setup.limits) if levels > 1 else None
    for gas in gases:
        point = gas["certified"], gas["area"]
        branch = calibration.branch_for(curve, point[0]) if curve and gas["area"] else None
        gas["residual"] = branch and calibration.residual(branch, point)
        gas["residual_limit"] = calibration.allowed_residual(setup.limits, point[0])
        gas["accepted"] = bool(
            branch and gas["stable"] and calibration.meets(branch, point, setup.limits)
        )
    determination = curve and linearity.determination(curve, points)
    low = curve and curve.low_range
    return {
        "accepted": levels >= linearity.GASES
        and within(linearity.LEAST_DETERMINATION, determination or 0)
        and all(gas["accepted"] for gas in gases),
        "levels": levels,
        "slope": curve and curve.slope,
        "intercept": curve and curve.intercept,
        "low_range": low and {"slope": low.slope, "intercept": low.intercept},
        "r_squared": determination,
        "points": gases,
    }


def assess(setup: GasSetup, injections: Iterable[Injection]) -> dict[str, dict[str, Any]]:
    """Each component's verdict and figures. Raises JobError."""
    tested = {
        gas: _tested(setup, gas, series) for gas, series in _by_gas(setup, injections).items()
    }
    if len(tested) < linearity.GASES:
        raise JobError(f"annex Б needs five reference gases, and the table has {len(tested)}")
    components = {}
    for peak in setup.peaks:
        gases = [
            {"gas": g, **t.components[peak]} for g, t in tested.items() if peak in t.components
        ]
        if gases or peak not in setup.lenders:  # a borrowed response has no curve of its own
            components[peak] = _component(setup, peak, sorted(gases, key=lambda g: g["certified"]))
    return components
