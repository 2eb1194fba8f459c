"""Measures of scatter, and the comparison by which every method accepts a figure."""

import math
from collections.abc import Sequence
from statistics import fmean


def relative_range(values: Sequence[float]) -> float:
    """100·(max − min)/mean, in %."""
    return 100 * (max(values) - min(values)) / fmean(values)


def relative_deviation(values: Sequence[float]) -> float:
    """The relative standard deviation with n − 1 degrees of freedom, in %."""
    mean = fmean(values)
    return 100 * math.sqrt(math.fsum((v - mean) ** 2 for v in values) / (len(values) - 1)) / mean


def within(figure: float, limit: float) -> bool:
    """Whether a figure does not exceed its limit. Equal passes, whatever binary noise says."""
    return figure <= limit + 1e-12 * abs(limit)
