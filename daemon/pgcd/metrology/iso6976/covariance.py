"""The covariance V of a composition, in the form in which propagation needs it.

A `Spread` takes a figure c for each component, and gives what each independent error adds to the
standard uncertainty of Σc·x. So the dot product of two of its answers is cᵀ·V·c′, and V itself,
with its n² cells, is never built. Amounts and uncertainties are in mol/mol.
"""

from collections.abc import Callable, Sequence
from itertools import repeat
from operator import mul, sub

Spread = Callable[[Sequence[float]], Sequence[float]]


def independent(u: Sequence[float]) -> Spread:
    return lambda figures: list(map(mul, figures, u))


def balanced(u: Sequence[float], balance: Sequence[float]) -> Spread:
    """The amounts add up to 1: an error in one is made up by all, in the shares of `balance`.

    With the measured amounts as the shares this is normalisation, V = J·Vy·Jᵀ. With methane
    alone it is methane by difference. Error k adds (ck − Σc·balance)·uk.
    """
    return lambda figures: list(
        map(mul, map(sub, figures, repeat(sum(map(mul, figures, balance)))), u)
    )
