"""Numbers as people write them: with decimal commas and grouped thousands, or in words."""

import math
import re
from collections.abc import Callable, Iterable, Sequence
from typing import NamedTuple, cast

from pgcd_files.errors import quoted
from pgcd_messages import Message

_NO_FIGURE = re.compile(
    r"[-–—]*|n/?a|n\.a\.?|н/д|н\.д\.?|нет данных|not (measured|determined|analy[sz]ed)"
    r"|не (опр\.?|определял\w+|измерял\w+)",
    re.IGNORECASE,
)
_LESS = r"(?:<=?|≤|⩽|less than|below|under|менее|меньше|ниже|не более)(?: чем)?"
_NOT_DETECTED = re.compile(
    r"n[./]? ?d\.?|n\.?f\.?|not (detected|found)|non[- ]?detect(ed)?|undetected|none|nil|absent"
    r"|bdl|bql|traces?|н[./]? ?о\.?|не ?обн(ар|аруж)?\.?"
    r"|не (обнаружен|найден|выявлен)[аоы]?|нет|следы|сл\.?"
    r"|отс\.?|отсут\.?|отсутств(\.|ие|ует|уют)|нпо|нпко"
    rf"|{_LESS} ?(l?o[dq]|m?dl|ldl|(the )?(detection( limit)?|limit of \w+)|н?пк?о|п\.о\.?"
    r"|(нижнего )?предела( \w+)?)",
    re.IGNORECASE,
)
_BOUND = re.compile(rf"{_LESS}\s*(?=[-+−]?[\d.,])", re.IGNORECASE)
_WITH_UNIT = re.compile(r"([-+−]?[\d.,][\d.,'’\s]*(?:[eEеЕ][-+−]?\d+)?)(?<!\s)\s*([^\d\s].*)?")

BARE = re.compile(r"[0-9]{1,30}(?:\.(?:[0-9]{1,2}|[0-9]{4,30}))?")  # 1.234 may mark thousands
"""What `float` reads rightly in any file."""
_ALL_BARE = re.compile(rf"(?:{BARE.pattern};)++")

_PLAIN = re.compile(r"[+-]?(\d+\.?\d*|\.\d+)([eE][+-]?\d+)?", re.ASCII)
_SIMPLE = re.compile(r"[1-9]\d{0,2}(?P<mark>[.,])\d{3}|\d{1,30}(?:[.,]\d{1,30})?", re.ASCII)
_EITHER_WAY = re.compile(r"[+-]?[1-9]\d{0,2}([.,])\d{3}", re.ASCII)
_GROUPED = re.compile(r"([+-]?[1-9]\d{0,2}([ .,'])\d{3}(?:\2\d{3})*)(?:(?!\2)[.,](\d+))?", re.ASCII)
_MOST_CHARS = 100
_TYPOGRAPHY = str.maketrans("\u00a0\u202f\u2009−’Ее", "   -'Ee")

MarkIsDecimal = Callable[[str], bool | None]
"""Says whether "." or "," is the decimal mark in a figure such as 1,234; None if unknown."""


def is_not_detected(text: str) -> bool:
    return bool(_NOT_DETECTED.fullmatch(" ".join(text.split())))


def is_nothing(text: str) -> bool:
    """Whether it says that there is no number: a dash, "n/a", "not detected" and the like."""
    return bool(_NO_FIGURE.fullmatch(" ".join(text.split()))) or is_not_detected(text)


class Written(NamedTuple):
    """The parts of a cell such as "< 0,005 ppm" or "93,0 ± 0,3 %", still as text."""

    number: str
    unit: str = ""
    less_than: bool = False
    plus_minus: str = ""


def split_figure(text: str) -> Written | None:
    """None if it does not start like a number."""
    bound = _BOUND.match(text)
    value, _, margin = re.sub(r"\+/?-", "±", text[bound.end() if bound else 0 :]).partition("±")
    first, second = (_WITH_UNIT.fullmatch(part.strip()[:_MOST_CHARS]) for part in (value, margin))
    if first is None or (margin and second is None) or len(text) > _MOST_CHARS:
        return None
    units = {match[2] for match in (first, second) if match and match[2]}
    if len(units) > 1:
        return None
    return Written(first[1], "".join(units), bool(bound), second[1] if second else "")


def bare_numbers(cells: Sequence[object]) -> list[float] | None:
    """None unless every one is a bare number, as text. One test of a row is the faster way."""
    try:
        texts = cast("Sequence[str]", cells)
        return [*map(float, texts)] if _ALL_BARE.fullmatch(";".join(texts) + ";") else None
    except (TypeError, ValueError):  # a workbook's cell, or one with a semicolon in it
        return None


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
        if BARE.fullmatch(cell):  # nearly every cell, and much the faster way
            if "." in cell:
                decimal.add(".")
            continue
        written = None if cell[-1:].isdigit() and cell[0].isdigit() else split_figure(cell)
        plain = (written.number if written else cell).translate(_TYPOGRAPHY).strip()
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
