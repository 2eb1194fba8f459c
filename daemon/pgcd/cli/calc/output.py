"""The output that every calculation offers: a table, JSON, and a printable protocol."""

import json
import sys
from collections.abc import Callable, Iterable, Iterator
from dataclasses import replace
from functools import wraps
from pathlib import Path
from typing import Any

import click

from pgcd.calculations.answer import Answer
from pgcd.cli import language
from pgcd.cli.options import FILE, REJECTED
from pgcd.cli.output_file import writing
from pgcd.reports.document import Block, Grid

_MOST_COLUMNS = 10  # in a terminal


def _narrowed(block: Block) -> list[Block]:
    """A table made for a landscape page as two, each with the first column."""
    if not isinstance(block, Grid) or len(block.header) <= _MOST_COLUMNS:
        return [block]
    middle = len(block.header) // 2 + 1
    return [
        Grid(
            [block.header[0], *block.header[half]],
            [[row[0], *row[half]] for row in block.rows],
            title,
            block.total and [block.total[0], *block.total[half]],
        )
        for half, title in ((slice(1, middle), block.title), (slice(middle, None), None))
    ]


def _paths(arguments: Iterable[object]) -> Iterator[Path]:
    for one in arguments:
        if isinstance(one, Path):
            yield one
        elif isinstance(one, tuple):  # an option that may be repeated
            yield from _paths(one)


def with_output(calculate: Callable[..., Answer]) -> Callable[..., None]:
    """Put it right above the function, under its click decorators."""

    @click.option("--json", "as_json", is_flag=True, help="Print JSON instead of a table.")
    @click.option("--report", type=FILE, metavar="FILE.html", help="Also write the protocol.")
    @wraps(calculate)
    def command(as_json: bool, report: Path | None, **arguments: Any) -> None:
        answer = calculate(**arguments)
        if report:
            from pgcd.reports.rendering.html import render

            with writing(report, _paths(arguments.values()), "HTML") as target:
                target.write(render(answer.document, language.current()).encode(errors="replace"))
        if as_json:
            click.echo(json.dumps(answer.figures, ensure_ascii=False, allow_nan=False, indent=2))
        else:
            from pgcd.reports.rendering.terminal import print_document

            blocks = [part for block in answer.document.blocks for part in _narrowed(block)]
            print_document(replace(answer.document, blocks=blocks), language.current())
        if not answer.accepted:
            sys.exit(REJECTED)

    return command
