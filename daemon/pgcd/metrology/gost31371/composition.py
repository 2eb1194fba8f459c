"""Clause 11.4: from raw amounts to a composition."""

import math
from collections.abc import Iterable, Mapping

from pgcd.metrology.repeatability import within

RAW_TOTAL_LIMITS = (98.0, 102.0)


def may_normalise(raw_total: float) -> bool:
    """11.4.1: measured amounts and constants together must come to 98–102 mol %."""
    lower, upper = RAW_TOTAL_LIMITS
    return within(lower, raw_total) and within(raw_total, upper)


def normalise(raw: Mapping[str, float], constants_total: float) -> dict[str, float]:
    """Formula (22)."""
    factor = (100 - constants_total) / math.fsum(raw.values())
    return {component: amount * factor for component, amount in raw.items()}


def methane_by_difference(others: Iterable[float]) -> float:
    """Formula (23); `others` are the measured amounts and the constants."""
    return 100 - math.fsum(others)


def uncertainty_by_difference(others: Iterable[float]) -> float:
    """Formula (25)."""
    return math.hypot(*others)
