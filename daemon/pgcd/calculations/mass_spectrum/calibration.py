"""Reads an instrument's calibration spectra, and corrects table 1 by them."""

import math
from collections import defaultdict
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from statistics import fmean

from pgcd.calculations.laboratory import files
from pgcd.calculations.mass_spectrum import spectra
from pgcd.metrology.mass_spectrum import calibration as formulas
from pgcd.metrology.mass_spectrum.calibration import REFERENCE
from pgcd.metrology.mass_spectrum.model import Calibrated, Heights, Pattern
from pgcd_files.errors import InputError, quoted
from pgcd_files.figures import Amounts
from pgcd_files.table import Row, Table
from pgcd_messages import Message

_HEADINGS = {**spectra.HEADINGS, "butane": ("n-butane", "н-бутан", "содержание н-бутана")}

Spectra = dict[str, list[list[Row]]]  # by component


def calibrate(
    path: Path, table: dict[str, Pattern], subtract_overlaps: bool
) -> tuple[dict[str, Pattern], dict[str, Calibrated]]:
    """The corrected table, and what the spectra gave. Several spectra of one gas are averaged."""
    pure, mixed = _read(path)
    patterns, absolute = dict(table), {}
    for component, each in pure.items():
        shapes, responses = [], []
        for rows in each:
            heights = spectra.heights(rows)
            with _naming(rows[0]):
                shapes.append(formulas.pattern(heights, component))
                if pressure := _stated(rows, "pressure"):
                    responses.append(formulas.absolute_sensitivity(heights, component, pressure))
        # A spectrum taken only for its sensitivity must not wipe out the gas's fragments.
        corrected = table[component].heights | _mean(shapes)
        patterns[component] = table[component].model_copy(update={"heights": corrected})
        if responses:
            absolute[component] = fmean(responses)

    relative = {c: s / absolute[REFERENCE] for c, s in absolute.items() if absolute.get(REFERENCE)}
    for component, each in mixed.items():
        found = [_from_mixture(rows, component, patterns, subtract_overlaps) for rows in each]
        relative[component] = fmean(found)
    for component, k in relative.items():
        patterns[component] = patterns[component].model_copy(update={"sensitivity": k})
    for component, pattern in patterns.items():
        figures = (pattern.sensitivity, absolute.get(component, 0), *pattern.heights.values())
        if not pattern.sensitivity or not all(map(math.isfinite, figures)):
            raise InputError(
                Message("mass_spectrum.figures_out_of_scale", path=path, component=component)
            )
    return patterns, {
        c: Calibrated(
            own_pattern=c in pure, absolute_sensitivity=absolute.get(c), sensitivity=relative.get(c)
        )
        for c in table
        if c in pure or c in mixed
    }


def _read(path: Path) -> tuple[Spectra, Spectra]:
    pure: Spectra = defaultdict(list)
    mixed: Spectra = defaultdict(list)
    table = Table(path, ("run", "component", "mass", "height"), ("pressure", "value"), _HEADINGS)
    Amounts(table, "value")  # refuses mass %
    for name, rows in spectra.by_run(files.rows(table)).items():
        component = spectra.component(rows[0])
        for row in rows:
            if row.text("component") and spectra.component(row) != component:
                raise row.error(
                    Message(
                        "mass_spectrum.other_component", name=quoted(name), component=component
                    ),
                    "component",
                )
        is_pure = _stated(rows, "butane") is None and _stated(rows, "value") in (None, 100)
        (pure if is_pure else mixed)[component].append(rows)
    return pure, mixed


def _stated(rows: list[Row], column: str) -> float | None:
    """A figure of the whole spectrum, on one of its rows or on all."""
    given = [row for row in rows if row.number(column) is not None]
    for row in given:
        if files.positive(row, column) != given[0].number(column):
            raise row.error(Message("mass_spectrum.other_figure", row=given[0].line), column)
    return given[0].number(column) if given else None


def _mean(shapes: list[Heights]) -> Heights:
    masses = sorted({mass for shape in shapes for mass in shape})
    return {mass: fmean(shape[mass] for shape in shapes if mass in shape) for mass in masses}


def _from_mixture(
    rows: list[Row], component: str, patterns: dict[str, Pattern], subtract_overlaps: bool
) -> float:
    percent, butane = _stated(rows, "value"), _stated(rows, "butane")
    if percent is None or butane is None or percent + butane > 100.5:
        raise rows[0].error(Message("mass_spectrum.mixture_amounts"))
    with _naming(rows[0]):
        heights = spectra.heights(rows)
        peak, butane_peak = formulas.mixture_peaks(heights, component, patterns, subtract_overlaps)
        return formulas.relative_sensitivity(peak, percent, butane_peak, butane)


@contextmanager
def _naming(row: Row) -> Iterator[None]:
    try:
        yield
    except (ValueError, ArithmeticError) as error:
        raise row.error(
            Message("mass_spectrum.in_spectrum", name=quoted(row.text("run")), cause=error)
        ) from None
