"""`pgcd calc spot`"""

from collections.abc import Iterator
from pathlib import Path
from typing import Any

import click

from pgcd.calculations.spot import result
from pgcd.cli import tables
from pgcd.cli.calc.natural_gas import gas_analyzer
from pgcd.cli.calc.output import Answer, with_output
from pgcd.cli.options import FILE, analyzer_option, config_option
from pgcd.config.loader import load_config
from pgcd.engine.replay import replay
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
from pgcd_drivers import Injection
from pgcd_files.errors import InputError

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


def _no_result(first: Injection) -> Words:
    return Words(
        f"{first.source}: the sample on stream {first.stream} gave no result. It precedes the "
        "calibration, was all purge, or is on a stream that the config lacks.",
        f"{first.source}: для пробы потока {first.stream} нет результата. Она введена до "
        "градуировки, целиком ушла на продувку или её потока нет в конфигурации.",
    )


def _blocks(sample: dict[str, Any]) -> Iterator[Block]:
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
            one["text"] and Figure(one["text"]),
        ]
        for component, one in sample["components"].items()
    ]
    if rows:
        yield Grid(_HEADER, rows)


@click.command("spot")
@click.argument("path", metavar="TABLE", type=FILE)
@config_option
@analyzer_option
@with_output
def command(path: Path, config_path: Path, analyzer_id: str | None) -> Answer:
    """Spot samples (10.7), from a table of the calibration and then the samples."""
    analyzer, setup = gas_analyzer(load_config(config_path), analyzer_id)
    injections = list(tables.injections([path], analyzer))
    records = replay(analyzer.setup, injections, 0)
    results = {record["source"]: record for record in records if record["kind"] == "composition"}
    samples, warnings = [], []
    for run in result.samples(setup, injections):
        if compositions := [results[one.source] for one in run if one.source in results]:
            samples.append(result.judge(setup, compositions))
        else:
            warnings.append(_no_result(run[0]))
    if not samples:
        raise InputError(
            f"{path}: no sample follows an accepted calibration; the table must begin with the "
            f"injections of {', '.join(setup.calibrants)}, and `pgcd replay` shows their verdict"
        )
    accepted = all(sample["accepted"] for sample in samples)
    method = setup.settings.method
    document = Document(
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
    figures = {
        "accepted": accepted,
        "limits": setup.limits.name,
        "samples": samples,
        "warnings": [warning.en for warning in warnings],
    }
    return Answer(figures, document, accepted)
