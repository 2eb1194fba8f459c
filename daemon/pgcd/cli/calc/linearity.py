"""`pgcd calc linearity`"""

from pathlib import Path
from typing import Any

import click

from pgcd.calculations.linearity import result
from pgcd.cli import tables
from pgcd.cli.calc.natural_gas import gas_analyzer
from pgcd.cli.calc.output import Answer, with_output
from pgcd.cli.options import FILE, analyzer_option, config_option
from pgcd.config.loader import load_config
from pgcd.engine.setup.natural_gas import GasSetup
from pgcd.metrology.laboratory import JobError
from pgcd.reports.document import (
    COMPONENT,
    Document,
    Figure,
    Grid,
    Notes,
    Signatures,
    Words,
    component_name,
)
from pgcd.reports.figures import as_given, fixed, significant
from pgcd.reports.wording import VERDICT, verdict
from pgcd_files.errors import InputError

_CURVES = [
    COMPONENT,
    Words("Levels (5 needed)", "Уровней (нужно 5)"),
    Words("Slope", "Наклон"),
    Words("Intercept", "Сдвиг"),
    Words("Low-range slope", "Наклон до 0,025 %"),
    Words("R² (0.999 needed)", "R² (нужно 0,999)"),
    VERDICT,
]
_POINTS = [
    Words("Gas", "Смесь"),
    Words("Certified, mol %", "По паспорту, мол. %"),
    Words("Mean area", "Средняя площадь"),
    Words("RSD, %", "СКО, %"),
    Words("Limit, %", "Норматив, %"),
    Words("Residual, %", "Отклонение, %"),
    Words("Limit, %", "Норматив, %"),
    VERDICT,
]
_PERCENTS = ("scatter", "scatter_limit", "residual", "residual_limit")


def _document(components: dict[str, dict[str, Any]], accepted: bool) -> Document:
    curves = [
        [
            component_name(component),
            Figure(one["levels"]),
            significant(one["slope"], 7),
            significant(one["intercept"], 7),
            significant(one["low_range"] and one["low_range"]["slope"], 7),
            fixed(one["r_squared"], 6),
            verdict(one["accepted"]),
        ]
        for component, one in components.items()
    ]
    points = [
        Grid(
            _POINTS,
            [
                [
                    p["gas"],
                    as_given(p["certified"]),
                    significant(p["area"], 7),
                    *(fixed(p[key], 3) for key in _PERCENTS),
                    verdict(p["accepted"]),
                ]
                for p in one["points"]
            ],
            component_name(component),
        )
        for component, one in components.items()
    ]
    conclusion = (
        Notes([Words("The detector is linear.", "Сигнал детектора линеен.")], tone="good")
        if accepted
        else Notes([Words("Linearity is not shown.", "Линейность не подтверждена.")], tone="bad")
    )
    return Document(
        Words("Linearity of the detector", "Линейность сигнала детектора"),
        Words("After GOST 31371.7, annex Б", "По ГОСТ 31371.7, приложение Б"),
        [conclusion, Grid(_CURVES, curves), *points, Signatures([Words("Analyst", "Исполнитель")])],
    )


@click.command("linearity")
@click.argument("path", metavar="TABLE", type=FILE)
@config_option
@analyzer_option
@with_output
def command(path: Path, config_path: Path, analyzer_id: str | None) -> Answer:
    """The detector's linearity (annex Б), from five injections each of five gases."""
    config = load_config(config_path)
    analyzer, own = gas_analyzer(config, analyzer_id)
    # Gases that are connected only for this check have no part in the analyzer's own setup.
    fields = {name: getattr(own, name) for name in GasSetup.model_fields}
    setup = GasSetup(**fields | {"gases": config.sections.gases})
    try:
        components = result.assess(setup, tables.injections([path], analyzer))
    except JobError as error:
        raise InputError(f"{path}: {error}") from None
    accepted = all(one["accepted"] for one in components.values())
    figures = {"accepted": accepted, "limits": setup.limits.name, "components": components}
    return Answer(figures, _document(components, accepted), accepted)
