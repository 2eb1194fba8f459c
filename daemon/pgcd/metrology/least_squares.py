"""Small problems of non-negative least squares, by Lawson and Hanson's active set.

Written out, since the daemon would load numpy and scipy for a dozen unknowns.
"""

import math
from collections.abc import Sequence
from operator import mul
from typing import NamedTuple

Matrix = Sequence[Sequence[float]]

_DEPENDENT = 1e-10  # what is left of a column of length 1, squared, once the others are taken off


class Solution(NamedTuple):
    values: list[float]
    deviations: list[float]
    """Each value's standard deviation, for residuals whose own is 1."""
    residuals: list[float]


def _dot(one: Sequence[float], other: Sequence[float]) -> float:
    return math.fsum(map(mul, one, other))


def _inverse(gram: Matrix, chosen: Sequence[int]) -> Matrix | None:
    """Of the chosen rows and columns, by Gauss and Jordan. None if they depend on each other."""
    size = len(chosen)
    rows = [[*(gram[i][j] for j in chosen), *(float(i == j) for j in chosen)] for i in chosen]
    for at in range(size):
        if (pivot := rows[at][at]) < _DEPENDENT:
            return None
        unit = [cell / pivot for cell in rows[at]]
        rows = [[cell - row[at] * u for cell, u in zip(row, unit, strict=True)] for row in rows]
        rows[at] = unit
    return [row[size:] for row in rows]


def _active_set(gram: Matrix, moments: Sequence[float]) -> list[float]:
    x, tiny = [0.0] * len(moments), 1e-12 * max(map(abs, moments))
    for _ in range(3 * len(x)):
        gains = [0 if x[j] else moments[j] - _dot(gram[j], x) for j in range(len(x))]
        if max(gains) <= tiny:
            break
        free = [j for j in range(len(x)) if x[j] or j == gains.index(max(gains))]
        while free:
            own = [moments[j] for j in free]
            best = dict(
                zip(free, (_dot(row, own) for row in _inverse(gram, free) or ()), strict=True)
            )
            # Go toward the unconstrained best, as far as the first value that reaches 0.
            steps = {j: x[j] / (x[j] - best[j]) for j in free if best[j] < 0}
            step = min(steps.values(), default=1.0)
            for j in free:
                x[j] = 0.0 if steps.get(j) == step else x[j] + step * (best[j] - x[j])
            free = [j for j in free if x[j] > 0] if steps else []
    return x


def non_negative(columns: Matrix, measured: Sequence[float]) -> Solution | None:
    """The x ≥ 0 that makes |Σ x·column − measured| least. None if there is more than one."""
    lengths = [math.sqrt(_dot(column, column)) for column in columns]
    if not all(lengths):
        return None
    units = [
        [cell / length for cell in column] for column, length in zip(columns, lengths, strict=True)
    ]
    gram = [[_dot(one, other) for other in units] for one in units]
    if (inverse := _inverse(gram, range(len(units)))) is None:
        return None
    x = _active_set(gram, [_dot(column, measured) for column in units])
    return Solution(
        [value / length for value, length in zip(x, lengths, strict=True)],
        [math.sqrt(inverse[j][j]) / length for j, length in enumerate(lengths)],
        [y - _dot(row, x) for y, row in zip(measured, zip(*units, strict=True), strict=True)],
    )
