"""Annex Б: whether a detector is linear over the working range."""

from collections.abc import Sequence
from statistics import fmean

from pgcd.metrology.gost31371 import calibration
from pgcd.metrology.gost31371.calibration import Curve, Point
from pgcd.metrology.gost31371.limits import Limits, Scale

GASES = 5
INJECTIONS = 5
MOST_DROPPED = 2
LEAST_DETERMINATION = 0.999


def allowed_deviation(scale: Scale, certified: float) -> float:
    """The limit on an area's relative standard deviation, %: a quarter of U0 (Б.4)."""
    return 0.25 * scale.relative_uncertainty(certified)


def fit(component: str, points: Sequence[Point], limits: Limits) -> Curve:
    """One line for the whole range. Only if that fails (11) is it split, where it may be."""
    if component != "methane":
        whole = calibration.fit_through_origin(points)
        if all(calibration.meets(whole, point, limits) for point in points):
            return whole
    return calibration.fit_curve(component, points, limits)


def determination(curve: Curve, points: Sequence[Point]) -> float:
    """R² = 1 − Σ(A − Â)²/Σ(A − Ā)². A detector that gives one area for every gas has 0."""
    mean = fmean(area for _, area in points)
    spread = sum((area - mean) ** 2 for _, area in points)
    lines = [(calibration.branch_for(curve, x), x, area) for x, area in points]
    unexplained = sum((area - line.slope * x - line.intercept) ** 2 for line, x, area in lines)
    return 1 - unexplained / spread if spread else 0.0
