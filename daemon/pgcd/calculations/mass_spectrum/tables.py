"""Reads the standard's tables, or a laboratory's own in their place."""

from pathlib import Path
from typing import Literal

from pydantic import Field

from pgcd.calculations.laboratory import files
from pgcd.calculations.mass_spectrum import spectra
from pgcd.calculations.mass_spectrum.calibration import calibrate
from pgcd.metrology.components import component_id, fold
from pgcd.metrology.mass_spectrum.model import MOLECULAR_MASS, Calibrated, Limits, Pattern, Rules
from pgcd.metrology.mass_spectrum.peeling import stages
from pgcd.metrology.model import Model
from pgcd.metrology.repeatability import within
from pgcd_files import figures, toml
from pgcd_files.errors import InputError
from pgcd_files.table import Table
from pgcd_files.toml import ConfigPath
from pgcd_messages import Message

_HERE = Path(__file__).parent


class Options(Model):
    patterns_file: ConfigPath | None = Field(default=None, description="Your own table 1.")
    limits_file: ConfigPath | None = Field(
        default=None, description="Your own limits of clauses 6 and 7."
    )
    calibration_file: ConfigPath | None = Field(
        default=None,
        description="Spectra of pure gases and of their mixtures with n-butane, to correct "
        "table 1 by.",
    )
    subtract_overlaps: bool = Field(
        default=False,
        description="In a calibration mixture, take each gas's fragments off the other's "
        "molecular peak.",
    )
    mixture_file: ConfigPath | None = Field(
        default=None,
        description="The true composition (component, value), when the sample is a synthetic "
        "mixture.",
    )
    ethylene_mass: Literal[26, 27] = Field(default=26, description="The peak that gives ethylene.")


def load_rules(options: Options) -> Rules:
    path = options.patterns_file or _HERE / "patterns.csv"
    patterns = _patterns(path)
    calibration: dict[str, Calibrated] = {}
    if options.calibration_file:
        path = options.calibration_file
        patterns, calibration = calibrate(path, patterns, options.subtract_overlaps)
    _check_solvable(path, patterns, options.ethylene_mass)
    limits = toml.load(Limits, options.limits_file or _HERE / "limits.toml")
    own = files.replaced(options.patterns_file, options.limits_file, options.calibration_file)
    return Rules(
        patterns=patterns,
        limits=limits,
        ethylene_mass=options.ethylene_mass,
        calibration=calibration,
        mixture=_mixture(options.mixture_file, limits) if options.mixture_file else {},
        replaced=tuple(own),
    )


def _patterns(path: Path) -> dict[str, Pattern]:
    table = Table(path, ("mass",), (), spectra.HEADINGS)
    body = files.rows(table)
    last = [row for row in body if fold(row.text("mass")) == "k"]
    if len(last) != 1:
        raise InputError(Message("mass_spectrum.no_sensitivities", path=path))
    body.remove(last[0])
    patterns, columns = {}, [component_id(column.heading) for column in table.header]
    for component, mass in MOLECULAR_MASS.items():
        if columns.count(component) != 1:
            raise table.error(Message("mass_spectrum.no_column", component=component))
        heights = spectra.heights(body, column := columns.index(component))
        if heights.get(mass) != 100:
            raise InputError(
                Message(
                    "mass_spectrum.molecular_peak_not_100",
                    path=path,
                    component=component,
                    mass=mass,
                )
            )
        patterns[component] = Pattern(heights=heights, sensitivity=files.positive(last[0], column))
    return patterns


def _check_solvable(path: Path, patterns: dict[str, Pattern], ethylene_mass: int) -> None:
    for components, (*_, mass) in stages(ethylene_mass):
        shares = {patterns[component].share(mass) for component in components}
        if len(shares) < len(components):
            raise InputError(
                Message("mass_spectrum.same_pattern", path=path, components=components, mass=mass)
            )
        if shares == {0}:
            raise InputError(
                Message(
                    "mass_spectrum.no_measuring_peak", path=path, component=components[0], mass=mass
                )
            )


def _mixture(path: Path, limits: Limits) -> dict[str, float]:
    mixture, table = {}, Table(path, ("component", "value"))
    amounts = figures.Amounts(table, "value")
    for row in files.rows(table):
        if (component := spectra.component(row)) in mixture:
            raise row.error(Message("mass_spectrum.given_twice", component=component), "component")
        if (true := amounts.required(row).number) == 0:
            continue
        if not within(limits.mixture_least, true):
            raise row.error(
                Message("mass_spectrum.mixture_too_little", least=limits.mixture_least), "value"
            )
        mixture[component] = true
    if abs((total := sum(mixture.values())) - 100) > 0.5:
        raise InputError(Message("mass_spectrum.mixture_total", path=path, total=total))
    return mixture
