"""The properties of a composition, and what they are to be taken with."""

import math
from collections.abc import Iterator
from pathlib import Path

from typing_extensions import TypedDict

from pgcd.calculations.properties.composition import Amounts
from pgcd.metrology.gost31371.composition import may_normalise
from pgcd.metrology.iso6976.conditions import Conditions
from pgcd.metrology.iso6976.covariance import independent
from pgcd.metrology.iso6976.properties import DEFINITIONS, Mixture
from pgcd.reports.document import (
    component_name,
)
from pgcd_files.errors import InputError
from pgcd_messages import Message


class GasProperty(TypedDict):
    value: float
    uncertainty: float
    unit: str


class Figures(TypedDict):
    combustion_temperature: float
    metering_temperature: float
    total: float
    properties: dict[str, GasProperty]
    warnings: list[str]


def calculate(
    path: Path, composition: Amounts, conditions: Conditions, notes: list[Message]
) -> tuple[Figures, list[Message]]:
    """With the warnings, which start with the reader's `notes`. Raises InputError."""
    total = math.fsum(x for x, _ in composition.values())
    if not may_normalise(total):
        raise InputError(Message("calculations.total", path=path, total=total))
    found = Mixture([*composition], conditions, DEFINITIONS).properties(
        [x / total for x, _ in composition.values()],
        independent([(u or 0) / 2 / total for _, u in composition.values()]),
    )
    if not found:
        raise InputError(Message("calculations.too_dense", path=path))
    warnings = [*notes, *_warnings(composition, total)]
    figures: Figures = {
        "combustion_temperature": conditions.combustion,
        "metering_temperature": conditions.metering,
        "total": total,
        "properties": {
            name: {"value": value, "uncertainty": 2 * u, "unit": DEFINITIONS[name].unit}
            for name, (value, u) in found.items()
        },
        "warnings": [str(warning) for warning in warnings],
    }
    return figures, warnings


def _warnings(composition: Amounts, total: float) -> Iterator[Message]:
    if abs(total - 100) > 1e-6:
        yield Message("calculations.normalised", total=total)
    if exact := [component_name(c) for c, (x, u) in composition.items() if x and u is None]:
        names = [Message.bilingual(name.en, name.ru) for name in exact]
        yield Message("calculations.no_uncertainty", components=names)
