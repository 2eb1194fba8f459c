"""`pgcd calc properties`"""

import math
from pathlib import Path
from typing import Any

import click

from pgcd.cli.calc.output import Answer, with_output
from pgcd.cli.options import FILE
from pgcd.metrology.components import fold, require_component
from pgcd.metrology.gost31371.composition import may_normalise
from pgcd.metrology.iso6976 import tables
from pgcd.metrology.iso6976.conditions import Conditions
from pgcd.metrology.iso6976.covariance import independent
from pgcd.metrology.iso6976.properties import DEFINITIONS, Mixture
from pgcd.metrology.rounding import result_text
from pgcd.reports.document import (
    COMPONENT,
    Block,
    Document,
    Facts,
    Figure,
    Grid,
    Notes,
    Words,
    component_name,
)
from pgcd.reports.figures import as_given
from pgcd.reports.wording import PROPERTY, UNIT, property_name, unit_name
from pgcd_files import toml
from pgcd_files.errors import InputError
from pgcd_files.table import TOTALS, Table

Composition = dict[str, tuple[float, float | None]]  # mol %, and U where it is given

_FOLDED_TOTALS = {fold(word) for word in TOTALS}  # this file is often typed by hand
_OTHER_UNITS = ("mass", "wt", "vol", "ppm", "rel", "масс", "об", "отн", "млн")


def _read(path: Path) -> Composition:
    table = Table(path, ("component", "value"))
    for column in ("value", "uncertainty"):
        if any(word in table.unit(column).casefold() for word in _OTHER_UNITS):
            raise InputError(f"{path}: {column} must be in mol %, not {table.unit(column)!r}")
    composition: Composition = {}
    for row in table:
        if fold(name := row.required_text("component").rstrip(":")) in _FOLDED_TOTALS:
            continue
        try:
            component = require_component(name)
        except ValueError as error:
            raise row.error(str(error), "component") from None
        if component in composition:
            raise row.error(f"{component} is listed a second time", "component")
        if not tables.is_tabled(component):
            raise row.error(f"ISO 6976 has no figures for {component}", "component")
        value, uncertainty = row.required_number("value"), row.number("uncertainty")
        for column, number in (("value", value), ("uncertainty", uncertainty or 0)):
            if not 0 <= number <= 102:
                raise row.error(f"{number:g} is not an amount in mol %", column)
        composition[component] = value, uncertainty
    return composition


def _conditions(combustion: float, metering: float, split: tuple[str, ...]) -> Conditions:
    shares = dict(share.partition("=")[::2] for share in split)
    options = {"combustion": combustion, "metering": metering, "c6_plus_split": shares}
    return toml.parse(Conditions, options, Path("options"))


def _warnings(composition: Composition, total: float) -> list[Words]:
    warnings = []
    if abs(total - 100) > 1e-6:
        warnings.append(
            Words(
                f"The amounts add up to {total:.9g} %, and were normalised.",
                f"Сумма долей {total:.9g} %; выполнена нормализация.".replace(".", ",", 1),
            )
        )
    if exact := [component_name(c) for c, (x, u) in composition.items() if x and u is None]:
        warnings.append(
            Words(
                "The uncertainties are too small, since none is given for: "
                + ", ".join(name.en for name in exact),
                "Неопределённости занижены, так как не заданы для компонентов: "
                + ", ".join(name.ru for name in exact),
            )
        )
    return warnings


def _document(
    path: Path,
    composition: Composition,
    conditions: Conditions,
    properties: dict[str, dict[str, Any]],
    warnings: list[Words],
) -> Document:
    facts = [
        (Words("Combustion at, °C", "Температура сгорания, °C"), f"{conditions.combustion:g}"),
        (Words("Metering at, °C", "Температура измерений, °C"), f"{conditions.metering:g}"),
        (Words("Pressure, kPa", "Давление, кПа"), "101.325"),
    ]
    if "c6_plus" in composition:
        for species, share in tables.shares("c6_plus", conditions.c6_plus_split).items():
            name = component_name(species)
            label = Words(f"{name.en} in C6+, %", f"{name.ru} в C6+, %")
            facts.append((label, f"{100 * share:.4g}"))
    blocks: list[Block] = [
        Facts([(label, Figure(number)) for label, number in facts]),
        Grid(
            [COMPONENT, Words("x, mol %", "x, мол. %"), "U"],
            [(component_name(c), as_given(x), as_given(u)) for c, (x, u) in composition.items()],
        ),
        Grid(
            [
                PROPERTY,
                Words("Value ± U (k = 2)", "Значение ± U (k = 2)"),
                UNIT,
            ],
            [
                (
                    property_name(name),
                    Figure(result_text(one["value"], one["uncertainty"])),
                    unit_name(one["unit"]),
                )
                for name, one in properties.items()
            ],
        ),
    ]
    if warnings:
        blocks.append(Notes(warnings, tone="uncertain"))
    title = Words("Gas properties after ISO 6976:2016", "Свойства газа по ISO 6976:2016")
    return Document(title, path.name, blocks)


@click.command("properties")
@click.argument("path", metavar="FILE", type=FILE)
@click.option("--combustion", default=25.0, help="0, 15, 15.55, 20 or 25 °C.  [default: 25]")
@click.option("--metering", default=20.0, help="0, 15, 15.55 or 20 °C.  [default: 20]")
@click.option(
    "--c6-plus",
    "split",
    multiple=True,
    metavar="COMPONENT=PERCENT",
    help="A share of C6+; repeat it for each.  [default: n_hexane=100]",
)
@with_output
def command(path: Path, combustion: float, metering: float, split: tuple[str, ...]) -> Answer:
    """Calorific values, density and Wobbe indices after ISO 6976.

    FILE has the columns component and value (mol %), and optionally uncertainty (k = 2).
    """
    conditions = _conditions(combustion, metering, split)
    composition = _read(path)
    total = math.fsum(x for x, _ in composition.values())
    if not may_normalise(total):
        raise InputError(f"{path}: the values add up to {total:g}; mol % must come to 98–102")
    found = Mixture([*composition], conditions, DEFINITIONS).properties(
        [x / total for x, _ in composition.values()],
        independent([(u or 0) / 2 / total for _, u in composition.values()]),
    )
    if not found:
        raise InputError(f"{path}: the mixture is too dense for ISO 6976, which needs Z above 0.9")
    properties = {
        name: {"value": value, "uncertainty": 2 * u, "unit": DEFINITIONS[name].unit}
        for name, (value, u) in found.items()
    }
    warnings = _warnings(composition, total)
    figures = {
        "combustion_temperature": conditions.combustion,
        "metering_temperature": conditions.metering,
        "total": total,
        "properties": properties,
        "warnings": [warning.en for warning in warnings],
    }
    return Answer(figures, _document(path, composition, conditions, properties, warnings))
