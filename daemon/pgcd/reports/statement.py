"""The gas quality statement of one stream over a period."""

import math
from collections.abc import Iterable, Iterator
from datetime import tzinfo

from pgcd.engine.gas.averages.mean import mean_of
from pgcd.metrology.iso6976.properties import DEFINITIONS
from pgcd.metrology.rounding import round_result
from pgcd.records import Record
from pgcd.records.common import Quality
from pgcd.records.encoding import seconds_of
from pgcd.records.results import AverageRecord, Group, Mean, is_natural_gas
from pgcd.records.verdicts import is_verdict
from pgcd.reports import control_charts, results, trends, wording
from pgcd.reports.document import (
    COMPONENT,
    Block,
    Charts,
    Document,
    Facts,
    Figure,
    Grid,
    Notes,
    Signatures,
    Text,
    Words,
)
from pgcd.reports.figures import fixed
from pgcd.reports.selection import Selection
from pgcd.reports.summary import Summary
from pgcd.reports.wording import joined, local_time, unit_name

TITLE = Words("Gas quality statement", "Паспорт качества газа")

_DAILY = ("gross_calorific_value", "gross_wobbe_index", "density")
_AVERAGING = Words(
    "A mean is arithmetic, is not weighted by flow, and leaves bad results out. Its U is the mean "
    "of the results' U.",
    "Средние — арифметические, без учёта расхода; недостоверные результаты исключены. "
    "U среднего — среднее значение U результатов.",
)


def statement(
    records: Iterable[Record],
    tests: list[Record],
    selection: Selection,
    station: str,
    zone: tzinfo,
    seq: int,
) -> Document:
    """`selection` names a natural gas analyzer and one of its streams.

    `records` are that stream's compositions and averages, up to `seq` and in the order of time.
    `tests` are the analyzer's calibrations and checks.
    """
    summary, days, thin_days = Summary(_DAILY), [], 0
    for record in records:
        if is_natural_gas(record):
            summary.add(record)
        elif (
            record["kind"] == "average"
            and record["period"] == "day"
            and seconds_of(record["end"]) <= selection.end
        ):
            days.append(_day_row(record, zone))
            thin_days += "low_coverage" in record["reasons"]
    mean, gaps = mean_of(summary.sums), list(_gaps(summary, thin_days, selection, zone))

    blocks: list[Block] = [
        *_caveats(summary),
        *gaps,
        Facts(
            [
                (wording.STATION, station),
                (
                    joined(", ", wording.ANALYZER, Words("stream", "поток")),
                    f"{selection.analyzer}, {selection.stream}",
                ),
                *_coverage(summary, selection, zone),
                *_test_counts(tests),
            ]
        ),
        *_means(mean, summary, "components", results.COMPOSITION),
        *_means(mean, summary, "properties", results.PROPERTIES),
        Notes(
            [
                joined(" ", results.COVERAGE, _AVERAGING, results.reference_conditions(mean)),
                *summary.provenance,
                Words(f"From the journal up to record {seq}.", f"По журналу до записи № {seq}."),
            ]
        ),
        Signatures([wording.METROLOGIST]),
    ]
    if days:
        blocks.append(
            Grid(_day_header(), days, Words("Finished gas days", "Завершённые газовые сутки"))
        )
    if summary.usable and (charts := summary.trends.charts(zone)):
        blocks.append(Charts(charts, Words("Trends", "Тренды"), trends.LEGEND))
    blocks += control_charts.charts_of(tests, zone)
    quality = "uncertain" if gaps else mean["quality"]
    basis = wording.BY_ANALYZER if wording.REPORTED in summary.provenance else wording.STANDARD
    return Document(TITLE, basis, blocks, wording.QUALITIES[quality])


def _caveats(summary: Summary) -> Iterator[Notes]:
    bad, uncertain = summary.qualities["bad"], summary.qualities["uncertain"]

    def reasons(quality: Quality) -> list[Text]:
        return [
            joined(" ", wording.alarm_title(name), f"({name}): {count}")
            for (of, name), count in summary.reasons.most_common()
            if of == quality
        ]

    if not summary.sums.count:
        title = Words("No usable result in this period", "За период нет пригодных результатов")
        yield Notes(reasons("bad"), title, "bad")
    elif bad:
        title = Words(f"Bad results left out: {bad}", f"Исключено недостоверных результатов: {bad}")
        yield Notes(reasons("bad"), title, "uncertain")
    if uncertain:
        title = Words(
            f"Uncertain results taken in: {uncertain}",
            f"Учтено результатов с оговоркой: {uncertain}",
        )
        yield Notes(reasons("uncertain"), title, "uncertain")
    if "reference_changed" in summary.sums.reasons:
        line = Words(
            "The reference temperatures changed in this period, so the properties have no mean.",
            "За период менялись стандартные температуры, поэтому средние показатели не приводятся.",
        )
        yield Notes([line], tone="uncertain")


def _gaps(summary: Summary, thin_days: int, selection: Selection, zone: tzinfo) -> Iterator[Notes]:
    """A mean of one morning must not pass for the month's."""
    if not summary.usable:
        return
    first, last = summary.usable
    lines: list[Text] = []
    if trends.LONGEST_USUAL_PAUSE_S < first - selection.start < math.inf:
        lines.append(joined(" ", Words("None before", "Нет ранее"), local_time(first, zone)))
    if summary.longest_pause > trends.LONGEST_USUAL_PAUSE_S:
        pause = wording.duration(summary.longest_pause)
        lines.append(joined(" ", Words("None for", "Нет в течение"), pause))
    if trends.LONGEST_USUAL_PAUSE_S < selection.end - last < math.inf:
        lines.append(joined(" ", Words("None after", "Нет позднее"), local_time(last, zone)))
    if thin_days:
        too_few = Words("Gas days with too few", "Газовых суток, где их слишком мало")
        lines.append(joined(": ", too_few, str(thin_days)))
    if lines:
        title = Words(
            "Usable results cover only part of the period",
            "Пригодные результаты охватывают не весь период",
        )
        yield Notes([joined("", joined(". ", *lines), ".")], title, "uncertain")


def _coverage(
    summary: Summary, selection: Selection, zone: tzinfo
) -> Iterator[tuple[Text, Text | None]]:
    start, end = (
        local_time(bound, zone) if math.isfinite(bound) else open_ended
        for bound, open_ended in (
            (selection.start, Words("the journal's start", "начало журнала")),
            (selection.end, Words("the journal's end", "конец журнала")),
        )
    )
    yield Words("Period", "Период"), joined(" ", start, "—", end, f"({zone})")
    if summary.times:
        times = joined(" — ", *(local_time(time, zone) for time in summary.times))
        yield Words("First and last analysis", "Первый и последний анализы"), times
    used, total = summary.sums.count, summary.qualities.total()
    yield (
        Words("Analyses used", "Учтено анализов"),
        Words(f"{used} of {total}", f"{used} из {total}"),
    )
    if used > 1:
        pause = wording.duration(summary.longest_pause)
        yield Words("Longest pause between them", "Наибольший перерыв между ними"), pause


def _test_counts(tests: list[Record]) -> Iterator[tuple[Text, Text | None]]:
    for kind, label in (
        ("calibration", Words("Calibrations accepted", "Принято градуировок")),
        ("check", Words("Daily checks passed", "Пройдено проверок")),
    ):
        if verdicts := [
            record["accepted"] for record in tests if is_verdict(record) and record["kind"] == kind
        ]:
            passed, total = sum(verdicts), len(verdicts)
            yield label, Words(f"{passed} of {total}", f"{passed} из {total}")


def _means(mean: Mean, summary: Summary, group: Group, title: Text) -> list[Grid]:
    rows = []
    for quantity, figures in results.quantities(mean):
        if quantity.group == group:
            lowest, highest = (_like(x, figures) for x in summary.extremes[quantity])
            if quantity in summary.below:
                lowest = Figure(summary.below[quantity])
            rows.append(
                [
                    quantity.title,
                    results.written(figures),
                    lowest,
                    highest,
                    unit_name(quantity.unit),
                ]
            )
    header = [
        COMPONENT if group == "components" else wording.PROPERTY,
        Words("Mean ± U", "Среднее ± U"),
        Words("Lowest", "Минимум"),
        Words("Highest", "Максимум"),
        wording.UNIT,
    ]
    return [Grid(header, rows, title)] if rows else []


def _like(number: float, mean: results.Figures) -> Figure | None:
    """Rounded to the same place as the mean."""
    if (text := mean.get("text") or "").startswith("<"):
        return Figure(text)
    _, bound = round_result(mean["value"] or 0, mean["uncertainty"] or 0)
    return fixed(number, -int(bound.as_tuple().exponent))


def _day_header() -> list[Text]:
    units = {name: unit_name(DEFINITIONS[name].unit) for name in _DAILY}
    return [
        Words("From", "Начало"),
        Words("Used", "Учтено"),
        Words("Left out", "Исключено"),
        *(joined(", ", wording.property_name(name), unit) for name, unit in units.items()),
        wording.QUALITY,
    ]


def _day_row(day: AverageRecord, zone: tzinfo) -> list[Text | None]:
    return [
        local_time(day["time"], zone),
        Figure(day["count"]),
        Figure(day["excluded"]),
        *(results.written(day["properties"].get(name)) for name in _DAILY),
        wording.QUALITIES[day["quality"]],
    ]
