"""Reads a laboratory's figures for the passport: sulfur, dew points, and the gas's temperature."""

from datetime import time, tzinfo
from pathlib import Path

from pgcd.export.gas_days import date_alone
from pgcd.metrology.components import fold
from pgcd.metrology.norms import GAS_TEMPERATURE, MASS_CONCENTRATIONS
from pgcd.reports.conformity import NAMES, Finding, Findings
from pgcd.reports.selection import Selection, span_of
from pgcd_files import units
from pgcd_files.errors import InputError, printable, quoted
from pgcd_files.figures import Figure, figure
from pgcd_files.headings import split_heading
from pgcd_files.numbers import is_not_detected, is_nothing
from pgcd_files.table import Row, Table
from pgcd_messages import Message

MAX_ROWS = 20_000

_HEADINGS = {
    "quantity": ("component", "показатель", "наименование", "наименование показателя", "компонент"),
    "value": ("result", "результат", "фактически", "фактическое значение"),
}
_ALSO = {
    "hydrogen_sulfide": ("H2S", "hydrogen sulphide", "массовая концентрация сероводорода"),
    "mercaptan_sulfur": ("mercaptan sulphur", "RSH", "массовая концентрация меркаптановой серы"),
    "total_sulfur": ("total sulphur", "массовая концентрация общей серы"),
    "particulates": ("массовая концентрация механических примесей",),
    "water_dew_point": ("температура точки росы по воде", "ТТРв"),
    "hydrocarbon_dew_point": ("температура точки росы по углеводородам", "ТТРув"),
    GAS_TEMPERATURE: ("температура газа в точке отбора пробы",),
}
_QUANTITIES = {
    fold(written): name
    for name, others in _ALSO.items()
    for written in (name, NAMES[name].ru, *others)
}
_POSSIBLE_CELSIUS = (-100, 100)


def read_findings(
    path: Path, selection: Selection, names: set[str], zone: tzinfo, gas_day_start: time
) -> tuple[Findings, list[str]]:
    """With the other streams that the file names. `names` are what it may call this one."""
    table = Table(path, ("quantity", "value"), ("time", "stream"), _HEADINGS)
    rows, left_out, others = [], 0, dict[str, None]()
    for number, row in enumerate(table):
        if number >= MAX_ROWS:
            raise InputError(Message("passport.too_many_rows", path=path, most=MAX_ROWS))
        if is_nothing(text := row.text("value")) and not is_not_detected(text):
            continue
        if (stream := row.text("stream")) and stream not in names:
            others[stream] = None
            continue
        finding = _finding(row, zone)
        if finding.day is None or _is_within(row, selection, zone, gas_day_start):
            rows.append(finding)
        else:
            left_out += 1
    if not (rows or left_out):
        raise InputError(Message("passport.no_figure", path=path, stream=selection.stream))
    return Findings(printable(path.name), rows, left_out), list(others)


def _is_within(row: Row, selection: Selection, zone: tzinfo, gas_day_start: time) -> bool:
    when = row.time(zone)
    if day := date_alone(row, when, zone):
        start, end = span_of(day.isoformat(), zone, gas_day_start)
        return start < selection.end and selection.start < end
    return selection.start <= when.timestamp() < selection.end


def _finding(row: Row, zone: tzinfo) -> Finding:
    written, *own_unit = split_heading(row.required_text("quantity"))
    if (name := _QUANTITIES.get(fold(written))) is None:
        cause = Message("passport.unknown_quantity", name=quoted(written), known=[*_ALSO])
        raise row.error(cause, "quantity")
    heading = row.table.column("value")
    found = figure(row, "value") or Figure(0, "g/m3", less_than=True)  # not detected
    said = (found.unit, row.text("unit"), *own_unit, *heading.qualifiers)
    unit, value = next(filter(None, said), ""), found.number
    if name in MASS_CONCENTRATIONS:
        if (milligrams := units.mg_per_m3(unit)) is None or value < 0:
            raise row.error(
                Message("passport.not_a_concentration", value=value, unit=quoted(unit)), "value"
            )
        value *= milligrams / 1000
    else:
        scale = units.celsius(unit or "°C")
        value = value * scale[0] + scale[1] if scale else value
        if not scale or not _POSSIBLE_CELSIUS[0] < value < _POSSIBLE_CELSIUS[1]:
            raise row.error(
                Message("passport.not_celsius", value=value, unit=quoted(unit)), "value"
            )
    day = row.time(zone).astimezone(zone).date() if row.text("time") else None
    return Finding(name, value, found.less_than, day)
