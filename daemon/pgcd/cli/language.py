"""The language in which a command speaks: that of `--language`, or else of the locale."""

import os
from collections.abc import Mapping
from typing import cast, get_args

import click

from pgcd.cli import russian_help
from pgcd_messages import Language, Message

_CHOSEN = "pgcd.language"
_UNTRANSLATED = ("C", "POSIX")


def of_locale(environment: Mapping[str, str]) -> Language:
    """In gettext's order. Only the names count, so the locale need not be installed."""
    names = (environment.get(name) for name in ("LC_ALL", "LC_MESSAGES", "LANG"))
    locale = next(filter(None, names), "C")
    if locale.partition(".")[0] in _UNTRANSLATED:
        return "en"
    for wanted in (*environment.get("LANGUAGE", "").split(":"), locale):
        for language in get_args(Language):
            if wanted.replace(".", "_").partition("_")[0] == language:
                return cast(Language, language)
    return "en"


def chosen() -> Language | None:
    """By the flag, before a subcommand's name or after it."""
    context = click.get_current_context(silent=True)
    return context.meta.get(_CHOSEN) if context else None


def current() -> Language:
    return chosen() or of_locale(os.environ)


def choose(language: Language | None) -> None:
    click.get_current_context().meta[_CHOSEN] = language


def say(text: str | Message | BaseException) -> str:
    return Message.of(text).say(current())


def printable(text: str) -> str:
    """Texts from analyzers and users must not drive the terminal."""
    return "".join(c if c.isprintable() or c == "\n" else " " for c in text)


class _Context(click.Context):
    def make_formatter(self) -> click.HelpFormatter:
        russian = (self.meta.get(_CHOSEN) or of_locale(os.environ)) == "ru"
        kind = russian_help.Formatter if russian else click.HelpFormatter
        return kind(width=self.terminal_width, max_width=self.max_content_width)


def offer(command: click.Command) -> None:
    """Gives the flag to a command and to its subcommands."""
    command.context_class = _Context
    command.short_help = (command.help or "").partition("\n\n")[0]  # whole, to be looked up
    if not any(parameter.name == "language" for parameter in command.params):
        click.option(
            "--language",
            "--lang",
            "language",
            type=click.Choice(get_args(Language)),
            is_eager=True,
            expose_value=False,
            callback=lambda _context, _option, language: choose(language or chosen()),
            help="[default: by the locale]",
        )(command)
    for subcommand in getattr(command, "commands", {}).values():
        offer(subcommand)
