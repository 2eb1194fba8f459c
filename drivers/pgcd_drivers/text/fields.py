"""Where a value stands in a report: by delimiters, by columns or by a pattern."""

import math
import re
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Annotated, Any, Self

from pydantic import BaseModel, BeforeValidator, Field, PositiveInt, StrictInt, model_validator

from pgcd_drivers.driver import DriverSettings
from pgcd_files.errors import quoted
from pgcd_files.numbers import is_nothing
from pgcd_messages import Message

_COLUMNS, _FIELDS = Message("text_report.columns"), Message("text_report.fields")
_NUMBER = {mark: re.compile(rf"[+-]?(\d+\{mark}?\d*|\{mark}\d+)([eE][+-]?\d+)?") for mark in ".,"}
_MOST_DIGITS = 40

Key = tuple[str, str]
"""What a value is, and for a peak's value the component: ("area", "methane"), ("stream", "")."""


class ReportError(ValueError):
    """A report is not as the config describes it."""


def _compiled(pattern: Any) -> Any:
    try:
        return re.compile(pattern) if isinstance(pattern, str) else pattern
    except (re.error, OverflowError, RecursionError) as error:
        at = (getattr(error, "pos", None) or 0) + 1
        cause = Message.bilingual(str(error), f"ошибка в позиции {at}")
        raise ValueError(
            Message("driver_config.bad_pattern", pattern=quoted(pattern), cause=cause)
        ) from None


Pattern = Annotated[re.Pattern[str], BeforeValidator(_compiled)]


@dataclass(frozen=True, slots=True)
class Line:
    number: int
    """From 1, counting only the lines that are not empty."""
    text: str

    def error(self, cause: Message) -> ReportError:
        return ReportError(
            Message("text_report.in_line", line=self.number, text=quoted(self.text), cause=cause)
        )


@dataclass(frozen=True, slots=True)
class Found:
    line: Line
    start: int
    end: int
    partial: bool = False
    """A pattern stopped inside a number."""

    @property
    def text(self) -> str:
        return self.line.text[self.start : self.end].strip()


class Place(BaseModel):
    """A place in a line. Fields and columns count from 1, as analyzers' manuals do."""

    model_config = DriverSettings.model_config

    field: PositiveInt | None = None
    columns: tuple[PositiveInt, ...] | None = Field(default=None, min_length=1, max_length=2)
    pattern: Pattern | None = None
    heading: Pattern | None = None
    """For a peak's value: the first column whose whole heading this matches."""
    of: PositiveInt | None = None
    """How many fields or columns the line has. One that is lost or gained shifts the others."""
    scale: float = Field(default=1.0, gt=0)

    @model_validator(mode="after")
    def _one_way(self) -> Self:
        if [self.field, self.columns, self.pattern, self.heading].count(None) != 3:
            raise ValueError(Message("driver_config.one_place"))
        if self.columns and self.columns[0] > self.columns[-1]:
            raise ValueError(Message("driver_config.columns_order"))
        if self.pattern and self.of:
            raise ValueError(Message("driver_config.of_with_pattern"))
        if self.pattern and self.pattern.groups != 1:
            raise ValueError(Message("driver_config.pattern_group"))
        return self

    def within(self, line: Line, delimiter: str | None) -> Found | None:
        if self.pattern:
            match = self.pattern.search(line.text)
            if match is None or match[1] is None:
                return None
            return Found(line, *match.span(1), _splits_a_number(match, delimiter))
        if self.columns:
            self._check_count(line, len(line.text), _COLUMNS)
            first, last = (*self.columns, len(line.text))[:2]
            return Found(line, min(first - 1, last), last) if last <= len(line.text) else None
        assert self.field
        spans = spans_of(line.text, delimiter)
        self._check_count(line, len(spans), _FIELDS)
        return Found(line, *spans[self.field - 1]) if self.field <= len(spans) else None

    def _check_count(self, line: Line, count: int, of_what: Message) -> None:
        if self.of not in (None, count):
            raise line.error(
                Message("text_report.wrong_count", count=count, what=of_what, expected=self.of)
            )


def _splits_a_number(match: re.Match[str], delimiter: str | None) -> bool:
    r"""(\d+) also matches in 123.4, 1E5 and 12#45, and gives a number that looks good.

    What the pattern itself says about the text beside its group is trusted.
    """
    line = match.string.replace(delimiter, " " * len(delimiter)) if delimiter else match.string
    start, end = match.span(1)
    before = match.start() == start and re.fullmatch(r".*(\d[^\s=:;|]?|[.,-])\d", line[: start + 1])
    after = match.end() == end and re.match(r"\d([^\s;|]?|[eE][+-])\d", line[max(end - 1, 0) :])
    return bool(before or after)


def spans_of(text: str, delimiter: str | None) -> list[tuple[int, int]]:
    if delimiter is None:
        return [word.span() for word in re.finditer(r"\S+", text)]
    spans, start = [], 0
    for field in text.split(delimiter):
        spans.append((start, start + len(field)))
        start += len(field) + len(delimiter)
    return spans


class Value(Place):
    """A place in a report. Without `line`, a pattern is tried on every line; others, on line 1."""

    line: Annotated[StrictInt | re.Pattern[str], BeforeValidator(_compiled)] | None = None

    @model_validator(mode="after")
    def _no_heading(self) -> Self:
        if self.heading:
            raise ValueError(Message("driver_config.heading_without_header"))
        return self

    def find(self, lines: Sequence[Line], delimiter: str | None) -> list[Found]:
        if isinstance(self.line, re.Pattern):
            lines = [line for line in lines if self.line.search(line.text)]
        elif self.line is not None or not self.pattern:
            number = 1 if self.line is None else self.line
            number += len(lines) + 1 if number < 0 else 0
            lines = [line for line in lines if line.number == number]
        return [found for line in lines if (found := self.within(line, delimiter))]


@dataclass(frozen=True, slots=True)
class Located:
    place: Place
    found: list[Found]
    """More than one where each record of a report repeats the value."""

    def number(self, decimal: str) -> float | None:
        """None for an empty place or a dash. Raises ReportError."""
        text = self.found[0].text
        if decimal == "either":
            decimal = "," if "," in text else "."
        if is_nothing(text):
            return None
        if text.isascii() and len(text) <= _MOST_DIGITS and _NUMBER[decimal].fullmatch(text):
            number = float(text.replace(decimal, ".")) * self.place.scale
            if math.isfinite(number):
                return number
        cause = Message("text_report.not_a_number", text=quoted(text), decimal=decimal)
        raise self.found[0].line.error(cause)
