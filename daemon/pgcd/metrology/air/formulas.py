"""The specification's formulas. Concentrations are in mg/m³."""

from collections.abc import Iterable, Sequence
from statistics import fmean, harmonic_mean

CONVERGENCE_LIMIT = 15  # %
SATURATED_SENSITIVITY = 0.75
UNSATURATED_SENSITIVITY = 0.88
NORMAL_CONDITIONS = {"workplace": 1.0, "ambient": 1.07}  # f


def mean_coefficient(coefficients: Sequence[float]) -> float:
    """K = n/Σ(1/Ki), where Ki = C/S for methane. The text omits n."""
    return harmonic_mean(coefficients)


def coefficient_range(coefficients: Sequence[float]) -> float:
    """R = 100·(Kmax − Kmin)/K, in %."""
    return 100 * (max(coefficients) - min(coefficients)) / mean_coefficient(coefficients)


def pressure_factor(at_calibration: float, at_analysis: float) -> float:
    """z"""
    return at_calibration / at_analysis


def mean_area(areas: Iterable[float]) -> float:
    """A substance's area in a list: the mean of those that are not 0."""
    return fmean([area for area in areas if area] or [0])


def concentration(area: float, sensitivity: float, k: float, z: float, f: float) -> float:
    """C = S·A·K·z·f"""
    return area * sensitivity * k * z * f
