"""The protocol of one analysis (GOST 31371.7, 11.7)."""

from collections.abc import Iterator
from datetime import date, tzinfo

from pgcd.engine.records import Record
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
from pgcd.reports.figures import fixed, significant
from pgcd.reports.wording import joined, local_time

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


def protocol(record: Record, zone: tzinfo, calibration: Record | None) -> Document:
    """`calibration` is the one that gave the result, if the journal has it."""
    natural_gas = results.is_natural_gas(record)
    blocks: list[Block] = [
        *results.caveats(record),
        Facts([*_sample(record, zone), *_method(record, zone, calibration)]),
        *(
            [_gas_table(record)]
            if natural_gas
            else results.result_table(record, "components", results.COMPOSITION)
        ),
        *results.result_table(record, "properties", results.PROPERTIES),
        Notes(
            [
                joined(" ", results.coverage(record), results.reference_conditions(record)),
                *_outside_table_1(record),
                *record["notes"],
                wording.trace(record),
            ]
        ),
        Signatures([Words("Issued by", "Протокол оформил"), wording.METROLOGIST]),
    ]
    seq = record["seq"]
    return Document(
        Words(f"Analysis protocol no. {seq}", f"Протокол анализа № {seq}"),
        joined(". ", Words("Natural gas", "Газ природный"), wording.STANDARD)
        if natural_gas
        else Words("Laboratory analysis", "Лабораторный анализ"),
        blocks,
        wording.QUALITIES[record["quality"]],
    )


def _sample(record: Record, zone: tzinfo) -> Iterator[tuple[Text, Text | None]]:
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
    if record.get("pressure") is not None:
        pressure = joined(" ", significant(record["pressure"]), Words("kPa", "кПа"))
        yield Words("Pressure at injection", "Давление при вводе пробы"), pressure


def _method(
    record: Record, zone: tzinfo, calibration: Record | None
) -> Iterator[tuple[Text, Text | None]]:
    yield wording.METHOD, wording.method_name(record["method"])
    if not results.is_natural_gas(record):
        yield Words("Source", "Исходные данные"), record["source"] or None
        return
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


def _outside_table_1(record: Record) -> Iterator[Words]:
    for component, figures in record["components"].items():
        if how := _UNCERTAINTY_BY.get(figures.get("uncertainty_by")):
            yield joined(": ", component_name(component), how)


def _gas_table(record: Record) -> Grid:
    # Unnormalised amounts would pass for results, so a bad protocol keeps only their total.
    usable = record["quality"] != "bad"
    rows = [
        [
            quantity.title,
            results.written(figures),
            significant(figures["raw"]) if usable else None,
            significant(figures["area"], 7),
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
    return Grid(header, rows, results.COMPOSITION, total)
