"""The gas quality statement, or passport, of one stream over a period."""

import math
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from datetime import tzinfo

from pgcd.engine.gas.averages.mean import mean_of
from pgcd.metrology.iso6976.properties import DEFINITIONS
from pgcd.metrology.norms import PER_MEGAJOULE, EnergyUnit
from pgcd.metrology.rounding import round_result
from pgcd.records import Record
from pgcd.records.common import Quality, worst
from pgcd.records.encoding import seconds_of
from pgcd.records.results import AverageRecord, Group, Mean, is_natural_gas
from pgcd.records.status import LONGEST_USUAL_PAUSE_S
from pgcd.records.verdicts import is_verdict
from pgcd.reports import control_charts, results, trends, wording
from pgcd.reports.aftermath import Aftermath, touches
from pgcd.reports.conformity import FAILS, Conformity, Findings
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
from pgcd.reports.energy import LARGE_UNITS, VOLUME, Volumes, Weighing, energy_figure, in_unit
from pgcd.reports.figures import fixed, grouped
from pgcd.reports.selection import Selection
from pgcd.reports.site import Fact, Site
from pgcd.reports.summary import Summary
from pgcd.reports.wording import joined, local_time, unit_name

TITLE = Words("Gas quality statement", "Паспорт качества газа")

_DAILY = ("gross_calorific_value", "net_calorific_value", "gross_wobbe_index", "density")
_ARITHMETIC = Words(
    "A mean is arithmetic, is not weighted by flow, and leaves bad results out.",
    "Средние — арифметические, без учёта расхода; недостоверные результаты исключены.",
)
_WEIGHTED = Words(
    "A mean is weighted by volume, and leaves bad results out.",
    "Средние взвешены по объёму; недостоверные результаты исключены.",
)
_OF_A_MEAN = Words(
    "Its U is the mean of the results' U.", "U среднего — среднее значение U результатов."
)


@dataclass(frozen=True)
class Options:
    unit: EnergyUnit = "MJ"
    volumes: Volumes | None = None
    laboratory: Findings = field(default_factory=Findings)


@dataclass(frozen=True)
class Subject:
    """What a statement is of, and what the journal says of it beside its results."""

    selection: Selection
    """It names a natural gas analyzer and one of its streams."""
    head: list[Fact]
    tests: list[Record]
    """The analyzer's calibrations and checks."""
    aftermath: Aftermath
    seq: int
    """The last record that is taken in."""


def statement(
    records: Iterable[Record], subject: Subject, site: Site, options: Options
) -> Document:
    """`records` are the stream's compositions and averages, in the order of time."""
    selection, zone, unit = subject.selection, site.zone, options.unit
    summary, days = Summary(_DAILY, unit), []
    weighing = Weighing(options.volumes) if options.volumes else None
    for record in records:
        if is_natural_gas(record):
            summary.add(record)
            if weighing:
                weighing.add(record, seconds_of(record["time"]))
        elif (
            record["kind"] == "average"
            and record["period"] == "day"
            and seconds_of(record["end"]) <= selection.end
        ):
            days.append(record)
    mean = mean_of(summary.sums)
    weighted = weighing.over(mean) if weighing else None
    mean = weighted.mean if weighted else mean
    thin_days = sum("low_coverage" in day["reasons"] for day in days)
    gaps = list(_gaps(summary, thin_days, selection, zone))
    gaps += weighing.caveats(selection.start, selection.end) if weighing else ()
    conformity = Conformity(site, mean, summary.extremes, options.laboratory, unit)

    stream = joined(", ", wording.ANALYZER, Words("stream", "поток"))
    averaging = joined(" ", _WEIGHTED if weighted else _ARITHMETIC, _OF_A_MEAN)
    seq = subject.seq
    blocks: list[Block] = [
        *_caveats(summary),
        *gaps,
        *subject.aftermath.notes(zone),
        Facts(
            [
                *subject.head,
                (stream, f"{selection.analyzer}, {selection.stream}"),
                *_coverage(summary, selection, zone),
                *_test_counts(subject.tests),
            ]
        ),
        *(conformity.blocks() if summary.sums.count or options.laboratory.rows else ()),
        *(weighing.blocks(weighted, unit) if weighing and weighted else ()),
        *_means(mean, summary, "components", results.COMPOSITION, unit),
        *_means(mean, summary, "properties", results.PROPERTIES, unit),
        Notes(
            [
                joined(" ", results.COVERAGE, averaging, results.reference_conditions(mean)),
                *summary.provenance,
                Words(f"From the journal up to record {seq}.", f"По журналу до записи № {seq}."),
                *wording.builds(summary.builds),
            ]
        ),
        Signatures([wording.METROLOGIST]),
    ]
    if days:
        blocks.append(_days(days, subject.aftermath, weighing, unit, zone))
    if summary.usable and (charts := summary.trends.charts(zone)):
        blocks.append(Charts(charts, Words("Trends", "Тренды"), trends.LEGEND))
    blocks += control_charts.charts_of(subject.tests, zone)
    quality = worst(
        (mean["quality"], "uncertain" if gaps or subject.aftermath.is_in_doubt else "good")
    )
    basis = wording.BY_ANALYZER if wording.REPORTED in summary.provenance else wording.STANDARD
    fails = conformity.fails and quality != "bad"
    return Document(TITLE, basis, blocks, FAILS if fails else wording.QUALITIES[quality])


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
    if LONGEST_USUAL_PAUSE_S < first - selection.start < math.inf:
        lines.append(joined(" ", Words("None before", "Нет ранее"), local_time(first, zone)))
    if summary.longest_pause > LONGEST_USUAL_PAUSE_S:
        pause = wording.duration(summary.longest_pause)
        lines.append(joined(" ", Words("None for", "Нет в течение"), pause))
    if LONGEST_USUAL_PAUSE_S < selection.end - last < math.inf:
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
        ("check", Words("Daily checks passed", "Суточный контроль пройден")),
    ):
        if verdicts := [
            record["accepted"] for record in tests if is_verdict(record) and record["kind"] == kind
        ]:
            passed, total = sum(verdicts), len(verdicts)
            yield label, Words(f"{passed} of {total}", f"{passed} из {total}")


def _means(mean: Mean, summary: Summary, group: Group, title: Text, unit: EnergyUnit) -> list[Grid]:
    rows = []
    for quantity, figures in results.quantities(in_unit(mean, unit)):
        if quantity.group == group:
            factor = PER_MEGAJOULE[unit] if quantity.unit == f"{unit}/m3" else 1
            lowest, highest = (_like(factor * x, figures) for x in summary.extremes[quantity.name])
            if quantity.name in summary.below:
                lowest = Figure(summary.below[quantity.name])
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


def _days(
    days: list[AverageRecord],
    aftermath: Aftermath,
    weighing: Weighing | None,
    unit: EnergyUnit,
    zone: tzinfo,
) -> Grid:
    units = {name: DEFINITIONS[name].unit.replace("MJ", unit) for name in _DAILY}
    energy = joined(", ", Words("Net energy", "Энергия по низшей"), LARGE_UNITS[unit][0])
    header = [
        Words("From", "Начало"),
        Words("Used", "Учтено"),
        Words("Left out", "Исключено"),
        *(joined(", ", wording.property_name(name), unit_name(own)) for name, own in units.items()),
        *((VOLUME, energy) if weighing else ()),
        wording.QUALITY,
    ]
    rows, marked = [], False
    for day in days:
        start, end = seconds_of(day["time"]), seconds_of(day["end"])
        weighted = weighing.over(day, start, end) if weighing else None
        properties = in_unit(weighted.mean if weighted else day, unit)["properties"]
        net = weighted.energy("net_calorific_value", unit) if weighted else None
        flow = [weighted and grouped(weighted.cubic_metres), net and energy_figure(net[0])]
        mark = _day_mark(day, Selection(start, end), aftermath)
        marked |= bool(mark.en)
        rows.append(
            [
                local_time(day["time"], zone),
                Figure(day["count"]),
                Figure(day["excluded"]),
                *(results.written(properties.get(name)) for name in _DAILY),
                *(flow if weighing else ()),
                wording.QUALITIES[day["quality"]],
                mark,
            ]
        )
    title = Words("Finished gas days", "Завершённые газовые сутки")
    if marked:
        return Grid([*header, Words("Remark", "Примечание")], rows, title)
    return Grid(header, [row[:-1] for row in rows], title)


def _day_mark(day: AverageRecord, span: Selection, aftermath: Aftermath) -> Words:
    doubted = any(touches(one, span) for one in aftermath.suspects)
    number, count = day.get("correction"), day.get("substituted")
    return joined(
        "; ",
        Words("in doubt", "под сомнением") if doubted else None,
        Words(f"corrected (no. {number})", f"корректировка № {number}") if number else None,
        Words(f"substitutes: {count}", f"замещено: {count}") if count else None,
    )
