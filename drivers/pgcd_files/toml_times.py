"""What to type for a date, a time of day or a duration that a TOML file has in another form."""

import re
from contextlib import suppress
from datetime import date, datetime, time

from pgcd_files.times import parse_time
from pgcd_messages import Message

_CLOCK = re.compile(
    r"(?P<hour>\d\d?)(?:\s*[:.,hч -]\s*(?P<minute>\d\d)(?::(?P<second>[0-5]\d))?)?"
    r"\s*(?:ч\.?|h|(?P<half>[ap])\.?m\.?)?"
)
# A bare "m" or "м" is left out: it may be minutes or months.
_SECONDS_IN = {
    "ms|мс": 0.001,
    "s|secs?|seconds?|с|c|сек|секунд[аы]?": 1,
    "mins?|minutes?|мин|минут[аы]?": 60,
    "h|hrs?|hours?|ч|час|часа|часов": 3600,
    "d|days?|д|дн|день|дня|дней|сут|сутки|суток": 86400,
    "w|weeks?|нед|недел[яиь]": 7 * 86400,
}
_AMOUNT = r"(\d{1,9}(?:\.\d{1,9}|,\d\d?)?)\s*([^\W\d]*)\.?\s*"  # "1,800" may be either number
_SECONDS_IN_KEY = {"s": 1, "h": 3600, "days": 86400}


def date_hint(key: str, given: object) -> Message:
    if day := _day(given):
        return Message("toml.write", line=f"{key} = {day}")
    return Message("toml.write_date", key=key)


def _day(given: object) -> date | None:
    """Only with a year in full: 26.06.01 has two readings."""
    if isinstance(given, datetime):
        return given.date()
    text = re.sub(r"^(20\d\d)(\d\d)(\d\d)$", r"\1-\2-\3", str(given).strip())
    with suppress(ValueError):
        if re.search(r"(?<!\d)\d{4}(?!\d)", text):
            return parse_time(re.sub(r"\s*(года|г\.?)$", "", text)).date()
    return None


def clock_hint(key: str, given: object) -> Message:
    # As a number, 6.30 and 6.5 may each be half past six.
    whole = int(given) if isinstance(given, float) and given.is_integer() else given
    found = None if isinstance(whole, float) else _CLOCK.fullmatch(str(whole).strip().lower())
    if found:
        hour, minute = int(found["hour"]), int(found["minute"] or 0)
        if found["half"] and hour <= 12:
            hour = hour % 12 + 12 * (found["half"] == "p")
        with suppress(ValueError):
            clock = time(
                0 if (hour, minute) == (24, 0) else hour, minute, int(found["second"] or 0)
            )
            written = clock.isoformat("seconds" if clock.second else "minutes")
            return Message("toml.write", line=f'{key} = "{written}"')
    return Message("toml.write_clock", key=key)


def is_duration(key: str) -> bool:
    """Such a key ends in its unit."""
    return "_" in key and key.rpartition("_")[2] in _SECONDS_IN_KEY


def duration_hint(key: str, given: object, default: object = None) -> Message:
    """`given` is None where its form is right, and its size is not."""
    suffix = key.rpartition("_")[2]
    unit = Message(
        "toml.seconds" if suffix == "s" else "toml.hours" if suffix == "h" else "toml.days"
    )
    if (seconds := _seconds(given, _SECONDS_IN_KEY[suffix])) is not None:
        line = f"{key} = {seconds / _SECONDS_IN_KEY[suffix]:.10g}"
        return Message("toml.write_duration", unit=unit, line=line)
    example = default if isinstance(default, int | float) else 10
    return Message("toml.duration_such_as", unit=unit, line=f"{key} = {example:.10g}")


def _seconds(given: object, bare: float) -> float | None:
    """`bare` is the seconds in a number that has no unit."""
    text = str(given).strip().lower()[:60]
    if clock := re.fullmatch(r"(\d\d?):(\d\d):(\d\d)", text):
        return int(clock[1]) * 3600 + int(clock[2]) * 60 + int(clock[3])
    if not (amounts := re.findall(_AMOUNT, text)) or re.sub(_AMOUNT, "", text):
        return None
    total = 0.0
    for number, unit in amounts:
        size = next((s for names, s in _SECONDS_IN.items() if re.fullmatch(names, unit)), None)
        if size is None and (unit or len(amounts) > 1):
            return None
        total += float(number.replace(",", ".")) * (size or bare)
    return total
