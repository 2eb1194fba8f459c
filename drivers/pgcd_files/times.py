"""Times as people write them."""

import re
from contextlib import suppress
from datetime import UTC, datetime, timedelta, timezone, tzinfo

from pgcd_files.errors import quoted
from pgcd_messages import Message

_USUAL = re.compile(r"(?:(\d\d)\.(\d\d)\.(\d{4}) |\d{4}-\d\d-\d\d[T ])(\d\d:\d\d(?::\d\d)?Z?)")
_DATE_THEN_TIME = re.compile(
    r"(?P<a>\d{1,4})(?P<mark>[./-])(?P<b>\d{1,2})(?P=mark)(?P<c>\d{1,4})(?: ?г\.?)?"
    r"(?:[ T,]+(?P<hour>\d{1,2}):(?P<minute>\d\d)(?::(?P<second>\d\d)(?P<fraction>[.,]\d+)?)?"
    r" ?(?P<half>[AP]M)? ?(?P<offset>Z|UTC|[+-]\d\d(?::?\d\d)?)?)?",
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
_ZONE = re.compile(
    r"(?:UTC|GMT|(?P<moscow>MSK|МСК))"
    r"(?:(?P<sign>[+-])(?P<hours>[01]?\d)(?::?(?P<minutes>[0-5]\d))?)?",
    re.IGNORECASE,
)
_EXCEL_EPOCH = datetime(1899, 12, 30)  # noqa: DTZ001 (Excel's days are local)
_EXCEL_DAYS = (25_569, 73_050)  # 1970 to 2100
_UNIX_SECONDS = (1e8, 4.2e9)


def parse_time(written: str | float | datetime) -> datetime:
    """ISO 8601, 21.12.2026 06:00, Unix seconds or an Excel day. Naive if no zone is given."""
    when = written if isinstance(written, datetime) else _parse(" ".join(str(written).split()))
    if not 1901 <= when.year <= 2200:  # Excel puts a bare time of day in 1899 or 1900
        raise ValueError(Message("files.impossible_year", text=quoted(written)))
    return when


def _parse(text: str) -> datetime:
    if usual := _USUAL.fullmatch(text):  # much the faster way
        with suppress(ValueError):
            day, month, year, clock = usual.groups()
            return datetime.fromisoformat(f"{year}-{month}-{day} {clock}" if day else text)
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
    iso = _as_iso(match) if match else text
    try:
        # fromisoformat takes any character between the date and the time, and 6.30 as 06:00:00.3.
        if not match and not re.fullmatch(r"[\d-]+[T ][\d:]{4,}([.,]\d+)?(Z|[+-][\d:]+)?", iso):
            raise ValueError
        return datetime.fromisoformat(iso)
    except ValueError:
        raise ValueError(Message("files.not_a_time", text=quoted(text))) from None


def _as_iso(match: re.Match[str]) -> str:
    day, month, year = int(match["a"]), int(match["b"]), int(match["c"])
    if len(match["a"]) == 4:
        day, year = year, day
    elif match["mark"] != ".":
        if len(match["c"]) < 4 or (day != month and max(day, month) <= 12):
            raise ValueError(Message("files.ambiguous_date", text=quoted(match[0])))
        day, month = max(day, month), min(day, month)
    elif len(match["c"]) == 2:
        year += 2000
    hour = int(match["hour"] or 0)
    if match["half"] and hour <= 12:
        hour = hour % 12 + 12 * (match["half"].upper() == "PM")
    clock = (
        f"{hour:02}:{match['minute'] or '00'}:{match['second'] or '00'}{match['fraction'] or ''}"
    )
    offset = (match["offset"] or "").upper().replace("UTC", "Z")
    return f"{year:04}-{month:02}-{day:02}T{clock}{offset}"


def stated_zone(text: str) -> tzinfo | None:
    """The zone that "UTC", "GMT+5" or "МСК+2" names, or None for any other text."""
    match = _ZONE.fullmatch(text.replace(" ", ""))
    if match is None:
        return None
    shift = timedelta(hours=int(match["hours"] or 0), minutes=int(match["minutes"] or 0))
    base = timedelta(hours=3 if match["moscow"] else 0)
    return timezone(base - shift if match["sign"] == "-" else base + shift)


def in_utc(when: datetime, zone: tzinfo, previous: datetime | None = None) -> datetime:
    """Place a time in `zone` if it has none. In the hour that repeats, `previous` decides."""
    if when.tzinfo:
        return when.astimezone(UTC)
    first = when.replace(tzinfo=zone).astimezone(UTC)
    if previous and first < previous:
        return max(first, when.replace(tzinfo=zone, fold=1).astimezone(UTC))
    return first
