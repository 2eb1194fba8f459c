"""The act of a correction, and the same for a recalculation that has not been issued."""

import json
from collections.abc import Iterator, Sequence
from datetime import tzinfo

from pgcd.metrology.iso6976.properties import DEFINITIONS
from pgcd.records.corrections import Act, CorrectedDay, DayFigures
from pgcd.records.results import GROUPS, Mean
from pgcd.reports import results, wording
from pgcd.reports.document import (
    Badge,
    Block,
    Document,
    Facts,
    Figure,
    Grid,
    Notes,
    Signatures,
    Text,
    Words,
)
from pgcd.reports.figures import fixed, signed, significant
from pgcd.reports.standards import standard_name
from pgcd.reports.wording import joined, local_time, unit_name
from pgcd_messages import Message

_BEFORE, _AFTER = Words("Before", "До"), Words("After", "После")
_CAVEATS_BEFORE = Words("Why the mean was not good before", "Замечания к среднему до корректировки")
_CAVEATS_AFTER = Words("Why the mean is not good after", "Замечания к среднему после корректировки")
_CHANGE = Words("Change, %", "Изменение, %")
_DAILY = ("gross_calorific_value", "net_calorific_value")
_SIGNATURES = [
    wording.METROLOGIST,
    Words("For the supplier", "От поставщика"),
    Words("For the buyer", "От покупателя"),
]


def act(acts: Sequence[Act], zone: tzinfo, replaced_by: Sequence[int] = ()) -> Document:
    """`acts` are one correction's, a stream each."""
    first, number = acts[0], acts[0]["correction"]
    issued: list[tuple[Text, Text | None]] = [
        (
            Words("Issued", "Оформлена"),
            joined(", ", local_time(first["time"], zone, exact=True), first["who"]),
        ),
        (Words("Reason", "Основание"), first["reason"]),
    ]
    trace = Words(
        f"Journal record {first['seq']}, from the journal up to record {first['as_of']}; "
        f"pgcd {first['software']}, checksum {first['checksum']}. The originals are kept.",
        f"Запись журнала № {first['seq']}, по журналу до записи № {first['as_of']}; "
        f"pgcd {first['software']}, контрольная сумма {first['checksum']}. "
        "Исходные результаты сохранены.",
    )
    later = joined(
        ": ",
        Words(
            "Later corrections cover this period too",
            "Этот период затронут и более поздними корректировками",
        ),
        ", ".join(map(str, replaced_by)),
    )
    return Document(
        Words(f"Act of correction no. {number}", f"Акт корректировки № {number}"),
        Words("Results of natural gas analysis", "Результаты анализа природного газа"),
        [
            *([Notes([later], tone="uncertain")] if replaced_by else []),
            *_blocks(acts, issued, zone),
            Notes([trace]),
            Signatures(_SIGNATURES),
        ],
    )


def preview(acts: Sequence[Act], zone: tzinfo) -> Document:
    return Document(
        Words("Recalculation", "Пересчёт"),
        Words("What the period would have been", "Каким был бы этот период"),
        list(_blocks(acts, [], zone)),
        Badge("not issued", "не оформлен", "uncertain"),
    )


def _blocks(
    acts: Sequence[Act], issued: list[tuple[Text, Text | None]], zone: tzinfo
) -> Iterator[Block]:
    first = acts[0]
    source = wording.SUBSTITUTES[first["substitute"]] if first["substitute"] else None
    yield Facts(
        [
            (wording.STATION, first["station"]),
            (wording.ANALYZER, first["analyzer"]),
            (
                Words("Period", "Период"),
                joined(" ", wording.span(first["start"], first["end"], zone), f"({zone})"),
            ),
            (Words("Kind", "Вид"), joined(": ", wording.CORRECTED[first["corrected"]], source)),
            *issued,
        ]
    )
    if first["changes"]:
        rows = [
            [one["key"], _written(one["key"], one["old"]), _written(one["key"], one["new"])]
            for one in first["changes"]
        ]
        title = Words("What was mended in the config", "Что исправлено в конфигурации")
        yield Grid([Words("Key", "Параметр"), _BEFORE, _AFTER], rows, title)
    for one in acts:
        yield from _stream(one, zone)


def _written(key: str, value: object) -> Text | None:
    if key == "limits" and isinstance(value, str):
        return standard_name(value)
    if isinstance(value, float):
        return Figure(f"{value:.10g}")
    return value if isinstance(value, str | None) else json.dumps(value, ensure_ascii=False)


def _stream(one: Act, zone: tzinfo) -> Iterator[Block]:
    count = Words(f"Results covered: {one['results']}.", f"Охвачено результатов: {one['results']}.")
    yield Notes(
        [count, *map(Message.decode, one["basis"])], joined(" ", wording.STREAM, one["stream"])
    )
    if one["coded_warnings"]:
        yield Notes([*map(Message.decode, one["coded_warnings"])], tone="uncertain")
    header = [
        Words("Mean of the period", "Среднее за период"),
        _BEFORE,
        _AFTER,
        _CHANGE,
        wording.UNIT,
    ]
    yield Grid(header, list(_means(one["before"], one["after"])))
    for side, title in ((one["before"], _CAVEATS_BEFORE), (one["after"], _CAVEATS_AFTER)):
        if side["reasons"]:
            yield Notes(results.reasons(side), title)
    names = [wording.property_name(name) for name in _DAILY]
    header = [Words("Gas day", "Газовые сутки"), Words("Used", "Учтено")]
    for name in names:
        header += [joined(": ", name, _lower(_BEFORE)), _lower(_AFTER), _lower(_CHANGE)]
    units = joined(
        ", ", Words("Each day's mean", "Средние за сутки"), unit_name(DEFINITIONS[_DAILY[0]].unit)
    )
    yield Grid(header, [_day(day, zone) for day in one["days"]], units)


def _lower(words: Words) -> Words:
    return Words(words.en.lower(), words.ru.lower())


def _means(before: Mean, after: Mean) -> Iterator[list[Text | None]]:
    yield [wording.QUALITY, *(wording.QUALITIES[m["quality"]] for m in (before, after)), "", ""]
    yield [
        Words("Results used", "Учтено результатов"),
        *(Figure(m["count"]) for m in (before, after)),
        "",
        "",
    ]
    old, new = dict(results.quantities(before)), dict(results.quantities(after))
    for group in reversed(GROUPS):
        for quantity in (one for one in {**old, **new} if one.group == group):
            x, y = (found[quantity]["value"] if quantity in found else None for found in (old, new))
            yield [
                quantity.title,
                significant(x),
                significant(y),
                _change(x, y),
                unit_name(quantity.unit),
            ]


def _change(before: float | None, after: float | None) -> Figure | None:
    return signed(100 * (after / before - 1), 3) if before and after is not None else None


def _day(day: CorrectedDay, zone: tzinfo) -> list[Text | None]:
    sides: tuple[DayFigures, DayFigures] = day["before"], day["after"]
    counts = " → ".join(dict.fromkeys(str(side["count"]) for side in sides))
    row: list[Text | None] = [local_time(day["time"], zone), Figure(counts)]
    for name in _DAILY:
        x, y = (side["values"].get(name) for side in sides)
        row += [fixed(x, 3), fixed(y, 3), _change(x, y)]
    return row
