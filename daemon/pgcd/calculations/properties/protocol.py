"""The protocol of a gas's properties."""

from pathlib import Path

from pgcd.calculations.properties.composition import Amounts
from pgcd.calculations.properties.result import GasProperty
from pgcd.metrology.iso6976 import tables
from pgcd.metrology.iso6976.conditions import Conditions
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
from pgcd_messages import Message


def protocol(
    path: Path,
    composition: Amounts,
    conditions: Conditions,
    properties: dict[str, GasProperty],
    warnings: list[Message],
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
    title = Words("Gas properties after ISO 6976:2016", "Свойства газа по ИСО 6976:2016")
    return Document(title, path.name, blocks)
