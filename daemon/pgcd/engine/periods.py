"""Hours and gas days, as Unix seconds from a start up to, but not including, an end."""

from datetime import date, datetime, time, timedelta, tzinfo

Span = tuple[float, float]


def hour_of(seconds: float, zone: tzinfo) -> Span:
    """Hours follow the zone's standard time, so each has 3600 s whatever daylight saving does."""
    local = datetime.fromtimestamp(seconds, zone)
    offset = ((local.utcoffset() or timedelta()) - (local.dst() or timedelta())).total_seconds()
    start = (seconds + offset) // 3600 * 3600 - offset
    return start, start + 3600


def day_of(seconds: float, zone: tzinfo, gas_day_start: time) -> Span:
    """Days follow the wall clock, so one has 23 or 25 hours where daylight saving changes."""

    def start(day: date) -> float:
        return datetime.combine(day, gas_day_start, zone).timestamp()

    day = datetime.fromtimestamp(seconds, zone).date() + timedelta(days=1)
    while seconds < start(day):
        day -= timedelta(days=1)
    return start(day), start(day + timedelta(days=1))
