"""When reference gases and constants stop being valid."""

from calendar import monthrange
from dataclasses import dataclass
from datetime import date, datetime, time, timedelta, tzinfo

from pgcd.engine.gas.setup import GasSetup


@dataclass(frozen=True, slots=True)
class Expiry:
    reason: str
    subject: str
    last_day: date
    ends: float
    """The end of the last day in the station's zone."""
    stream: str | None = None
    """The one stream whose results it spoils, or None for all."""


def a_quarter_after(day: date) -> date:
    year, month = divmod(day.year * 12 + day.month + 2, 12)
    return date(year, month + 1, min(day.day, monthrange(year, month + 1)[1]))


def expiries(setup: GasSetup, zone: tzinfo) -> tuple[Expiry, ...]:
    def expiry(reason: str, subject: str, last_day: date, stream: str | None = None) -> Expiry:
        ends = datetime.combine(last_day + timedelta(days=1), time(), zone).timestamp()
        return Expiry(reason, subject, last_day, ends, stream)

    gases = [
        expiry("gas_expired", name, last_day)
        for name in setup.gases_in_use
        if (last_day := setup.gases[name].expires)
    ]
    constants = [
        expiry(
            "constant_expired", f"{c} in {stream.name}", a_quarter_after(k.measured), stream.name
        )
        for stream in setup.settings.streams.values()
        for c, k in stream.constant.items()
    ]
    return (*gases, *constants)
