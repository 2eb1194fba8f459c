"""From the options of `pgcd recalculate` and `pgcd ctl correct` to an order."""

from datetime import date, timedelta, tzinfo
from pathlib import Path
from typing import Any

from pydantic import ValidationError

from pgcd.calculations.properties import composition
from pgcd.cli.speech import tell
from pgcd.config.loader import load_config
from pgcd.engine.orders import EARLIEST, LATEST, Order, Recalculation, Substitution
from pgcd.metrology.gost31371.composition import may_normalise
from pgcd.reports.selection import span_of
from pgcd_files import toml_values
from pgcd_files.errors import InputError, printable, quoted
from pgcd_files.times import parse_time
from pgcd_messages import Message

_MOST_DAYS = 92


def order(span: tuple[float, float], **fields: Any) -> Order:
    start, end = (min(max(bound, EARLIEST), LATEST) for bound in span)
    try:
        return Order(start=start, end=end, **fields)
    except ValidationError as invalid:
        error = invalid.errors()[0]
        option = str(error["loc"][0])
        cause = toml_values.problem(error, option, None)
        raise InputError(Message.at(f"--{option}", cause)) from None


def recalculation(
    station: str,
    analyzer: str,
    zone: tzinfo,
    mended: Path | None,
    calibration: str | None,
    swapped: tuple[tuple[str, str], ...],
) -> Recalculation:
    setup = None
    if mended:
        config = load_config(mended)
        if config.station.id != station:
            raise InputError(
                Message("ctl.other_station", path=mended, other=config.station.id, station=station)
            )
        setup = config.analyzers[analyzer].setup if analyzer in config.analyzers else None
        if setup is None or setup.natural_gas is None:
            raise InputError(Message("ctl.mended_lacks", path=mended, analyzer=analyzer))
    gases = setup.natural_gas.gases if setup and setup.natural_gas else {}
    since = {}
    for gas, when in swapped:
        if gas not in gases:
            raise InputError(Message("ctl.swapped_gas", gas=quoted(gas), analyzer=analyzer))
        try:
            since[gas] = min(max(span_of(when, zone)[0], EARLIEST), LATEST)
        except ValueError as error:
            raise InputError(Message.at("--swapped", error)) from None
    if calibration is None or calibration == "next":
        return Recalculation(
            setup=setup, calibration="next" if calibration else None, swapped=since
        )
    if not (
        calibration.isascii() and calibration.isdigit() and 0 < len(calibration.lstrip("0")) < 10
    ):
        raise InputError(Message("ctl.calibration_number", given=quoted(calibration)))
    return Recalculation(setup=setup, calibration=int(calibration), swapped=since)


def substitution(written: str) -> Substitution:
    kind, _, days = written.partition(":")
    if written.replace("_", "-") == "last-good":
        return Substitution(source="last_good")
    if kind == "mean":
        return Substitution(source="mean", days=_days(days))
    path = Path(written)
    if not path.exists():
        raise InputError(Message("ctl.substitute", given=quoted(written)))
    amounts, notes = composition.read(path)
    for note in notes:
        tell(Message("ctl.note", note=note))
    if not may_normalise(total := sum(x for x, _ in amounts.values())):
        raise InputError(Message("calculations.total", path=path, total=total))
    return Substitution(source="laboratory", composition=amounts, file=printable(path.name))


def _days(written: str) -> tuple[date, ...]:
    days: list[date] = []
    for part in written.split(","):
        try:
            ends = [parse_time(day).date() for day in part.split("..", 1)]
        except ValueError as error:
            raise InputError(Message("ctl.substitute_days", cause=error)) from None
        if not 0 <= (length := (ends[-1] - ends[0]).days) < _MOST_DAYS - len(days):
            raise InputError(Message("ctl.too_many_days", most=_MOST_DAYS))
        days += (ends[0] + timedelta(days=n) for n in range(length + 1))
    return tuple(days)
