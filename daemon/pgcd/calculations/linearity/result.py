"""The linearity check of GOST 31371.7's annex Б, from the injections of five gases."""

from collections.abc import Iterable

from pgcd.engine.gas import scatter
from pgcd.engine.gas.areas import prepare
from pgcd.engine.gas.scatter import Rule, Scatter
from pgcd.engine.setup.natural_gas import GasSetup
from pgcd.engine.state.natural_gas import ReferenceInjection
from pgcd.metrology.gost31371 import calibration, linearity
from pgcd.metrology.laboratory import JobError
from pgcd.metrology.repeatability import relative_deviation, within
from pgcd.records.verdicts import AreaScatter, CurvePoint, Line
from pgcd_drivers import Injection
from pgcd_messages import Message

_RULE = Rule(
    linearity.INJECTIONS,
    linearity.INJECTIONS + linearity.MOST_DROPPED,
    relative_deviation,
    lambda setup, component, x: linearity.allowed_deviation(setup.scales[component], x),
)


class Linearity(Line):
    accepted: bool
    levels: int
    low_range: Line | None
    r_squared: float | None
    points: list[CurvePoint]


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
            raise JobError(
                Message("calculations.unknown_gas", source=injection.source, name=number)
            )
        purge = setup.settings.purge_injections if number != last else purge - 1
        last = number
        if gas is None or purge > 0:
            continue
        areas = prepare(injection, setup.peaks, setup.settings.pressure_correction)
        if areas.uncorrected:
            raise JobError(Message("calculations.pressure_needed", source=injection.source))
        time = injection.time.timestamp() if injection.time else 0
        series.setdefault(gas, []).append(ReferenceInjection(time, areas.found))
    return series


def _tested(setup: GasSetup, gas: str, series: list[ReferenceInjection]) -> Scatter:
    """All the injections; or without the first one or two, while five are left (Б.4)."""
    if len(series) < linearity.INJECTIONS:
        raise JobError(Message("calculations.too_few_injections", gas=gas, count=len(series)))
    for dropped in range(min(linearity.MOST_DROPPED, len(series) - linearity.INJECTIONS) + 1):
        tested = scatter.measure(_RULE, setup, tuple(series[dropped:]), setup.certified[gas])
        if tested.accepted:
            break
    return tested


def _component(setup: GasSetup, component: str, gases: dict[str, AreaScatter]) -> Linearity:
    ordered = sorted(gases.items(), key=lambda item: item[1]["certified"])
    pairs = {gas: (one["certified"], area) for gas, one in ordered if (area := one["area"])}
    levels = len({x for x, _ in pairs.values()})
    curve = linearity.fit(component, [*pairs.values()], setup.limits) if levels > 1 else None
    points: list[CurvePoint] = []
    for gas, one in ordered:
        residual, meets = None, False
        if curve and (pair := pairs.get(gas)):
            branch = calibration.branch_for(curve, pair[0])
            residual = calibration.residual(branch, pair)
            meets = calibration.meets(branch, pair, setup.limits)
        limit = calibration.allowed_residual(setup.limits, one["certified"])
        accepted = one["stable"] and meets
        points.append(
            {"gas": gas, **one, "residual": residual, "residual_limit": limit, "accepted": accepted}
        )
    determination = linearity.determination(curve, [*pairs.values()]) if curve else None
    low = curve.low_range if curve else None
    return {
        "accepted": levels >= linearity.GASES
        and within(linearity.LEAST_DETERMINATION, determination or 0)
        and all(point["accepted"] for point in points),
        "levels": levels,
        "slope": curve.slope if curve else None,
        "intercept": curve.intercept if curve else None,
        "low_range": {"slope": low.slope, "intercept": low.intercept} if low else None,
        "r_squared": determination,
        "points": points,
    }


def assess(setup: GasSetup, injections: Iterable[Injection]) -> dict[str, Linearity]:
    """Each component's verdict and figures. Raises JobError."""
    tested = {
        gas: _tested(setup, gas, series) for gas, series in _by_gas(setup, injections).items()
    }
    if len(tested) < linearity.GASES:
        raise JobError(Message("calculations.too_few_gases", count=len(tested)))
    components = {}
    for peak in setup.peaks:
        gases = {gas: one.components[peak] for gas, one in tested.items() if peak in one.components}
        if gases or peak not in setup.lenders:  # a borrowed response has no curve of its own
            components[peak] = _component(setup, peak, gases)
    return components
