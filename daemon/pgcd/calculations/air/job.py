"""Reads the three lists of chromatograms."""

from datetime import tzinfo
from pathlib import Path

from pgcd.calculations.laboratory import files
from pgcd.metrology.air.model import Chromatogram, Job, Peak, Role
from pgcd_files.errors import InputError, quoted
from pgcd_files.table import Row
from pgcd_messages import Message

_ROLES: dict[Role, tuple[str, ...]] = {
    "calibration": ("градуировка", "калибровка", "градуировочная", "калибровочная"),
    "with_cartridge": ("с патроном",),
    "without_cartridge": ("без патрона",),
}
_HEADINGS = {
    "role": ("роль", "список", "назначение"),
    "concentration": ("концентрация",),
    **files.CHROMATOGRAM,
}
_MG_PER_M3 = ("", "mg/m3", "mg/m³", "mg/m^3", "мг/м3", "мг/м³", "мг/м^3", "мг/куб.м")


def read_job(path: Path, zone: tzinfo) -> Job:
    table = files.sample_table(path, (*_HEADINGS, "pressure", "component", "area"), _HEADINGS)
    if (unit := table.unit("concentration")).casefold().replace(" ", "") not in _MG_PER_M3:
        raise InputError(
            Message("air.concentration_unit", path=path, row=table.header_row, unit=quoted(unit))
        )
    body = files.rows(table)
    grouped: dict[tuple[Role, str], list[Row]] = {}
    key = None
    for row in body:
        # Merged cells leave the role and the name on their first row alone.
        role = key[0] if key and not row.text("role") else files.choice(row, "role", _ROLES)
        if key is None or role != key[0] or files.label(row, "chromatogram"):
            key = (role, row.required_text("chromatogram"))
        grouped.setdefault(key, []).append(row)
    return Job(
        passport=files.passport(path, body),
        time=files.first_time(
            [r for (role, _), own in grouped.items() if role != "calibration" for r in own], zone
        ),
        chromatograms=tuple(_chromatogram(*key, own) for key, own in grouped.items()),
    )


def _chromatogram(role: Role, name: str, rows: list[Row]) -> Chromatogram:
    first, *others = [row for row in rows if row.text("pressure")] or rows[:1]
    pressure = files.positive(first, "pressure")
    for row in others:
        if row.number("pressure") != pressure:
            raise row.error(
                Message("air.other_pressure", row=first.line, pressure=pressure), "pressure"
            )
    peaks = (
        Peak(
            row=row.line,
            name=files.label(row, "component"),
            area=files.amount(row, "area") or 0,
            concentration=files.amount(row, "concentration") if role == "calibration" else None,
        )
        for row in rows
    )
    return Chromatogram(row=first.line, role=role, name=name, pressure=pressure, peaks=tuple(peaks))
