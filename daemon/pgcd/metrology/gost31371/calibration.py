"""Clause 9.5: calibration at one point (methods A and B) and by curves (method V)."""

from collections.abc import Sequence
from dataclasses import dataclass
from statistics import fmean, linear_regression

from pgcd.metrology.gost31371.limits import Limits, Scale
from pgcd.metrology.repeatability import within

LOW_RANGE_COMPONENTS = frozenset({"oxygen", "nitrogen", "carbon_dioxide"})
LOW_RANGE_TOP = 0.025  # mol %, 9.5.3.3
CHECKED_FROM = 0.010  # mol %, 9.5.3.4

Point = tuple[float, float]  # certified mol %, mean area


@dataclass(frozen=True, slots=True)
class Curve:
    """area = slope · x + intercept, with a curve of its own for the low range where one exists."""

    slope: float
    intercept: float = 0.0
    low_range: "Curve | None" = None

    def amount(self, area: float) -> float:
        """x*, mol %: formulas (18) and (19). A low-range curve applies up to 0.025."""
        if self.low_range and within(low := self.low_range.amount(area), LOW_RANGE_TOP):
            return low
        x = (area - self.intercept) / self.slope
        return 0.0 if x < 0.0 else x


def coefficient(certified: float, area: float) -> float:
    """K, mol % per unit of area: formula (1)."""
    return certified / area


def allowed_coefficient_range(scale: Scale, certified: float) -> float:
    """The limit on the relative range of three K, %: formula (5)."""
    return 0.8 * scale.relative_uncertainty(certified)


def one_point_curve(certified: float, areas: Sequence[float]) -> Curve:
    """The line whose slope is 1/K, for the mean K of formula (4)."""
    return Curve(1 / fmean(coefficient(certified, area) for area in areas))


def allowed_area_range(limits: Limits, certified: float) -> float:
    """The limit on the relative range of three areas in a daily check, %: formula (13)."""
    return 3.3 * limits.allowed_deviation(certified)


def fit_through_origin(points: Sequence[Point]) -> Curve:
    """Formula (9)."""
    return Curve(sum(x * area for x, area in points) / sum(x * x for x, _ in points))


def fit_with_intercept(points: Sequence[Point]) -> Curve:
    """Least squares for A = b·x + B (9.5.3.2)."""
    return Curve(*linear_regression([x for x, _ in points], [area for _, area in points]))


def residual(curve: Curve, point: Point) -> float | None:
    """100·(x̂ − x)/x, %: formulas (10) and (11). None for a curve that does not rise."""
    x, area = point
    return 100 * ((area - curve.intercept) / curve.slope - x) / x if curve.slope > 0 else None


def allowed_residual(limits: Limits, certified: float) -> float:
    """The right side of formula (11), %."""
    return 2 * limits.allowed_deviation(certified)


def meets(curve: Curve, point: Point, limits: Limits) -> bool:
    """Formula (11)."""
    miss = residual(curve, point)
    return miss is not None and within(abs(miss), allowed_residual(limits, point[0]))


def fit_curve(component: str, points: Sequence[Point], limits: Limits) -> Curve:
    """A component's curve under method V (9.5.3.2, 9.5.3.3).

    Two or more gases at 0.025 mol % or less give O2, N2 or CO2 a low-range curve, which takes an
    intercept if the line through the origin fails formula (11).
    """
    if component == "methane":
        return fit_with_intercept(points)
    low = [point for point in points if point[0] <= LOW_RANGE_TOP]
    if component not in LOW_RANGE_COMPONENTS or len({x for x, _ in low}) < 2:
        return fit_through_origin(points)
    low_range = fit_through_origin(low)
    if not all(meets(low_range, point, limits) for point in low):
        low_range = fit_with_intercept(low)
    if high := [point for point in points if point[0] > LOW_RANGE_TOP]:
        return Curve(fit_through_origin(high).slope, low_range=low_range)
    return low_range


def branch_for(curve: Curve, certified: float) -> Curve:
    """The part of a curve that was fitted to a gas."""
    return curve.low_range if curve.low_range and certified <= LOW_RANGE_TOP else curve
