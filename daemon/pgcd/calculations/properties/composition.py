"""Reads a composition that was typed or exported."""

import re
from pathlib import Path

from pgcd.metrology.components import members, require_component
from pgcd.metrology.iso6976 import tables
from pgcd_files import figures
from pgcd_files.errors import quoted
from pgcd_files.table import Row, Table
from pgcd_messages import Message

Amounts = dict[str, tuple[float, float | None]]  # mol %, and U where it is given
_FRACTION = re.compile(r"mol\w*[ _]fraction|мол\w+ доля", re.IGNORECASE)  # in % as often as not


def tabled_component(row: Row) -> str:
    """One that ISO 6976 has."""
    row.required_text("component")
    try:
        component = require_component(name := figures.name_in(row)[0])
    except ValueError as error:
        raise row.error(Message.of(error), "component") from None
    if not tables.is_tabled(component):
        raise row.error(Message("config.not_in_iso6976", component=component), "component")
    counts_as = next(iter(tables.shares(component, {})))
    if members(name) or (component.endswith("_plus") and component != "c6_plus"):
        row.table.note(Message("calculations.counts_as", name=quoted(name), component=counts_as))
    return component


def read(path: Path) -> tuple[Amounts, list[Message]]:
    """With the notes on how it was read."""
    table = Table(path, ("component", "value"), ("uncertainty",))
    table.note_unused()
    amounts = figures.Amounts(table, "value")
    uncertainties = figures.Uncertainties(amounts, table)
    composition: Amounts = {}
    for row in table:
        if (component := tabled_component(row)) in composition:
            raise row.error(Message("files.listed_twice", name=component), "component")
        found = amounts.required(row)
        value, uncertainty = found.number, uncertainties(row, found)
        for column, number in (("value", value), ("uncertainty", uncertainty or 0)):
            if not 0 <= number <= 102:
                raise row.error(Message("calculations.not_an_amount", number=number), column)
        composition[component] = value, uncertainty
    total = sum(x for x, _ in composition.values())
    in_fractions = 0.4 < composition.get("methane", (0, 0))[0] < total < 1.02
    if in_fractions and _FRACTION.fullmatch(str(table.column("value"))):
        table.note(Message("calculations.fractions"))
        composition = {c: (100 * x, u and 100 * u) for c, (x, u) in composition.items()}
    return composition, table.notes
