"""Peak tables, wide or long, as a stream of injections."""

import logging
import re
from collections.abc import Callable, Collection, Iterator
from dataclasses import replace
from datetime import datetime, tzinfo
from pathlib import Path

from pgcd_drivers.files.errors import InputError, quoted
from pgcd_drivers.files.table import Row, Table, split_unit
from pgcd_drivers.injection import Injection

log = logging.getLogger(__name__)

ComponentId = Callable[[str], str | None]

_UNIDENTIFIED = re.compile(r"|-|\?+|(unknown|unidentified|неизв|неидент).*", re.IGNORECASE)
_UNITS = {"pressure": {"", "kpa", "кпа"}, "temperature": {"", "°c", "°с", "c", "с", "degc", "℃"}}
_SECONDS = {"": 60, "min": 60, "мин": 60, "s": 1, "sec": 1, "с": 1, "сек": 1}


def read_peak_table(
    path: Path, zone: tzinfo, component_id: ComponentId, needed: Collection[str] = ()
) -> Iterator[Injection]:
    """`zone` places times that have no offset. A wide table must have the `needed` components."""
    table = Table(path, required=("time", "stream"))
    for column, units in _UNITS.items():
        if table.unit(column).casefold() not in units:
            raise InputError(
                f"{path}: row {table.header_row}: {column} is in {quoted(table.unit(column))}; "
                "give pressure in kPa and temperature in °C"
            )
    if {"component", "area"} <= table.columns.keys():
        return _long(table, zone, component_id)
    return _wide(table, zone, _area_columns(table, component_id, needed))


def _area_columns(
    table: Table, component_id: ComponentId, needed: Collection[str]
) -> dict[str, int]:
    place = f"{table.path}: row {table.header_row}"
    columns: dict[str, int] = {}
    unknown = []
    for index, heading in enumerate(table.header):
        if index in table.columns.values() or not heading:
            continue
        name, unit = split_unit(heading)
        component = component_id(heading) or component_id(name) or component_id(unit)
        if component is None:
            unknown.append(quoted(heading))
        elif columns.setdefault(component, index) != index:
            raise InputError(f"{place}: two columns give {component}")
    ignored = f"not a component: {', '.join(unknown[:10])}"
    if missing := [component for component in needed if component not in columns]:
        hint = f" ({ignored})" if unknown else ""
        raise InputError(f"{place}: no column for {', '.join(missing)}{hint}")
    if not columns:
        raise InputError(f"{place}: no column names a component, and none is `component` or `area`")
    if unknown:
        log.warning("%s: ignored, as %s", place, ignored)
    return columns


def _stream(row: Row) -> str:
    stream = row.required_text("stream")
    whole = re.fullmatch(r"0*(\d+)(?:[.,]0+)?", stream)  # a spreadsheet may write 1 as 1,00
    return whole[1] if whole else stream


def _injection(table: Table, row: Row, time: datetime, areas: dict[str, float | None]) -> Injection:
    return Injection(
        stream=_stream(row),
        time=time,
        areas=areas,
        pressure=row.number("pressure"),
        temperature=row.number("temperature"),
        source=f"{table.path.name}, row {row.line}",
    )


def _wide(table: Table, zone: tzinfo, columns: dict[str, int]) -> Iterator[Injection]:
    time = None
    for row in table:
        time = row.time(zone, time)
        areas = {component: row.number(index) for component, index in columns.items()}
        yield _injection(table, row, time, areas)


def _long(table: Table, zone: tzinfo, component_id: ComponentId) -> Iterator[Injection]:
    """Neighbouring rows with one time and stream are one injection."""
    seconds = _SECONDS.get(table.unit("retention").casefold().rstrip("."))
    if seconds is None:
        raise InputError(f"{table.path}: row {table.header_row}: give retention in min or s")
    current: Injection | None = None
    areas: dict[str, float | None] = {}
    retention: dict[str, float] = {}
    for row in table:
        previous = current.time if current else None
        # Merged cells leave the time and the stream on an injection's first row alone.
        if current is None or row.text("time") or row.text("stream"):
            time = row.time(zone, previous)
            if previous and time < previous:
                raise row.error("the time runs backwards; sort the rows by time", "time")
            if current is None or (time, _stream(row)) != (current.time, current.stream):
                if current:
                    yield current
                areas, retention = {}, {}
                current = replace(_injection(table, row, time, areas), retention=retention)
        if current.pressure is None and row.text("pressure"):
            current = replace(current, pressure=row.number("pressure"))
        if current.temperature is None and row.text("temperature"):
            current = replace(current, temperature=row.number("temperature"))
        name = row.text("component")
        if (component := component_id(name)) is None:
            if _UNIDENTIFIED.fullmatch(name):
                continue
            raise row.error(f"unknown component {quoted(name)}", "component")
        if component in areas:
            raise row.error(f"{component} is given twice for one time and stream", "component")
        areas[component] = row.number("area")
        if (peak_time := row.number("retention")) is not None:
            retention[component] = peak_time * seconds
    if current:
        yield current
