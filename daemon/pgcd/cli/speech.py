"""Words for an operator's terminal, and the answers that come back."""

from collections.abc import Sequence

import click

from pgcd.cli import language
from pgcd.cli.language import printable
from pgcd.records.operation import AlarmFields
from pgcd.reports.document import Text, say
from pgcd_messages import Message

# The key of "y" gives "н" on a Russian layout, so that slip says no, which is the safe side.
_ANSWERS = dict.fromkeys(("y", "yes", "д", "да"), True) | dict.fromkeys(
    ("n", "no", "н", "нет"), False
)


def printed(text: Text | None) -> str:
    return printable(say(text, language.current()))


def message_of_alarm(alarm: AlarmFields) -> str:
    russian = alarm.get("message_ru") if language.current() == "ru" else None
    return printed(russian or alarm["message"])


def tell(text: Text) -> None:
    click.echo(printed(text), err=True)


def tell_table(rows: Sequence[Sequence[Text | None]]) -> None:
    """The first column is set left, and the others right."""
    cells = [[printed(cell) for cell in row] for row in rows]
    first, *widths = (max(map(len, column)) for column in zip(*cells, strict=True))
    for name, *figures in cells:
        line = "  ".join(cell.rjust(width) for cell, width in zip(figures, widths, strict=True))
        tell(f"  {name:<{first}}  {line}".rstrip())


def wait_for_hands(task: Message) -> None:
    _answer(Message("guide.then_enter", task=task))


def ask(question: Message) -> bool:
    """There is no default, since Enter is pressed so often that it is pressed unread."""
    while (answer := _answer(Message("guide.yes_or_no", question=question))) not in _ANSWERS:
        pass
    return _ANSWERS[answer]


def _answer(prompt: Message) -> str:
    typed: str = click.prompt(printed(prompt), default="", show_default=False, err=True)
    return typed.strip().lower()
