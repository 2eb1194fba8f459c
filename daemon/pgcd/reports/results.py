"""A composition's tables, for its protocol and for the page.

A bad result's values are withheld here, so that nothing built on these tables can show one.
"""

from collections.abc import Iterator
from typing import Any, Literal, NamedTuple

from pgcd.engine.records import Record
from pgcd.metrology.rounding import result_text
from pgcd.reports import wording
from pgcd.reports.document import COMPONENT, Figure, Grid, Notes, Text, Words, component_name
from pgcd.reports.figures import significant
from pgcd.reports.wording import MOLE_PERCENT, joined, unit_name

Group = Literal["components", "properties"]

COMPOSITION = Words("Composition", "Компонентный состав")
PROPERTIES = Words("Properties", "Физико-химические показатели")
_COVERAGE = Words(
    "U is the expanded uncertainty, with a coverage factor k = 2.",
    "U — расширенная неопределённость при коэффициенте охвата k = 2.",
)

_RESULT = Words("Value ± U", "Значение ± U")
_BOUNDED_RESULT = Words("Value ± Δ", "Значение ± Δ")
_BOUND = Words("Δ is the error that the method states.", "Δ — погрешность по методике.")
_METHODS_WITHOUT_U = ("stitched", "air", "mass-spectrum")
_VERDICTS = {
    "uncertain": Words("Uncertain: usable, with these caveats", "Результат пригоден с оговорками"),
    "bad": Words(
        "Bad result: its values are withheld, and it must not be used for billing",
        "Результат недостоверен: значения не приводятся, для расчётов он непригоден",
    ),
}


class Quantity(NamedTuple):
    group: Group
    name: str
    unit: str | None

    @property
    def title(self) -> Text:
        if self.group == "properties":
            return wording.property_name(self.name)
        return wording.HYDROCARBON_SUMS.get(self.name) or component_name(self.name)


GROSS_CALORIFIC_VALUE = Quantity("properties", "gross_calorific_value", "MJ/m3")


def quantities(record: Record) -> Iterator[tuple[Quantity, dict[str, Any]]]:
    """Each component and property of a composition or an average, with its figures."""
    withheld = {"value": None, "uncertainty": None, "text": None}
    groups: dict[Group, str | None] = {"components": MOLE_PERCENT, "properties": None}
    for group, unit in groups.items():
        for name, figures in (record.get(group) or {}).items():
            shown = figures | withheld if record["quality"] == "bad" else figures
            yield Quantity(group, name, figures.get("unit", unit)), shown


def written(figures: dict[str, Any] | None) -> Figure | None:
    """The record's own rounding, where it has one."""
    if figures and figures.get("text"):
        return Figure(figures["text"])
    if not figures or figures["value"] is None:
        return None
    if figures.get("uncertainty"):
        return Figure(result_text(figures["value"], figures["uncertainty"]))
    return significant(figures["value"])


def is_natural_gas(composition: Record) -> bool:
    """A laboratory's result has no calibration of ours behind it."""
    return "calibration" in composition


def caveats(record: Record) -> list[Notes]:
    """Why a result is not good. Empty if it is."""
    quality = record["quality"]
    reasons = [joined(" ", wording.alarm_title(name), f"({name})") for name in record["reasons"]]
    return [] if quality == "good" else [Notes(reasons, _VERDICTS[quality], quality)]


def result_table(record: Record, group: Group, title: Text | None = None) -> list[Grid]:
    """Empty if the record has nothing of that group."""
    rows = [
        [quantity.title, written(figures), unit_name(quantity.unit)]
        for quantity, figures in quantities(record)
        if quantity.group == group
    ]
    first = COMPONENT if group == "components" else wording.PROPERTY
    result = _BOUNDED_RESULT if record["method"] in _METHODS_WITHOUT_U else _RESULT
    return [Grid([first, result, wording.UNIT], rows, title)] if rows else []


def coverage(record: Record) -> Words:
    """What the figure after ± means."""
    return _BOUND if record.get("method") in _METHODS_WITHOUT_U else _COVERAGE


def reference_conditions(record: Record) -> Words | None:
    """Those at which the record's properties hold."""
    if record.get("combustion_temperature") is None:
        return None
    burnt, metered = (f"{record[f'{key}_temperature']:g}" for key in ("combustion", "metering"))
    return Words(
        f"Properties by ISO 6976:2016: combustion at {burnt}\u00a0°C, "
        f"metering at {metered}\u00a0°C and 101.325 kPa.",
        f"Показатели по ISO 6976:2016: сгорание при {burnt.replace('.', ',')}\u00a0°C, "
        f"измерение при {metered.replace('.', ',')}\u00a0°C и 101,325 кПа.",
    )
