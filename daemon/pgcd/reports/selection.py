"""Which part of the journal a report or an export covers."""

import math
import re
from dataclasses import dataclass
from datetime import date, datetime, time, timedelta, tzinfo

from pgcd_files.times import in_utc, parse_time

_MONTH = re.compile(r"(?P<year>\d{4})-(?P<month>\d\d?)|(?P<ru_month>\d\d?)\.(?P<ru_year>\d{4})")
_DAY = re.compile(r"\d+([./-])\d+\1\d+(?: ?г\.?)?|\d{8}")


@dataclass(frozen=True, slots=True)
class Selection:
    start: float = -math.inf
    end: float = math.inf
    """Not included."""
    analyzer: str | None = None
    stream: str | None = None


def span_of(written: str, zone: tzinfo, day_start: time = time(0)) -> tuple[float, float]:
    """The start and the end of a month, a day or an instant. Raises ValueError."""
    text = written.strip()
    if month := _MONTH.fullmatch(text):
        year, number = month["year"] or month["ru_year"], month["month"] or month["ru_month"]
        first = parse_time(f"{year}-{number}-01").date()
        following = (first + timedelta(days=31)).replace(day=1)
    elif _DAY.fullmatch(text):
        first = parse_time(text).date()
        following = first + timedelta(days=1)
    else:
        instant = in_utc(parse_time(text), zone).timestamp()
        return instant, instant

    def beginning(day: date) -> float:
        return datetime.combine(day, day_start, zone).timestamp()

    return beginning(first), beginning(following)
