"""How a detector's areas follow the air pressure: the coefficient of decision 2."""

import math
from collections.abc import Sequence
from statistics import fmean, linear_regression

from typing_extensions import TypedDict

from pgcd.metrology.gost31371.pressure import (
    STANDARD_PRESSURE,
    STEEPEST_RESPONSE,
    empirical_factor,
    ideal_factor,
)
from pgcd.metrology.repeatability import relative_deviation

# % per kPa. Real detectors lie between about −0.6 and +1, so a fit less sure than this says little.
MOST_UNCERTAIN = 0.3
_STUDENT = (12.71, 4.30, 3.18, 2.78, 2.57, 2.45, 2.36, 2.31, 2.26, 2.23)  # 95 %, from one degree


class PressureResponse(TypedDict):
    coefficient: float
    """% of the area at 101.325 kPa, for each kPa."""
    uncertainty: float
    """Of the coefficient, k = 2, as if the injections were independent."""
    scatter_before: float
    scatter_after: float
    scatter_ideal: float
    """Relative standard deviations, %: uncorrected, by the coefficient, and by formula (2)."""


def fit(pressures: Sequence[float], areas: Sequence[float]) -> PressureResponse | None:
    """Least squares for A = A0·(1 + c/100·(P − 101.325)). None if that gives no usable line."""
    offsets = [pressure - STANDARD_PRESSURE for pressure in pressures]
    slope, standard_area = linear_regression(offsets, areas)
    if min(standard_area, *(standard_area + slope * offset for offset in offsets)) <= 0:
        return None
    coefficient = 100 * slope / standard_area
    centre = fmean(offsets)
    unexplained = sum(
        (a - standard_area - slope * p) ** 2 for p, a in zip(offsets, areas, strict=True)
    )
    slope_error = math.sqrt(
        unexplained / (len(areas) - 2) / sum((p - centre) ** 2 for p in offsets)
    )
    pairs = list(zip(pressures, areas, strict=True))
    return PressureResponse(
        coefficient=coefficient,
        uncertainty=200 * slope_error / standard_area,
        scatter_before=relative_deviation(areas),
        scatter_after=relative_deviation([a / empirical_factor(p, coefficient) for p, a in pairs]),
        scatter_ideal=relative_deviation([a / ideal_factor(p, None) for p, a in pairs]),
    )


def is_usable(found: PressureResponse, injections: int) -> bool:
    """Whether a detector could respond so, and the areas show it rather than their noise."""
    factor = _STUDENT[injections - 3] if injections - 3 < len(_STUDENT) else 2
    sure = found["uncertainty"] / 2 * factor <= MOST_UNCERTAIN
    return sure and abs(found["coefficient"]) <= STEEPEST_RESPONSE
