"""Times as people write them."""

import re
from collections.abc import Callable, Iterable
from datetime import UTC, datetime, timedelta, tzinfo
from typing import Literal, get_args

from pgcd_files.errors import quoted
from pgcd_files.zones import stated_zone
from pgcd_messages import Message

DateOrder = Literal["dmy", "mdy", "ymd"]
AskOrder = Callable[[], DateOrder | None]
"""Is asked only about a date that can be read in two ways."""

_USUAL = re.compile(r"(?:(\d\d)\.(\d\d)\.(\d{4}) |\d{4}-\d\d-\d\d[T ])(\d\d:\d\d(?::\d\d)?Z?)")
_DATE_THEN_TIME = re.compile(
    r"(?P<a>\d{1,4})(?P<mark>[./-])(?P<b>\d{1,2})(?P=mark)(?P<c>\d{1,4})(?: ?г\.?)?"
    r"(?:[ T,]+(?P<hour>\d{1,2}):(?P<minute>\d\d)(?::(?P<second>\d\d)(?P<fraction>[.,]\d+)?)?"
    r" ?(?P<half>[AP]M)? ?(?P<zone>[^\d\s.,:].{0,40})?)?",
    re.IGNORECASE,
)
_NAMED_MONTH = re.compile(
    r"(?:(?P<day>\d\d?)[ -](?P<month>[^\W\d]{3,9})\.?[ -]"
    r"|(?P<first>[a-z]{3,9})\.? (?P<second>\d\d?),? )(?P<year>\d{4}|\d\d(?![\d:]))",
    re.IGNORECASE,
)
_MONTHS = {
    name: number
    for names in (
        "jan feb mar apr may jun jul aug sep oct nov dec",
        "янв фев мар апр май июн июл авг сен окт ноя дек",
    )
    for number, name in enumerate(names.split(), 1)
} | {"мая": 5}
_HALVES = {"am": 0, "pm": 12, "дп": 0, "пп": 12}
_EXCEL_EPOCH = datetime(1899, 12, 30)  # noqa: DTZ001 (Excel's days are local)
_EXCEL_DAYS = (25_569, 73_050)  # 1970 to 2100
_UNIX_SECONDS = (1e8, 4.2e9)


def parse_time(written: str | float | datetime, order: AskOrder = lambda: None) -> datetime:
    """ISO 8601, 21.12.2026 06:00, Unix seconds or an Excel day. Naive if no zone is given."""
    when = (
        written if isinstance(written, datetime) else _parse(" ".join(str(written).split()), order)
    )
    if not 1901 <= when.year <= 2200:  # Excel puts a bare time of day in 1899 or 1900
        raise ValueError(Message("files.impossible_year", text=quoted(written)))
    return when


def _parse(text: str, order: AskOrder) -> datetime:
    if usual := _USUAL.fullmatch(text):  # much the faster way
        day, month, year, clock = usual.groups()
        try:
            return datetime.fromisoformat(f"{year}-{month}-{day} {clock}" if day else text)
        except ValueError:
            pass
    if re.fullmatch(r"\d{5}([.,]\d+)?|\d{9,10}([.,]\d+)?", text):
        number = float(text.replace(",", "."))
        if _EXCEL_DAYS[0] <= number <= _EXCEL_DAYS[1]:
            return _EXCEL_EPOCH + timedelta(seconds=round(number * 86400))
        if _UNIX_SECONDS[0] <= number <= _UNIX_SECONDS[1]:
            return datetime.fromtimestamp(number, UTC)
    named = _NAMED_MONTH.match(text)
    if named and (month := _MONTHS.get((named["month"] or named["first"])[:3].lower())):
        text = f"{named['day'] or named['second']}.{month}.{named['year']}{text[named.end() :]}"
    match = _DATE_THEN_TIME.fullmatch(text)
    iso = _as_iso(match, order) if match else text
    try:
        # fromisoformat takes any character between the date and the time, and 6.30 as 06:00:00.3.
        if not match and not re.fullmatch(r"[\d-]+[T ][\d:]{4,}([.,]\d+)?(Z|[+-][\d:]+)?", iso):
            raise ValueError
        when = datetime.fromisoformat(iso)
        if not (match and match["zone"]):
            return when
        if (zone := stated_zone(match["zone"])) is None:
            raise ValueError
        return when.replace(tzinfo=zone)
    except ValueError:
        raise ValueError(Message("files.not_a_time", text=quoted(text))) from None


def _readings(match: re.Match[str]) -> dict[DateOrder, tuple[int, int, int]]:
    """The year, month and day by each order in which the date can be read."""
    found = {}
    for order in get_args(DateOrder):
        parts = dict(zip(order, (match["a"], match["b"], match["c"]), strict=True))
        year, month, day = (int(parts[part]) for part in "ymd")
        if len(parts["y"]) in (2, 4) and len(parts["d"]) <= 2 and month <= 12 and day <= 31:
            found[order] = (year + 2000 * (len(parts["y"]) == 2), month, day)
    if match["mark"] == ".":  # dots come from countries where the day is first
        found.pop("ymd" if len(match["a"]) < 4 else "dmy", None)
        found.pop("mdy", None)
    return found


def settled_order(dates: Iterable[str]) -> DateOrder | None:
    """The one order in which all of a file's dates can be read, if there is just one."""
    possible = set(get_args(DateOrder))
    for text in dates:
        match = _DATE_THEN_TIME.fullmatch(" ".join(text.split()))
        if match and match["mark"] != "." and len(match["a"]) < 4:
            possible &= _readings(match).keys() or possible
    return possible.pop() if len(possible) == 1 else None


def stated_order(text: str) -> DateOrder | None:
    """Of a heading that shows the form of its dates, as in "MM/DD/YYYY" or "ДД.ММ.ГГ"."""
    latin = text.lower().translate(str.maketrans("дмг", "dmy"))
    form = re.search(r"\b([dmy])\1*[./-]([dmy])\2*[./-]([dmy])\3*\b", latin)
    return next((o for o in get_args(DateOrder) if form and o == "".join(form.groups())), None)


def _as_iso(match: re.Match[str], order: AskOrder) -> str:
    readings = _readings(match)
    if len(dates := set(readings.values())) > 1:
        if (chosen := order()) not in readings:
            raise ValueError(Message("files.ambiguous_date", text=quoted(match[0])))
        dates = {readings[chosen]}
    year, month, day = dates.pop() if dates else (0, 0, 0)
    hour = int(match["hour"] or 0)
    if match["half"] and hour <= 12:
        hour = hour % 12 + 12 * (match["half"].upper() == "PM")
    clock = (
        f"{hour:02}:{match['minute'] or '00'}:{match['second'] or '00'}{match['fraction'] or ''}"
    )
    return f"{year:04}-{month:02}-{day:02}T{clock}"


def half_of_day(text: str) -> int | None:
    """The hour at which "AM" or "p.m." starts; None for any other text."""
    return _HALVES.get(text.lower().replace(".", "").replace(" ", ""))


def in_half_of_day(when: datetime, text: str) -> datetime:
    """For an AM or PM that stands apart. A time that is certain without it must agree with it."""
    if (start := half_of_day(text)) is not None:
        hour = start + when.hour % 12
        if hour == when.hour or (1 <= when.hour <= 12 and not when.tzinfo):
            return when.replace(hour=hour)
    raise ValueError(Message("files.wrong_half", text=quoted(text), time=f"{when:%H:%M}"))


def in_utc(when: datetime, zone: tzinfo, previous: datetime | None = None) -> datetime:
    """Place a time in `zone` if it has none. In the hour that repeats, `previous` decides."""
    if when.tzinfo:
        return when.astimezone(UTC)
    first = when.replace(tzinfo=zone).astimezone(UTC)
    if previous and first < previous:
        return max(first, when.replace(tzinfo=zone, fold=1).astimezone(UTC))
    return first
