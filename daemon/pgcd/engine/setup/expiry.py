"""When reference gases and constants stop being valid."""

from calendar import monthrange
from dataclasses import dataclass
from datetime import date, datetime, time, timedelta, tzinfo
from typing import Literal

from pgcd.engine.setup.natural_gas import GasSetup
from pgcd_messages import Message

Kind = Literal["gas", "constant"]


@dataclass(frozen=True, slots=True)
class Expiry:
    kind: Kind
    subject: str
    last_day: date
    ends: float
    """The end of the last day in the station's zone."""
    warns: float
    """When the alarm ahead of it rises."""
    streams: tuple[str, ...]
    """Those whose results it spoils."""
    cause: Message


def a_quarter_after(day: date) -> date:
    year, month = divmod(day.year * 12 + day.month + 2, 12)
    return date(year, month + 1, min(day.day, monthrange(year, month + 1)[1]))


def expiries(setup: GasSetup, zone: tzinfo) -> tuple[Expiry, ...]:
    """The one that warns first comes first."""
    settings = setup.settings
    notice = {"gas": settings.gas_warning_days, "constant": settings.constant_warning_days}

    def expiry(
        kind: Kind, subject: str, last_day: date, streams: tuple[str, ...], cause: Message
    ) -> Expiry:
        ends = datetime.combine(last_day + timedelta(days=1), time(), zone).timestamp()
        return Expiry(kind, subject, last_day, ends, ends - notice[kind] * 86400, streams, cause)

    # No result rests on the control gas, so it spoils none.
    spoiled: dict[str, tuple[str, ...]] = {settings.control_gas: ()} if settings.control_gas else {}
    spoiled |= dict.fromkeys(setup.gases_in_use, setup.sample_names)
    found = []
    for name, streams in spoiled.items():
        if day := setup.gases[name].expires:
            cause = Message("calibration.gas_valid_until", day=day)
            found.append(expiry("gas", name, day, streams, cause))
    samples = {stream.name: stream.constant for stream in settings.streams.values() if stream.name}
    for name, constants in samples.items():
        for c, constant in constants.items():
            day = a_quarter_after(constant.measured)
            cause = Message("calibration.constant_valid_until", day=day, component=c, stream=name)
            found.append(expiry("constant", f"{c} in {name}", day, (name,), cause))
    return tuple(sorted(found, key=lambda one: one.warns))
