"""Reads a flow computer's hourly or daily volumes."""

import re
from datetime import datetime, time, timedelta, tzinfo
from itertools import pairwise
from pathlib import Path

from pgcd.reports.energy import Volume, Volumes
from pgcd.reports.selection import Selection
from pgcd_files.errors import InputError, printable, quoted
from pgcd_files.table import Row, Table
from pgcd_messages import Message

MAX_ROWS = 200_000

_VOLUME = (
    "standard volume", "v", "vs", "vc", "объем", "объем газа", "стандартный объем",
    "объем при стандартных условиях", "vс", "vст", "расход", "расход газа",
)  # fmt: skip
_START = ("start", "from", "hour", "day", "gas day", "начало", "час", "сутки", "газовые сутки")
_END = ("end", "to", "end time", "конец", "окончание", "время окончания")
_CUBIC_METRES = re.compile(r"(?P<thousands>тыс|1000|10\^?3|10³|e3|thousand)?(s|std|ст)?[mм]\^?[3³]")
_THOUSANDS = re.compile(r"(тыс|1000|10\^?3|10³|thousand)[\s.·]*[mм]\^?[3³]", re.IGNORECASE)
_DAY_S = (23 * 3600, 25 * 3600)  # with daylight saving


def read_volumes(
    path: Path, selection: Selection, names: set[str], zone: tzinfo, gas_day_start: time
) -> Volumes:
    """Those of the selection. `names` are what a `stream` column may call its stream."""
    found = Table(path, ("volume",), (), {"volume": _VOLUME, "time": _START, "end": _END}).columns
    at_end = "end" in found and "time" not in found
    headings = {"volume": _VOLUME, "time": _END if at_end else _START, "unit": ()}
    table = Table(path, ("time", "volume"), ("stream",), headings)
    heading, stamped = table.column("volume"), dict[datetime, tuple[Row, float]]()
    above = (unit[0] for text in table.remarks if (unit := _THOUSANDS.search(text)))
    stated = "".join(heading.qualifiers) or next(above, "")
    last: datetime | None = None
    for row in table:
        if "stream" in table.columns and row.text("stream") not in names:
            continue
        # The hour that repeats in autumn has two rows with one time.
        last = row.time(zone, last + timedelta(seconds=1) if last in stamped and last else None)
        if (volume := row.required_number("volume")) < 0:
            raise InputError(Message("passport.negative_volume", path=path, row=row.line))
        if last in stamped:
            raise InputError(
                Message(
                    "passport.same_time", path=path, first=stamped[last][0].line, second=row.line
                )
            )
        stamped[last] = row, volume * _factor(row, row.text("unit") or stated)
        if len(stamped) > MAX_ROWS:
            raise InputError(Message("passport.too_many_rows", path=path, most=MAX_ROWS))
    if not stamped:
        raise InputError(Message("passport.no_volume", path=path, stream=selection.stream))

    times, rows = sorted(stamped), []
    for when, (start, end) in zip(
        times, _spans(path, times, at_end, zone, gas_day_start), strict=True
    ):
        row, volume = stamped[when]
        if selection.start <= start and end <= selection.end:
            rows.append(Volume(start, end, volume))
        elif start < selection.end and selection.start < end:
            raise InputError(Message("passport.part_of_row", path=path, row=row.line))
    if not rows:
        raise InputError(Message("passport.outside_period", path=path))
    return Volumes(printable(path.name), rows)


def _factor(row: Row, written: str) -> float:
    unit = re.sub(r"[\s.·]", "", written.casefold())
    if not unit:
        return 1
    if match := _CUBIC_METRES.fullmatch(unit):
        return 1000 if match["thousands"] else 1
    raise InputError(
        Message("passport.volume_unit", place=row.table.place(row.line), unit=quoted(written))
    )


def _spans(
    path: Path, times: list[datetime], at_end: bool, zone: tzinfo, gas_day_start: time
) -> list[tuple[float, float]]:
    """A row lasts as long as the shortest step between rows. A date alone is a gas day."""
    local = [when.astimezone(zone) for when in times]
    step = min(
        ((second - first).total_seconds() for first, second in pairwise(times)), default=None
    )
    dates = all(when.time() == time(0) for when in local)
    if dates or (step and step >= _DAY_S[0] and len({when.time() for when in local}) == 1):
        if dates and not at_end:
            local = [datetime.combine(when.date(), gas_day_start, zone) for when in local]
        day = timedelta(days=-1 if at_end else 1)
        pairs = [(when.timestamp(), (when + day).timestamp()) for when in local]
    elif step is None or step > _DAY_S[1]:
        raise InputError(Message("passport.hour_or_day", path=path))
    else:
        pairs = [(t, t - step if at_end else t + step) for t in map(datetime.timestamp, times)]
    return [(min(pair), max(pair)) for pair in pairs]
