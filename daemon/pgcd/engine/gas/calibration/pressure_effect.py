"""Whether a check missed its certificate because of the weather (decision 2)."""

from collections.abc import Mapping
from statistics import StatisticsError, correlation, linear_regression

from pgcd.engine.state.natural_gas import Calibration, History
from pgcd_messages import Message

_LEAST_POINTS = 5
_LEAST_CORRELATION = 0.8
_NOTABLE = 0.5  # kPa


def explain(
    histories: Mapping[str, History],
    calibration: Calibration,
    pressure: float | None,
    misses: Mapping[str, float],
) -> tuple[bool, Message | None]:
    """Whether the misses, each in % of its certificate, follow the barometer; and what to say."""
    if pressure is None or calibration.pressure is None or not misses:
        return False, None
    change = pressure - calibration.pressure
    moved = Message("calibration.pressure_moved", change=change)
    for component, miss in misses.items():
        slope = _sensitivity(histories[component])
        if slope is not None and slope * change / miss >= 0.5:
            return True, Message(
                "calibration.follows_pressure", moved=moved, component=component, slope=slope
            )
    return False, moved if abs(change) >= _NOTABLE else None


def _sensitivity(history: History) -> float | None:
    """% of the response for each kPa, where the recent checks show a close tie."""
    if len(history.weather) < _LEAST_POINTS:
        return None
    pressures, responses = zip(*history.weather, strict=True)
    try:
        if abs(correlation(pressures, responses)) < _LEAST_CORRELATION:
            return None
        return 100 * linear_regression(pressures, responses).slope / history.chart.points[-1]
    except StatisticsError:  # one of the two never changed
        return None
