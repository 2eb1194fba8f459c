"""Plain text in columns, so that it can be pasted into a letter."""

import math
from collections.abc import Iterator, Sequence

import click

from pgcd.cli.language import say
from pgcd_drivers import Injection
from pgcd_messages import Message


def echo(rows: Sequence[Sequence[str | Message]]) -> None:
    worded = [[cell if isinstance(cell, str) else say(cell) for cell in row] for row in rows]
    widths = [max(map(len, column)) for column in zip(*worded, strict=True)]
    for row in worded:
        click.echo("  ".join(map(str.ljust, row, widths)).rstrip())


def figures(injection: Injection) -> Iterator[Message]:
    """With a decimal point in any language, as in the table above them."""
    for component in {**injection.areas, **injection.reported}:
        amount, area = injection.reported.get(component), injection.areas.get(component)
        yield _line(component, [*_amount(amount), *_area(area, injection.areas_derived)])
    if injection.reported:
        yield _line(say(Message("probe.sum")), list(_amount(sum(injection.reported.values()))))


def _line(name: str, figures: list[Message]) -> Message:
    return Message.join("", (f"  {name:<16}", figures))


def _amount(amount: float | None) -> Iterator[Message]:
    if amount is not None:
        shown = Message("probe.amount", amount=f"{amount:.7g}")
        yield Message("probe.no_value") if math.isnan(amount) else shown


def _area(area: float | None, derived: bool) -> Iterator[Message]:
    if area is not None:
        shown = Message("probe.derived_area" if derived else "probe.area", area=f"{area:.9g}")
        yield Message("probe.no_value") if math.isnan(area) else shown
