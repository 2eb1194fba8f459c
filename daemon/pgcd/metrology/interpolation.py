"""Reading between n-alkanes: boiling points, retention times, molar masses and coefficients."""

from bisect import bisect_left
from collections.abc import Sequence


def interpolate(x: float, points: Sequence[tuple[float, float]]) -> float:
    """Along the broken line through two or more rising points; its end segments are extended."""
    index = min(max(bisect_left(points, x, key=lambda point: point[0]), 1), len(points) - 1)
    (x0, y0), (x1, y1) = points[index - 1], points[index]
    return y0 + (y1 - y0) * (x - x0) / (x1 - x0)
