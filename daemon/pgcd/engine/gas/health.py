"""The analyzer's health (12.1), from stable series of reference gas. It warns, and spoils nothing.

A component's response is its area for each mol % of one cylinder: under methods A and B the one
that calibrates it, under V the check gas.
"""

from collections.abc import Mapping
from dataclasses import replace
from itertools import pairwise
from statistics import fmean
from typing import Any

from pgcd.engine import alarms
from pgcd.engine.gas.scatter import Scatter
from pgcd.engine.gas.setup import GasSetup
from pgcd.engine.gas.state import History
from pgcd.engine.records import fingerprint
from pgcd.engine.state import Step
from pgcd.metrology.control_chart import Chart
from pgcd.metrology.gost31371.calibration import Curve
from pgcd.metrology.repeatability import within

_LARGEST_CHANGE = 30  # % since the first calibration
_FIRST = " since the first calibration"
_WEATHER_POINTS = 30
_ORDER_SLACK = 0.98  # isomers respond so alike that the certificates' errors can swap them

# A thermal conductivity detector on helium responds more to each than to the one before.
_RESPONSE_ORDER = (
    "methane", "nitrogen", "carbon_dioxide", "ethane", "propane", "isobutane", "n_butane",
    "neopentane", "isopentane", "n_pentane", "c6_plus",
)  # fmt: skip

_SIGNALS = {
    "shewhart": "beyond its control limits",
    "ewma": "has settled away from its baseline",
    "trend": "rises or falls steadily",
}


def plot(step: Step, setup: GasSetup, gas: str, tested: Scatter) -> dict[str, dict[str, Any]]:
    """Put an accepted series on the charts. Gives each component's point, for the record."""
    settings, pressure = setup.settings.health, tested.pressure
    points = {}
    for component, figures in tested.components.items():
        response, source = figures["area"] / figures["certified"], _source(setup, gas, component)
        known = step.state.histories.get(component)
        if known is None or known.source != source:
            known = History(source, Chart(), (), known.retention if known else None)
        retention = _retention(tested, component)
        weather = (*known.weather, (pressure, response)) if pressure else known.weather
        chart = known.chart.plus(response, settings.baseline_points)
        history = History(source, chart, weather[-_WEATHER_POINTS:], known.retention or retention)
        step.state.histories = {**step.state.histories, component: history}

        points[component] = point = _point(chart, settings.least_sigma)
        cause = point["signal"] and _SIGNALS[point["signal"]]
        alarms.update(step, "drift", cause, component)
        if retention and history.retention:
            point["retention"] = retention
            moved = not within(
                abs(retention / history.retention - 1) * 100, settings.retention_limit
            )
            cause = f"{retention:.4g} s against {history.retention:.4g} s" if moved else None
            alarms.update(step, "retention_drift", cause, component)
    return points


def _source(setup: GasSetup, gas: str, component: str) -> str:
    """Another cylinder or correction shifts the response, and so starts a new chart."""
    correction = setup.settings.pressure_correction
    own = correction[component] if isinstance(correction, dict) else correction
    return fingerprint([setup.gases[gas].certificate, setup.certified[gas][component], own])


def _retention(tested: Scatter, component: str) -> float | None:
    times = [shot.retention[component] for shot in tested.shots if component in shot.retention]
    return fmean(times) if times else None


def _point(chart: Chart, least_sigma: float) -> dict[str, Any]:
    lower, upper = chart.limits(least_sigma) or (None, None)
    ewma_lower, ewma_upper = chart.ewma_limits(least_sigma) or (None, None)
    return {
        "response": chart.points[-1],
        "centre": chart.baseline and chart.baseline.centre,
        "lower_limit": lower,
        "upper_limit": upper,
        "ewma": chart.ewma,
        "ewma_lower_limit": ewma_lower,
        "ewma_upper_limit": ewma_upper,
        "signal": chart.signal(least_sigma),
    }


def watch_calibration(
    step: Step, setup: GasSetup, tested: dict[str, Scatter], curves: dict[str, Curve]
) -> dict[str, dict[str, Any]]:
    """Gives the chart points. Under V only the check gas has any, on the chart of its checks."""
    gas = setup.settings.check_gas or next(iter(tested))
    points = {}
    if one := tested.get(gas):
        charted = setup.checked or one.components
        own = {c: figures for c, figures in one.components.items() if c in charted}
        points = plot(step, setup, gas, Scatter(one.shots, own))
    for component in _compare_with_first(step, setup, curves):
        if component in points:
            points[component]["signal"] = "30_percent"
    return points


def _compare_with_first(step: Step, setup: GasSetup, curves: Mapping[str, Curve]) -> list[str]:
    """Watch the curves of an accepted calibration. Gives those that break the 30 % rule."""
    slopes = {component: curve.slope for component, curve in curves.items()}
    step.state.first_slopes = first = slopes | step.state.first_slopes
    broken = []
    for component, slope in slopes.items():
        # The rule is on the method's own coefficient: b under V, and K = 1/slope under A and B.
        ratio = slope / first[component]
        change = 100 * ((ratio if setup.settings.method == "V" else 1 / ratio) - 1)
        cause = None if within(abs(change), _LARGEST_CHANGE) else f"changed by {change:+.0f} %"
        alarms.update(step, "drift", cause, component + _FIRST)
        if cause:
            broken.append(component)
    _watch_order(step, setup)
    return broken


def _watch_order(step: Step, setup: GasSetup) -> None:
    """Unless the detector is known, only the pairs that the first calibration had in order."""
    calibration, first = step.state.calibration, step.state.first_slopes
    slopes = {c: curve.slope for c, curve in calibration.curves.items()} if calibration else {}
    own = [c for c in _RESPONSE_ORDER if c in slopes and c in first and c not in setup.lenders]
    swapped = {
        f"{heavier} and {lighter}": f"{heavier} responds less"
        for lighter, heavier in pairwise(own)
        if slopes[heavier] < _ORDER_SLACK * slopes[lighter]
        and (setup.settings.health.thermal_conductivity or first[heavier] > first[lighter])
    }
    alarms.update_all(step, "response_order", swapped)


def restart(step: Step) -> None:
    """Take the analyzer as it is from now on for the baseline."""
    step.state.histories, step.state.first_slopes = {}, {}
    for name in ("drift", "retention_drift", "response_order"):
        alarms.withdraw(step, name)


def reconfigure(step: Step, setup: GasSetup) -> None:
    """Drop each chart that will get no more points, and its alarms."""
    state, check_gas = step.state, setup.settings.check_gas
    charted = {check_gas: setup.checked} if check_gas else setup.calibrants
    sources = {c: _source(setup, gas, c) for gas, amounts in charted.items() for c in amounts}
    state.histories = {
        c: history if history.source == sources[c] else replace(history, chart=Chart(), weather=())
        for c, history in state.histories.items()
        if c in sources
    }
    calibrated = [c for c in setup.peaks if c not in setup.lenders]
    state.first_slopes = {c: slope for c, slope in state.first_slopes.items() if c in calibrated}
    running = [c for c, history in state.histories.items() if history.chart.points]
    alarms.keep_only(step, "drift", [*running, *(c + _FIRST for c in state.first_slopes)])
    alarms.keep_only(step, "retention_drift", state.histories)
    _watch_order(step, setup)
