"""Control charts of each component's response and retention time.

A component's response is its area for each mol % of one cylinder: under methods A and B the one
that calibrates it, under V the check gas.
"""

from statistics import fmean

from pgcd.engine import alarms
from pgcd.engine.gas.health import response_factors
from pgcd.engine.gas.scatter import Scatter
from pgcd.engine.setup.natural_gas import GasSetup
from pgcd.engine.state.analyzer import Step
from pgcd.engine.state.natural_gas import History
from pgcd.metrology.control_chart import Chart
from pgcd.metrology.gost31371.calibration import Curve
from pgcd.metrology.repeatability import within
from pgcd.records.encoding import fingerprint
from pgcd.records.verdicts import ChartPoint
from pgcd_messages import Message

_WEATHER_POINTS = 30


_SIGNALS = {
    "shewhart": Message("health.shewhart"),
    "ewma": Message("health.ewma"),
    "trend": Message("health.trend"),
}


def plot(step: Step, setup: GasSetup, gas: str, tested: Scatter) -> dict[str, ChartPoint]:
    """Put an accepted series on the charts. Gives each component's point, for the record."""
    settings, pressure = setup.settings.health, tested.pressure
    points = {}
    for component, area in tested.mean_areas.items():
        response = area / tested.components[component]["certified"]
        source = _source(setup, gas, component)
        known = step.state.histories.get(component)
        if known is None or known.source != source:
            known = History(source, Chart(), (), known.retention if known else None)
        retention = _retention(tested, component)
        weather = (*known.weather, (pressure, response)) if pressure else known.weather
        chart = known.chart.plus(response, settings.baseline_points)
        points[component] = point = _point(chart, settings.least_sigma)
        drift, settled = known.drift.plus(chart, settings.least_sigma)
        history = History(
            source,
            settled if setup.edition > 1 else chart,
            weather[-_WEATHER_POINTS:],
            known.retention or retention,
            drift,
        )
        step.state.histories = {**step.state.histories, component: history}

        if not (drift.points or point["signal"]):
            alarms.update(step, "drift", None, component)
        elif drift.points and point["signal"]:
            alarms.update(step, "drift", _SIGNALS[point["signal"]], component)
        if retention and history.retention:
            point["retention"] = retention
            moved = not within(
                abs(retention / history.retention - 1) * 100, settings.retention_limit
            )
            cause = Message("health.retention", now=retention, first=history.retention)
            alarms.update(step, "retention_drift", cause if moved else None, component)
    return points


def _source(setup: GasSetup, gas: str, component: str) -> str:
    """Another cylinder or correction shifts the response, and so starts a new chart."""
    correction = setup.settings.pressure_correction
    own = correction[component] if isinstance(correction, dict) else correction
    return fingerprint([setup.gases[gas].certificate, setup.certified[gas][component], own])


def _retention(tested: Scatter, component: str) -> float | None:
    times = [one.retention[component] for one in tested.injections if component in one.retention]
    return fmean(times) if times else None


def _point(chart: Chart, least_sigma: float) -> ChartPoint:
    lower, upper = chart.limits(least_sigma) or (None, None)
    ewma_lower, ewma_upper = chart.ewma_limits(least_sigma) or (None, None)
    return {
        "response": chart.points[-1],
        "centre": chart.baseline.centre if chart.baseline else None,
        "lower_limit": lower,
        "upper_limit": upper,
        "ewma": chart.ewma,
        "ewma_lower_limit": ewma_lower,
        "ewma_upper_limit": ewma_upper,
        "signal": chart.signal(least_sigma),
    }


def watch_calibration(
    step: Step, setup: GasSetup, tested: dict[str, Scatter], curves: dict[str, Curve]
) -> dict[str, ChartPoint]:
    """Gives the chart points. Under V only the check gas has any, on the chart of its checks."""
    gas = setup.settings.check_gas or next(iter(tested))
    points = {}
    if one := tested.get(gas):
        charted = setup.checked or one.components
        own = {c: figures for c, figures in one.components.items() if c in charted}
        points = plot(step, setup, gas, Scatter(one.injections, own))
    for component in response_factors.compare_with_first(step, setup, curves):
        if component in points:
            points[component]["signal"] = "30_percent"
    return points


def restart(step: Step) -> None:
    """Take the analyzer as it is from now on for the baseline."""
    step.state.histories = {}
    for name in ("drift", "retention_drift"):
        alarms.withdraw(step, name)
    response_factors.restart(step)


def reconfigure(step: Step, setup: GasSetup) -> None:
    """Drop each chart that will get no more points, and its alarms."""
    state, check_gas = step.state, setup.settings.check_gas
    charted = {check_gas: setup.checked} if check_gas else setup.calibrants
    sources = {c: _source(setup, gas, c) for gas, amounts in charted.items() for c in amounts}
    state.histories = {
        c: history
        if history.source == sources[c]
        else History(history.source, Chart(), (), history.retention)
        for c, history in state.histories.items()
        if c in sources
    }
    running = [c for c, history in state.histories.items() if history.chart.points]
    alarms.keep_only(step, "retention_drift", state.histories)
    response_factors.reconfigure(step, setup, running)
