"""Annex А: the uncertainty of an amount that table 1 does not cover. Figures are relative, in %."""

import math
from collections.abc import Iterable


def relative_uncertainty(deviation: float, certificate: float, bounds: Iterable[float]) -> float:
    """U0 at k = 2, by (А.3), (А.7) and (А.8) as decision 6 reads them.

    `deviation` is that of single injections (А.1), and `certificate` is the reference gas's
    expanded uncertainty (А.4). `bounds` are limits of error, each taken as rectangular (А.6).
    """
    return 2 * math.hypot(deviation, certificate / 2, *(bound / math.sqrt(3) for bound in bounds))
