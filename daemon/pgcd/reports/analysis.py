"""The protocol of one analysis of natural gas (GOST 31371.7, 11.7)."""

from collections.abc import Iterator
from datetime import date, tzinfo

from pgcd.records.results import GasComposition, notes_of
from pgcd.records.verdicts import CalibrationRecord
from pgcd.reports import results, wording
from pgcd.reports.calibration import certificates, used_by
from pgcd.reports.document import (
    COMPONENT,
    Block,
    Document,
    Facts,
    Grid,
    Notes,
    Signatures,
    Text,
    Words,
    component_name,
)
from pgcd.reports.figures import as_given, fixed, significant
from pgcd.reports.wording import joined

_METHANE = {
    "measured": Words("measured", "по анализу"),
    "difference": Words("by difference", "по разности"),
}
_UNCERTAINTY_BY = {
    "annex A": Words(
        "outside the range of table 1; U is by annex А.",
        "вне диапазона таблицы 1; U рассчитана по приложению А.",
    ),
    "extrapolated": Words(
        "outside the range of table 1; U is extrapolated.",
        "вне диапазона таблицы 1; U получена экстраполяцией.",
    ),
}
_TOTAL = Words("Total", "Сумма")


def protocol(
    record: GasComposition, zone: tzinfo, calibration: CalibrationRecord | None
) -> Document:
    """`calibration` is the one that gave the result, if the journal has it."""
    blocks: list[Block] = [
        *results.caveats(record),
        Facts([*results.origin_facts(record, zone), *_method(record, zone, calibration)]),
        _gas_table(record),
        *results.result_table(record, "properties", results.PROPERTIES),
        Notes(
            [
                joined(" ", results.COVERAGE, results.reference_conditions(record)),
                *results.provenance(record),
                *_split(record),
                *_outside_table_1(record),
                *(note for note, _ in notes_of(record)),
                wording.trace(record),
            ]
        ),
        Signatures([Words("Issued by", "Протокол оформил"), wording.METROLOGIST]),
    ]
    seq, basis = record["seq"], wording.BY_ANALYZER if "computed_by" in record else wording.STANDARD
    return Document(
        Words(f"Analysis protocol no. {seq}", f"Протокол анализа № {seq}"),
        joined(". ", Words("Natural gas", "Газ природный"), basis),
        blocks,
        wording.QUALITIES[record["quality"]],
    )


def _method(
    record: GasComposition, zone: tzinfo, calibration: CalibrationRecord | None
) -> Iterator[tuple[Text, Text | None]]:
    yield wording.METHOD, wording.method_name(record["method"])
    yield used_by(record, calibration, zone)
    if calibration:
        yield wording.GAS, certificates(calibration)
    yield Words("Methane determined", "Метан определён"), _METHANE[record["methane"]]
    if "nitrogen" in record["components"]:
        yield (
            Words("Nitrogen determined", "Азот определён"),
            Words("together with oxygen", "суммарно с кислородом")
            if record["nitrogen_includes_oxygen"]
            else Words("individually", "индивидуально"),
        )
    for component, figures in record["components"].items():
        if figures.get("constant"):
            day = date.fromisoformat(figures["measured"])
            yield (
                joined(", ", component_name(component), Words("a constant", "не измеряется")),
                joined(
                    ", ",
                    figures["source"] or Words("source not stated", "источник не указан"),
                    Words(f"measured on {day}", f"значение от {day:%d.%m.%Y}"),
                ),
            )


def _split(record: GasComposition) -> Iterator[Words]:
    if split := record.get("c6_plus_split"):
        shares = (joined(" ", component_name(c), as_given(x), "%") for c, x in split.items())
        title = Words("C6+ is counted as the analyzer does", "C6+ учтён так же, как в анализаторе")
        yield joined("", joined(": ", title, joined("; ", *shares)), ".")


def _outside_table_1(record: GasComposition) -> Iterator[Words]:
    for component, figures in record["components"].items():
        if how := figures.get("uncertainty_by"):
            yield joined(": ", component_name(component), _UNCERTAINTY_BY[how])


def _gas_table(record: GasComposition) -> Grid:
    # Unnormalised amounts would pass for results, so a bad protocol keeps only their total.
    usable, amounts = record["quality"] != "bad", record["components"]
    rows = [
        [
            quantity.title,
            results.written(figures),
            significant(amounts[quantity.name]["raw"]) if usable else None,
            significant(amounts[quantity.name]["area"], 7),
        ]
        for quantity, figures in results.quantities(record)
        if quantity.group == "components"
    ]
    header = [
        COMPONENT,
        Words("x ± U, mol %", "x ± U, мол. %"),
        Words("Unnormalised, mol %", "До нормализации, мол. %"),
        Words("Peak area", "Площадь пика"),
    ]
    raw_total = record["raw_total"]
    total: list[Text | None] | None = (
        None if raw_total is None else [_TOTAL, "", fixed(raw_total, 3), ""]
    )
    width = len(header) if "computed_by" not in record else 2 if total is None else 3
    rows = [row[:width] for row in rows]
    return Grid(header[:width], rows, results.COMPOSITION, total and total[:width])
