"""Plain text in columns, so that it can be pasted into a letter."""

import math
from collections.abc import Iterator, Sequence

import click

from pgcd_drivers import Injection


def echo(rows: Sequence[Sequence[str]]) -> None:
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    for row in rows:
        click.echo("  ".join(map(str.ljust, row, widths)).rstrip())


def figures(injection: Injection) -> Iterator[str]:
    def shown(number: float | None, form: str) -> str:
        return "" if number is None else "no value" if math.isnan(number) else form.format(number)

    area = "derived area {:.9g}" if injection.areas_derived else "area {:.9g}"
    for component in {**injection.areas, **injection.reported}:
        figures = (
            shown(injection.reported.get(component), "{:.7g} mol %"),
            shown(injection.areas.get(component), area),
        )
        yield f"  {component:<16}{', '.join(filter(None, figures))}"
    if injection.reported:
        yield f"  {'sum':<16}{shown(sum(injection.reported.values()), '{:.7g} mol %')}"
