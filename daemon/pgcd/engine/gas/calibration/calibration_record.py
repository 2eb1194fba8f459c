"""The `calibration` record: every gas's figures, and each component's line and chart point."""

from typing import Any

from pgcd.engine.gas.health import control_charts
from pgcd.engine.gas.scatter import Scatter
from pgcd.engine.setup.natural_gas import GasSetup
from pgcd.engine.state.analyzer import Step
from pgcd.engine.state.timestamps import Timestamps
from pgcd.metrology.gost31371.calibration import Curve


def _line(curve: Curve | None) -> dict[str, Any]:
    if curve is None:
        return {"slope": None, "intercept": None}
    low_range = {"low_range": _line(curve.low_range)} if curve.low_range else {}
    return {"slope": curve.slope, "intercept": curve.intercept, **low_range}


def emit(
    step: Step,
    setup: GasSetup,
    when: Timestamps,
    tested: dict[str, Scatter],
    curves: dict[str, Curve],
    *,
    accepted: bool,
    used: bool = False,
) -> None:
    components = {}
    for component in setup.peaks:
        points = [
            {"gas": gas, "accepted": figures["stable"], **figures}
            for gas, one in tested.items()
            if (figures := one.components.get(component))
        ]
        if points:
            passed = all(point["accepted"] for point in points)
            components[component] = {
                **_line(curves.get(component)),
                "accepted": passed,
                "points": points,
            }
        elif (lender := setup.lenders.get(component)) in curves:
            components[component] = {**_line(curves[lender]), "borrowed_from": lender}
    if accepted:
        for component, point in control_charts.watch_calibration(
            step, setup, tested, curves
        ).items():
            components[component] |= point
    step.emit(
        "calibration",
        when.time,
        accepted=accepted,
        number=step.state.calibrations if used else None,
        method=setup.settings.method,
        components=components,
        gases={
            gas: {"certificate": setup.gases[gas].certificate, **one.conditions()}
            for gas, one in tested.items()
        },
        pressure_correction=setup.settings.pressure_correction,
        limits=setup.limits.name,
        **step.trace(),
    )
