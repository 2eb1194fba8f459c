"""A composition's tables, for its protocol and for the page.

A bad result's values are withheld here, so that nothing built on these tables can show one.
"""

from collections.abc import Iterator
from datetime import tzinfo
from typing import NamedTuple

from pgcd.metrology.rounding import result_text
from pgcd.records.results import (
    GROUPS,
    Amount,
    Composition,
    GasComposition,
    Group,
    Mean,
    Property,
    Result,
    is_natural_gas,
)
from pgcd.reports import wording
from pgcd.reports.document import (
    COMPONENT,
    Figure,
    Grid,
    Notes,
    Text,
    Words,
    component_name,
)
from pgcd.reports.figures import significant
from pgcd.reports.wording import MOLE_PERCENT, joined, local_time, unit_name

Figures = Amount | Property

COMPOSITION = Words("Composition", "Компонентный состав")
PROPERTIES = Words("Properties", "Физико-химические показатели")
COVERAGE = Words(
    "U is the expanded uncertainty, with a coverage factor k = 2.",
    "U — расширенная неопределённость при коэффициенте охвата k = 2.",
)

_RESULT = Words("Value ± U", "Значение ± U")
_BOUNDED_RESULT = Words("Value ± Δ", "Значение ± Δ")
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


def quantities(record: Result) -> Iterator[tuple[Quantity, Figures]]:
    """Each component and property of a composition or an average, with its figures."""
    withheld: Amount = {"value": None, "uncertainty": None, "text": None}
    bad = record["quality"] == "bad"
    for group in GROUPS:
        for name, figures in record[group].items():
            yield (
                Quantity(group, name, figures.get("unit", MOLE_PERCENT)),
                withheld if bad else figures,
            )


def written(figures: Figures | None) -> Figure | None:
    """The record's own rounding, where it has one."""
    if figures and (text := figures.get("text")):
        return Figure(text)
    if not figures or figures["value"] is None:
        return None
    if figures["uncertainty"]:
        return Figure(result_text(figures["value"], figures["uncertainty"]))
    return significant(figures["value"])


def reasons(record: Result) -> list[Text]:
    return [joined(" ", wording.alarm_title(name), f"({name})") for name in record["reasons"]]


def caveats(record: Result) -> list[Notes]:
    """Why a result is not good. Empty if it is."""
    quality = record["quality"]
    return [] if quality == "good" else [Notes(reasons(record), _VERDICTS[quality], quality)]


def result_table(record: Composition, group: Group, title: Text | None = None) -> list[Grid]:
    """Empty if the record has nothing of that group."""
    rows = [
        [_title(record, quantity), written(figures), unit_name(quantity.unit)]
        for quantity, figures in quantities(record)
        if quantity.group == group
    ]
    first = COMPONENT if group == "components" else wording.PROPERTY
    result = _BOUNDED_RESULT if record["method"] in _METHODS_WITHOUT_U else _RESULT
    return [Grid([first, result, wording.UNIT], rows, title)] if rows else []


def _title(record: Composition, quantity: Quantity) -> Text:
    amount = record["components"][quantity.name] if quantity.group == "components" else None
    return Words(**amount["names"]) if amount and "names" in amount else quantity.title


def reference_conditions(record: GasComposition | Mean) -> Words | None:
    """Those at which the record's properties hold."""
    if record["combustion_temperature"] is None:
        return None
    burnt, metered = f"{record['combustion_temperature']:g}", f"{record['metering_temperature']:g}"
    return Words(
        f"Properties by ISO 6976:2016: combustion at {burnt}\u00a0°C, "
        f"metering at {metered}\u00a0°C and 101.325 kPa.",
        f"Показатели по ИСО 6976:2016: сгорание при {burnt.replace('.', ',')}\u00a0°C, "
        f"измерение при {metered.replace('.', ',')}\u00a0°C и 101,325 кПа.",
    )


def provenance(record: GasComposition) -> list[Words]:
    """What a reader must know where the result does not rest on areas that were read."""
    if "computed_by" in record:
        return [wording.REPORTED]
    return [wording.DERIVED_AREAS] if "areas_derived" in record else []


def origin_facts(record: Composition, zone: tzinfo) -> Iterator[tuple[Text, Text | None]]:
    yield wording.STATION, record["station"]
    yield wording.ANALYZER, record["analyzer"]
    yield wording.STREAM, record["stream"]
    by_host = record["time_source"] == "host"
    yield (
        Words("Time of analysis", "Время анализа"),
        joined(
            ", ",
            local_time(record["time"], zone, exact=True),
            Words("by the host's clock", "по часам сервера") if by_host else None,
        ),
    )
    if is_natural_gas(record) and record["pressure"] is not None:
        pressure = joined(" ", significant(record["pressure"]), Words("kPa", "кПа"))
        yield Words("Pressure at injection", "Давление при вводе пробы"), pressure
