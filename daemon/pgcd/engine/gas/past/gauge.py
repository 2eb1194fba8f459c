"""Keeps how the analyzer read its reference gases, as the zero for the samples that follow."""

from collections.abc import Iterable, Mapping, Sequence
from statistics import fmean

from pgcd.engine.gas.scatter import mean_pressure
from pgcd.engine.setup.natural_gas import GasSetup
from pgcd.engine.state.analyzer import State
from pgcd.engine.state.natural_gas import Calibration, ReferenceInjection
from pgcd.engine.state.past import Gauge
from pgcd.metrology.gost31371.calibration import (
    Curve,
    Point,
    fit_through_origin,
    fit_with_intercept,
)

_SPAN_FOR_A_LINE = 5  # mol % of methane between two gases

Shots = Sequence[ReferenceInjection]


def current(state: State, calibration: Calibration) -> Gauge:
    """A calibration that release 0.1.0 made has none."""
    return state.gauge or Gauge(calibration.verified.time, calibration.pressure)


def of_calibration(setup: GasSetup, series: Mapping[str, Shots], before: Gauge | None) -> Gauge:
    shots = [shot for own in series.values() for shot in own]
    points = [point for gas, own in series.items() if (point := _methane_point(setup, gas, own))]
    methane = _methane_line(points) or (before.methane if before else None)
    retention = (before.retention if before else {}) | _retention(shots)
    return Gauge(max(shot.time for shot in shots), mean_pressure(shots), 1, methane, retention)


def of_check(
    setup: GasSetup, calibration: Calibration, gas: str, shots: Shots, before: Gauge
) -> Gauge:
    certified = dict(setup.checked)
    read = {c: calibration.curves[c].amount(fmean(s.areas[c] for s in shots)) for c in certified}
    misses = {c: 100 * (read[c] / x - 1) for c, x in certified.items()}
    methane = before.methane
    if point := _methane_point(setup, gas, shots):
        methane = methane or _methane_line([point])
        if methane:
            certified["methane"], read["methane"] = point[0], methane.amount(point[1])
    gain = sum(read.values()) / sum(certified.values()) if read.get("methane") else 1
    retention = before.retention | _retention(shots)
    return Gauge(shots[-1].time, mean_pressure(shots), gain, methane, retention, misses)


def _methane_point(setup: GasSetup, gas: str, shots: Shots) -> Point | None:
    areas = [shot.methane for shot in shots if shot.methane]
    if len(areas) < len(shots):
        return None
    certificate = setup.gases[gas]
    composition = certificate.composition
    # Where methane is by difference, a certificate may well leave it out as the balance.
    rest = 100 - sum(composition.values()) if certificate.balance in (None, "methane") else 0
    x = composition.get("methane", rest)
    return (x, fmean(areas)) if x > 1 else None


def _methane_line(points: Sequence[Point]) -> Curve | None:
    if not points:
        return None
    amounts = [x for x, _ in points]
    line = fit_with_intercept(points) if max(amounts) - min(amounts) >= _SPAN_FOR_A_LINE else None
    return line if line and line.slope > 0 else fit_through_origin(points)


def _retention(shots: Iterable[ReferenceInjection]) -> dict[str, float]:
    times: dict[str, list[float]] = {}
    for shot in shots:
        for peak in shot.retention.keys() & shot.areas.keys():
            times.setdefault(peak, []).append(shot.retention[peak])
    return {peak: fmean(times[peak]) for peak in sorted(times)}
