"""Rounding as the standards do it: in decimal, with half going up."""

import math
from decimal import ROUND_HALF_UP, Context, Decimal
from functools import cache

_CONTEXT = Context(prec=400, rounding=ROUND_HALF_UP)  # wide enough for any float
_LIFT = 1 + 1e-12  # more than binary noise, and less than any measurement can tell


def _decimal(number: float) -> Decimal:
    # Twelve digits shed the binary noise that would make 0.0025 into 0.00249999….
    return Decimal(f"{number:.12g}")


@cache
def _unit(place: int) -> Decimal:
    return Decimal(1).scaleb(place)


def round_to_place(number: float, place: int) -> Decimal:
    """Round to a multiple of 10**place."""
    return _CONTEXT.quantize(_decimal(number), _unit(place))


def round_significant(number: float, digits: int) -> Decimal:
    """Round to a count of significant digits."""
    rounded = Context(prec=digits, rounding=ROUND_HALF_UP).plus(_decimal(number))
    return _CONTEXT.quantize(rounded, _unit(rounded.adjusted() - digits + 1))


def result_text(value: float, uncertainty: float) -> str:
    """A result as it is written, such as "92.1 ± 0.5".

    GOST 31371.7, 11.6: U keeps two digits if its first is 1 or 2, else one; x follows it.
    """
    if not uncertainty:
        return f"{value:g} ± 0"
    # In floats, since Decimal would take a fifth of a whole analysis. The lift sends halves up.
    value, uncertainty = value * _LIFT, uncertainty * _LIFT
    decimals = -math.floor(math.log10(uncertainty / 3.0))
    if decimals < 0:
        value, uncertainty, decimals = round(value, decimals), round(uncertainty, decimals), 0
    return "%.*f ± %.*f" % (decimals, value, decimals, uncertainty)  # noqa: UP031


def round_result(value: float, uncertainty: float) -> tuple[Decimal, Decimal]:
    """The two numbers of `result_text`."""
    rounded, bound = result_text(value, uncertainty).split(" ± ")
    return Decimal(rounded), Decimal(bound)


@cache
def less_than_text(limit: float) -> str:
    """A result below its range, such as "< 0.005"."""
    return f"< {_decimal(limit):f}"
