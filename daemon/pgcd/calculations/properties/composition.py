"""Reads a composition that was typed or exported."""

from pathlib import Path

from pgcd.metrology.components import fold, require_component
from pgcd.metrology.iso6976 import tables
from pgcd_files.errors import InputError
from pgcd_files.table import TOTALS, Table
from pgcd_messages import Message

Amounts = dict[str, tuple[float, float | None]]  # mol %, and U where it is given
_FOLDED_TOTALS = {fold(word) for word in TOTALS}  # this file is often typed by hand
_OTHER_UNITS = ("mass", "wt", "vol", "ppm", "rel", "масс", "об", "отн", "млн")


def read(path: Path) -> Amounts:
    table = Table(path, ("component", "value"))
    for column in ("value", "uncertainty"):
        if any(word in table.unit(column).casefold() for word in _OTHER_UNITS):
            raise InputError(
                Message(
                    "calculations.not_mole_percent",
                    path=path,
                    column=column,
                    unit=table.unit(column),
                )
            )
    composition: Amounts = {}
    for row in table:
        if fold(name := row.required_text("component").rstrip(":")) in _FOLDED_TOTALS:
            continue
        try:
            component = require_component(name)
        except ValueError as error:
            raise row.error(Message.of(error), "component") from None
        if component in composition:
            raise row.error(Message("files.listed_twice", name=component), "component")
        if not tables.is_tabled(component):
            raise row.error(Message("config.not_in_iso6976", component=component), "component")
        value, uncertainty = row.required_number("value"), row.number("uncertainty")
        for column, number in (("value", value), ("uncertainty", uncertainty or 0)):
            if not 0 <= number <= 102:
                raise row.error(Message("calculations.not_an_amount", number=number), column)
        composition[component] = value, uncertainty
    return composition
