"""Measures of scatter, and the comparison by which every method accepts a figure."""

import math
from collections.abc import Sequence
from statistics import fmean

_NOISE = 1e-12


def relative_range(values: Sequence[float]) -> float:
    """100·(max − min)/mean, in %."""
    return 100 * (max(values) - min(values)) / fmean(values)


def relative_deviation(values: Sequence[float]) -> float:
    """The relative standard deviation with n − 1 degrees of freedom, in %."""
    mean = fmean(values)
    return 100 * math.sqrt(math.fsum((v - mean) ** 2 for v in values) / (len(values) - 1)) / mean


def inclusive(limit: float) -> float:
    """The largest figure that is `within` a limit, for a comparison that is made very often."""
    return limit + _NOISE * abs(limit)


def within(figure: float, limit: float) -> bool:
    """Whether a figure does not exceed its limit. Equal passes, whatever binary noise says."""
    return figure <= limit + _NOISE * abs(limit)
