"""`pgcd calc pressure-response`"""

from collections import defaultdict
from dataclasses import asdict
from datetime import UTC
from pathlib import Path

import click

from pgcd.cli.calc.output import Answer, with_output
from pgcd.cli.options import FILE
from pgcd.engine.gas.areas import prepare
from pgcd.metrology.components import component_id
from pgcd.metrology.gost31371 import pressure_response
from pgcd.metrology.gost31371.pressure import PLAUSIBLE_PRESSURE
from pgcd.metrology.gost31371.pressure_response import PressureResponse
from pgcd.reports.document import (
    COMPONENT,
    Document,
    Facts,
    Figure,
    Grid,
    Notes,
    Text,
    Words,
    component_name,
)
from pgcd.reports.figures import fixed
from pgcd_drivers.runs.peak_table import read_peak_table
from pgcd_files.errors import InputError, quoted

_FEWEST_INJECTIONS = 3
_NARROW_KPA = 1.0

History = dict[str, tuple[list[float], list[float]]]  # pressures and areas, by component


def _history(path: Path, stream: str | None) -> tuple[History, list[float], int]:
    """With the pressure of every injection that was used, and how many had none."""
    history: History = defaultdict(lambda: ([], []))
    pressures, skipped, chosen = [], 0, stream
    for injection in read_peak_table(path, UTC, component_id):
        chosen = chosen or injection.stream
        if injection.stream != chosen:
            if stream:
                continue
            raise InputError(
                f"{injection.source}: streams {quoted(chosen)} and {quoted(injection.stream)} are "
                "mixed, and the fit needs one gas; choose it with --stream"
            )
        areas = prepare(injection, injection.areas, "none")
        if areas.pressure is None:
            skipped += 1
            continue
        pressures.append(areas.pressure)
        for component, area in areas.found.items():
            history[component][0].append(areas.pressure)
            history[component][1].append(area)
    return history, pressures, skipped


def _document(
    fits: dict[str, PressureResponse], pressures: list[float], notes: list[Words]
) -> Document:
    header = [
        COMPONENT,
        Words("Coefficient, % per kPa", "Коэффициент, % на кПа"),
        Words("Scatter before, %", "СКО до поправки, %"),
        Words("After, %", "После, %"),
        Words('With "ideal", %', "С поправкой «ideal», %"),
    ]
    rows: list[list[Text | None]] = [
        [
            component_name(component),
            Figure(f"{fit.coefficient:+.3f} ± {fit.uncertainty:.3f}"),
            *(fixed(s, 3) for s in (fit.scatter_before, fit.scatter_after, fit.scatter_ideal)),
        ]
        for component, fit in fits.items()
    ]
    table = ", ".join(f"{component} = {fit.coefficient:.3f}" for component, fit in fits.items())
    facts = [
        (Words("Injections", "Вводов"), Figure(len(pressures))),
        (
            Words("Pressure, kPa", "Давление, кПа"),
            Figure(f"{min(pressures):.1f}–{max(pressures):.1f}"),
        ),
    ]
    return Document(
        Words("Response to air pressure", "Зависимость отклика от атмосферного давления"),
        Figure("A = A₀·(1 + c/100·(P − 101.325))"),
        [
            Facts(facts),
            Grid(header, rows),
            *([Notes(notes, tone="uncertain")] if notes else []),
            Notes(
                [f"pressure_correction = {{ {table} }}"],
                Words("For the config", "Для конфигурации"),
            ),
        ],
    )


@click.command("pressure-response")
@click.argument("path", metavar="TABLE", type=FILE)
@click.option("--stream", help="The gas's stream, if the table has several.")
@with_output
def command(path: Path, stream: str | None) -> Answer:
    """Fit pressure_correction to the history of one gas."""
    history, pressures, skipped = _history(path, stream)
    fits = {
        component: fit
        for component, (at, areas) in history.items()
        if len(at) >= _FEWEST_INJECTIONS and len(set(at)) > 1
        if (fit := pressure_response.fit(at, areas))
    }
    if not fits:
        lowest, highest = PLAUSIBLE_PRESSURE
        raise InputError(
            f"{path}: the fit needs {_FEWEST_INJECTIONS} or more injections of one gas, with a "
            f"`pressure` that varies and lies within {lowest:g}–{highest:g} kPa"
        )
    notes = []
    if skipped:
        notes.append(
            Words(
                f"Left out for want of a pressure: {skipped}.",
                f"Без давления, не учтено: {skipped}.",
            )
        )
    if unfitted := ", ".join(component for component in history if component not in fits):
        notes.append(Words(f"No fit for {unfitted}.", f"Нет оценки для {unfitted}."))
    if max(pressures) - min(pressures) < _NARROW_KPA:
        notes.append(
            Words(
                "The pressure varies by less than 1 kPa, so drift may pass for its effect.",
                "Давление меняется менее чем на 1 кПа: за его влияние можно принять дрейф.",
            )
        )
    figures = {
        "injections": len(pressures),
        "components": {component: asdict(fit) for component, fit in fits.items()},
        "warnings": [note.en for note in notes],
    }
    return Answer(figures, _document(fits, pressures, notes))
