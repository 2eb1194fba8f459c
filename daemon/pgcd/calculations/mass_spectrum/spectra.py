"""Reads spectra: a sample's runs, and the rows that the other tables share with them."""

from pgcd.calculations.laboratory import files
from pgcd.metrology.components import component_id, misspelt
from pgcd.metrology.mass_spectrum.model import MOLECULAR_MASS, Heights, Job, Run
from pgcd_files import figures
from pgcd_files.errors import quoted
from pgcd_files.table import Row
from pgcd_messages import Message

MAX_RUNS = 20
_OFF_NOMINAL = 0.3  # 72.09 is mass number 72, but 14.5 is a doubly charged ion

HEADINGS = {
    "mass": ("m/e", "m/z", "mass number", "масса", "массовое число"),
    "height": ("intensity", "abundance", "интенсивность", "ионный ток"),
    "run": ("spectrum", "определение", "номер определения", "спектр"),
}


def read_job(source: files.Source) -> Job:
    body = files.rows(source.sample_table(("mass", "height"), (), HEADINGS))
    runs = by_run(body)
    if len(runs) > MAX_RUNS:
        raise list(runs.values())[MAX_RUNS][0].error(
            Message("mass_spectrum.too_many_runs", limit=MAX_RUNS), "run"
        )
    return Job(
        passport=files.passport(source.path, body),
        time=files.first_time(body, source.zone),
        runs=tuple(Run(name=name, heights=heights(own)) for name, own in runs.items()),
    )


def by_run(body: list[Row]) -> dict[str, list[Row]]:
    """Merged cells leave a run's name on its first row alone."""
    runs: dict[str, list[Row]] = {}
    name = ""
    for row in body:
        name = files.label(row, "run") or name
        runs.setdefault(name, []).append(row)
    return runs


def heights(rows: list[Row], column: str | int = "height") -> Heights:
    """An empty cell gives no entry."""
    found: Heights = {}
    seen: dict[int, int] = {}
    read = figures.Signals(rows[0].table, column, shares=True)
    for row in rows:
        exact = files.positive(row, "mass")
        if abs(exact - (mass := round(exact))) > _OFF_NOMINAL:
            raise row.error(Message("mass_spectrum.not_a_mass", mass=exact), "mass")
        if seen.setdefault(mass, row.line) != row.line:
            raise row.error(Message("mass_spectrum.mass_twice", mass=mass, row=seen[mass]), "mass")
        if (height := files.not_negative(read(row), row, column)) is not None:
            found[mass] = height
    return found


def component(row: Row) -> str:
    row.required_text("component")
    name = figures.name_in(row)[0]
    if (found := component_id(name)) not in MOLECULAR_MASS:
        hint = Message("files.choose_from", choices=[*MOLECULAR_MASS])
        if not found and (near := misspelt(name)) in MOLECULAR_MASS:
            hint = Message("files.did_you_mean", near=near)
        raise row.error(
            Message("mass_spectrum.not_measured", name=quoted(name), hint=hint), "component"
        )
    return str(found)
