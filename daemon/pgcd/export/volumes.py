"""Reads a flow computer's hourly or daily volumes."""

from datetime import datetime, time, timedelta, tzinfo
from itertools import pairwise
from pathlib import Path

from pgcd.export import volume_units
from pgcd.export.gas_days import date_alone
from pgcd.reports.energy import Volume, Volumes
from pgcd.reports.selection import Selection
from pgcd_files.errors import InputError, printable, quoted
from pgcd_files.table import Row, Table
from pgcd_files.times import parse_time
from pgcd_messages import Message

MAX_ROWS = 200_000

_VOLUME = (
    "standard volume", "v", "vs", "vc", "объем", "объем газа", "стандартный объем",
    "объем при стандартных условиях", "vс", "vст", "расход", "расход газа",
)  # fmt: skip
_START = ("start", "from", "hour", "day", "gas day", "начало", "час", "сутки", "газовые сутки")
_END = ("end", "to", "end time", "конец", "окончание", "время окончания")
_DAY_S = (23 * 3600, 25 * 3600)  # with daylight saving


def read_volumes(
    path: Path, selection: Selection, names: set[str], zone: tzinfo, gas_day_start: time
) -> Volumes:
    """Those of the selection. `names` are what a `stream` column may call its stream."""
    found = Table(path, ("volume",), (), {"volume": _VOLUME, "time": _START, "end": _END}).columns
    at_end = "end" in found and "time" not in found
    headings = {"volume": _VOLUME, "time": _END if at_end else _START, "unit": ()}
    if not at_end:
        headings["end"] = _END
    table = Table(path, ("time", "volume"), ("stream", "multiplier"), headings)
    stamped = dict[datetime, tuple[Row, float, float | None]]()
    remarks = [table.column("volume").group, *table.remarks]
    last: datetime | None = None
    for row in table.rows(on_remark=remarks.append):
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
        stamped[last] = row, volume, _factor(row)
        if len(stamped) > MAX_ROWS:
            raise InputError(Message("passport.too_many_rows", path=path, most=MAX_ROWS))
    if not stamped:
        raise InputError(Message("passport.no_volume", path=path, stream=selection.stream))

    bare = any(factor is None for _, _, factor in stamped.values())
    remarked = volume_units.of_remarks(path, remarks) if bare else 1
    in_order, rows = {when: stamped[when][0] for when in sorted(stamped)}, []
    for when, (start, end) in zip(
        in_order, _spans(path, in_order, at_end, zone, gas_day_start), strict=True
    ):
        row, volume, factor = stamped[when]
        if selection.start <= start and end <= selection.end:
            rows.append(Volume(start, end, volume * (factor or remarked)))
        elif start < selection.end and selection.start < end:
            raise InputError(Message("passport.part_of_row", path=path, row=row.line))
    if not rows:
        raise InputError(Message("passport.outside_period", path=path))
    return Volumes(printable(path.name), rows)


def _factor(row: Row) -> float | None:
    """None if neither the row nor the heading names a unit."""
    if row.number("multiplier") not in (None, 1):  # nothing tells whether it was applied
        raise row.error(Message("passport.multiplier"), "multiplier")
    written = row.text("unit") or " ".join(row.table.column("volume").qualifiers)
    if (factor := volume_units.of_unit(written)) or not written:
        return factor
    raise InputError(
        Message("passport.volume_unit", place=row.table.place(row.line), unit=quoted(written))
    )


def _stated_length(row: Row) -> float:
    """In seconds, if the row gives both its start and its end in full; else 0."""
    if "end" not in row.table.columns:
        return 0
    try:
        start, end = (parse_time(row.cell(c), lambda: row.table.order) for c in ("time", "end"))
    except ValueError:
        return 0
    return max((end.replace(tzinfo=None) - start.replace(tzinfo=None)).total_seconds(), 0)


def _spans(
    path: Path, rows: dict[datetime, Row], at_end: bool, zone: tzinfo, gas_day_start: time
) -> list[tuple[float, float]]:
    """A row lasts as long as the shortest step between rows. A date alone is a gas day."""
    times, stated = list(rows), max(map(_stated_length, rows.values()))
    if stated >= 2 * _DAY_S[0]:
        raise InputError(Message("passport.hour_or_day", path=path))
    local = [when.astimezone(zone) for when in times]
    step = min(((second - first).total_seconds() for first, second in pairwise(times)), default=0)
    if stated and not 0 < step < _DAY_S[0]:
        step = stated
    dates = [day for when, row in rows.items() if (day := date_alone(row, when, zone))]
    if len(dates) == len(rows) and not 0 < step < _DAY_S[0]:
        local, step = [datetime.combine(day, gas_day_start, zone) for day in dates], _DAY_S[0]
    if step >= _DAY_S[0] and len({when.time() for when in local}) == 1:
        a_day = timedelta(days=-1 if at_end else 1)
        pairs = [(when.timestamp(), (when + a_day).timestamp()) for when in local]
    elif not 0 < step <= _DAY_S[1]:
        raise InputError(Message("passport.hour_or_day", path=path))
    else:
        pairs = [(t, t - step if at_end else t + step) for t in map(datetime.timestamp, times)]
    return [(min(pair), max(pair)) for pair in pairs]
