"""The protocol of spot samples."""

from collections.abc import Iterator

from pgcd.calculations.spot.result import SpotSample
from pgcd.records.common import GasMethod
from pgcd.reports.document import (
    COMPONENT,
    Block,
    Document,
    Figure,
    Grid,
    Notes,
    Signatures,
    Words,
    component_name,
)
from pgcd.reports.figures import fixed
from pgcd.reports.wording import VERDICT, alarm_title, verdict
from pgcd_messages import Message

_HEADER = [
    COMPONENT,
    Words("First", "Первый"),
    Words("Second", "Второй"),
    Words("Difference", "Расхождение"),
    Words("Limit", "Норматив"),
    VERDICT,
    Words("Result, mol %", "Результат, мол. %"),
]
_OUTCOMES = {
    "accepted": Words(
        "Two consecutive results agree.", "Два последовательных результата согласуются."
    ),
    "incomplete": Words(
        "No two consecutive results agree yet: inject again, five times in all at most.",
        "Согласующихся результатов пока нет: повторите ввод, всего не более пяти раз.",
    ),
    "unstable": Words(
        "No two consecutive results of five agree: the sample is rejected.",
        "Из пяти результатов нет двух последовательных согласующихся: проба бракуется.",
    ),
}


def _blocks(sample: SpotSample) -> Iterator[Block]:
    reasons = [alarm_title(reason) for reason in sample["reasons"]]
    title = f"{sample['stream']}, {sample['injections'][0]}"
    lines = [_OUTCOMES[sample["outcome"]], *reasons]
    if n := sample["unused"]:
        lines.append(
            Words(f"Later injections not used: {n}.", f"Не учтено дальнейших вводов: {n}.")
        )
    yield Notes(lines, title, sample["quality"])
    rows = [
        [
            component_name(component),
            *(fixed(x, 4) for x in (*one["results"], one["difference"], one["limit"])),
            verdict(one["accepted"]),
            Figure(one["text"]) if one["text"] else None,
        ]
        for component, one in sample["components"].items()
    ]
    if rows:
        yield Grid(_HEADER, rows)


def protocol(samples: list[SpotSample], warnings: list[Message], method: GasMethod) -> Document:
    return Document(
        Words("Spot samples of natural gas", "Точечные пробы природного газа"),
        Words(
            f"After GOST 31371.7, 10.7; method {method}",
            f"По ГОСТ 31371.7, 10.7; метод {'АБВ'['ABV'.index(method)]}",
        ),
        [
            *(block for sample in samples for block in _blocks(sample)),
            *([Notes(warnings, tone="uncertain")] if warnings else []),
            Signatures([Words("Analyst", "Исполнитель")]),
        ],
    )
