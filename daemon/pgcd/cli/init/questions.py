"""Asks on a terminal for what `pgcd init` was not given. A wrong answer is asked for again."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from pathlib import Path

import click

from pgcd.cli.init.profile import Answers, checked_text, host_zone
from pgcd.cli.language import say
from pgcd.config.timezone import doubt_about, known_zone
from pgcd.metrology.components import require_component
from pgcd_files.errors import InputError
from pgcd_messages import Message

_QUOTES = "\"'«»"  # a hint shows a value as the file has it


def ask(given: Answers) -> Answers:
    profile, answers = given.profile, given
    checked_text(given.with_defaults())  # a wrong option must not be blamed on an answer
    if profile.question is None:
        return given
    if given.url is None:
        answers = _ask(profile.question, None, lambda url: replace(given, url=url))
    if given.timezone is None:
        question = Message("init.ask_zone")
        answers = _ask(question, host_zone(), partial(_with_zone, answers))
    if profile.gives_areas and answers != given and given.certificate is None:
        click.echo(say(Message("init.about_certificate")), err=True)
        question = Message("init.ask_certificate")
        answers = _ask(question, "", lambda name: _with_certificate(answers, name))
    if answers.lacks_addresses:
        click.echo(say(Message("init.about_addresses")), err=True)
        question = Message("init.ask_address")
        while (more := _ask(question, "", partial(_with_address, answers))) != answers:
            answers = more
    return answers


def _ask(question: Message, default: str | None, apply: Callable[[str], Answers]) -> Answers:
    while True:
        text = click.prompt(say(question), default, show_default=bool(default), err=True)
        try:
            answers = apply(text.strip().strip(_QUOTES))
            checked_text(answers.with_defaults())
        except (InputError, ValueError) as error:
            click.echo(say(Message("cli.error", cause=error)), err=True)
        else:
            return answers


def _with_zone(answers: Answers, name: str) -> Answers:
    """A zone that misleads is taken only if it is typed again."""
    if doubt := doubt_about(known_zone(name)):
        click.echo(say(Message("validate.warning", about="timezone", cause=doubt)), err=True)
        name = click.prompt(say(Message("init.ask_zone_again")), err=True).strip().strip(_QUOTES)
    return replace(answers, timezone=name)


def _ask_stream() -> int:
    question = say(Message("init.ask_gas_stream"))
    while not (text := click.prompt(question, err=True).strip()).isdecimal():
        click.echo(say(Message("cli.error", cause=Message("toml.whole_number"))), err=True)
    return int(text)


def _with_certificate(answers: Answers, name: str) -> Answers:
    if not name:
        return answers
    stream = answers.gas_stream
    if stream is None and not answers.profile.flags_calibration:
        stream = _ask_stream()
    return replace(answers, certificate=Path(name).expanduser(), gas_stream=stream)


def _with_address(answers: Answers, text: str) -> Answers:
    if not text:
        return answers
    name, _, address = (part.strip() for part in text.partition("="))
    if not address.isdecimal():
        raise ValueError(Message("init.address_form"))
    return replace(answers, addresses={**answers.addresses, require_component(name): int(address)})
