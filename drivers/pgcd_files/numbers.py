"""Numbers as people write them: with decimal commas and grouped thousands."""

import math
import re
from collections.abc import Callable, Iterable

from pgcd_files.errors import quoted
from pgcd_messages import Message

NOTHING = frozenset({"", "-", "–", "—", "n/a", "na", "n.d.", "nd", "н/о", "н/д", "н.о."})
"""How people write that there is no number, in lower case."""

_PLAIN = re.compile(r"[+-]?(\d+\.?\d*|\.\d+)([eE][+-]?\d+)?", re.ASCII)
_SIMPLE = re.compile(r"[1-9]\d{0,2}(?P<mark>[.,])\d{3}|\d{1,30}(?:[.,]\d{1,30})?", re.ASCII)
_EITHER_WAY = re.compile(r"[+-]?[1-9]\d{0,2}([.,])\d{3}", re.ASCII)
_GROUPED = re.compile(r"([+-]?[1-9]\d{0,2}([ .,'])\d{3}(?:\2\d{3})*)(?:(?!\2)[.,](\d+))?", re.ASCII)
_MOST_CHARS = 100
_TYPOGRAPHY = str.maketrans("\u00a0\u202f\u2009−’Ее", "   -'Ee")

MarkIsDecimal = Callable[[str], bool | None]
"""Says whether "." or "," is the decimal mark in a figure such as 1,234; None if unknown."""


def parse_number(text: str, is_decimal: MarkIsDecimal = lambda mark: True) -> float:
    """A finite number, or a ValueError that says what is wrong with the text."""
    simple = _SIMPLE.fullmatch(text)  # nearly every cell, and much the faster way
    if simple and (not simple.lastindex or is_decimal(simple["mark"])):
        return float(text.replace(",", "."))
    if len(text) > _MOST_CHARS:
        raise ValueError(Message("files.long_number", text=quoted(text)))
    plain = text.translate(_TYPOGRAPHY).strip()
    if either := _EITHER_WAY.fullmatch(plain):
        decimal = is_decimal(either[1])
        if decimal is None:
            raise ValueError(Message("files.ambiguous_number", text=quoted(text), mark=either[1]))
        return float(plain.replace(either[1], "." if decimal else ""))
    if grouped := _GROUPED.fullmatch(plain):
        plain = f"{grouped[1].replace(grouped[2], '')}.{grouped[3] or 0}"
    plain = plain.replace(",", ".")
    if not _PLAIN.fullmatch(plain) or not math.isfinite(number := float(plain)):
        raise ValueError(Message("files.not_a_number", text=quoted(text)))
    return number


def mark_roles(cells: Iterable[str], comma_delimited: bool) -> dict[str, bool | None]:
    """Whether each mark is decimal in a file, going by the figures that leave no doubt."""
    decimal: set[str] = set()
    grouping: set[str] = set()
    for cell in cells:
        plain = cell.translate(_TYPOGRAPHY).strip()
        if len(plain) > _MOST_CHARS or _EITHER_WAY.fullmatch(plain):
            continue
        if grouped := _GROUPED.fullmatch(plain):
            grouping.add(grouped[2])
            decimal.update(set(plain) & {".", ","} - {grouped[2]})
        elif _PLAIN.fullmatch(plain.replace(",", ".")):
            decimal.update(set(plain) & {".", ","})

    def role(mark: str, other: str) -> bool | None:
        if mark in decimal or mark in grouping:
            return None if mark in decimal and mark in grouping else mark in decimal
        return None if other in decimal or (mark == "," and comma_delimited) else True

    return {".": role(".", ","), ",": role(",", ".")}
