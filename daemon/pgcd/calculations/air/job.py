"""Reads the three lists of chromatograms."""

from pgcd.calculations.laboratory import files
from pgcd.metrology.air.model import Chromatogram, Job, Peak, Role
from pgcd.metrology.components import fold
from pgcd_files import figures
from pgcd_files.errors import quoted
from pgcd_files.table import Row, Table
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


def read_job(source: files.Source) -> Job:
    table = source.sample_table((*_HEADINGS, "pressure", "component", "area"), (), _HEADINGS)
    body = files.rows(table)
    grouped: dict[tuple[Role, str], list[Row]] = {}
    key = None
    for row in body:
        # Merged cells leave the role and the name on their first row alone.
        role = key[0] if key and not row.text("role") else files.choice(row, "role", _ROLES)
        if key is None or role != key[0] or files.label(row, "chromatogram"):
            key = (role, row.required_text("chromatogram"))
        grouped.setdefault(key, []).append(row)
    for role in ("with_cartridge", "without_cartridge"):
        _require_one_sample([row for (r, _), own in grouped.items() if r == role for row in own])
    reader = _Reader(table, body)
    samples = [row for (role, _), own in grouped.items() if role != "calibration" for row in own]
    return Job(
        passport=files.passport(source.path, body),
        time=files.first_time(samples, source.zone),
        chromatograms=tuple(reader.chromatogram(*key, own) for key, own in grouped.items()),
    )


def _require_one_sample(rows: list[Row]) -> None:
    """A list's chromatograms are averaged."""
    for column in ("sample", "site", "point"):
        named = [row for row in rows if row.text(column)]
        for row in named:
            if fold(row.text(column)) != fold(first := named[0].text(column)):
                cause = Message("air.other_sample", row=named[0].line, name=quoted(first))
                raise row.error(cause, column)


class _Reader:
    def __init__(self, table: Table, body: list[Row]) -> None:
        self._areas = figures.Signals(table, "area")
        self._concentrations = figures.concentrations(table, "concentration")
        # Only the ratio of the pressures counts, so those in one unit stay as they are written.
        kilopascals = figures.pressures(table)
        cells = (figures.figure(row, "pressure") for row in body)
        in_cells = any(cell and cell.unit for cell in cells)
        self._pressures = kilopascals if in_cells else lambda row: row.number("pressure")

    def _pressure(self, rows: list[Row]) -> tuple[Row, float]:
        first, *others = [row for row in rows if row.text("pressure")] or rows[:1]
        pressure = files.not_negative(self._pressures(first), first, "pressure")
        pressure = pressure or files.positive(first, "pressure")
        for row in others:
            if self._pressures(row) != pressure:
                cause = Message("air.other_pressure", row=first.line, pressure=pressure)
                raise row.error(cause, "pressure")
        return first, pressure

    def chromatogram(self, role: Role, name: str, rows: list[Row]) -> Chromatogram:
        first, pressure = self._pressure(rows)
        peaks = tuple(
            Peak(
                row=row.line,
                name=files.label(row, "component"),
                area=files.not_negative(self._areas(row), row, "area") or 0,
                concentration=files.not_negative(self._concentrations(row), row, "concentration")
                if role == "calibration"
                else None,
            )
            for row in rows
        )
        return Chromatogram(row=first.line, role=role, name=name, pressure=pressure, peaks=peaks)
