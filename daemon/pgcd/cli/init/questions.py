"""Asks on a terminal for what `pgcd init` was not given. A wrong answer is asked for again."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from pathlib import Path

import click

from pgcd.cli.init.profile import Answers, checked_text, host_zone
from pgcd.metrology.components import require_component
from pgcd_files.errors import InputError


def ask(given: Answers) -> Answers:
    profile, answers = given.profile, given
    checked_text(given.with_defaults())  # a wrong option must not be blamed on an answer
    if profile.question is None:
        return given
    if given.url is None:
        answers = _ask(profile.question, None, lambda url: replace(given, url=url))
    if given.timezone is None:
        question = "The station's time zone, such as Europe/Moscow"
        answers = _ask(question, host_zone(), lambda zone: replace(answers, timezone=zone))
    if profile.gives_areas and answers != given and given.certificate is None:
        click.echo("With a certificate, pgcd computes the composition from peak areas.", err=True)
        question = "Its table of component and value, or Enter to take the analyzer's own mol %"
        answers = _ask(question, "", lambda name: _with_certificate(answers, name))
    if answers.lacks_addresses:
        click.echo("Give each component's register of mol %, and an empty line to end.", err=True)
        while (more := _ask("Such as CH4 = 100", "", partial(_with_address, answers))) != answers:
            answers = more
    return answers


def _ask(question: str, default: str | None, apply: Callable[[str], Answers]) -> Answers:
    while True:
        text = click.prompt(question, default, show_default=bool(default), err=True)
        try:
            answers = apply(text.strip())
            checked_text(answers.with_defaults())
        except (InputError, ValueError) as error:
            click.echo(f"Error: {error}", err=True)
        else:
            return answers


def _with_certificate(answers: Answers, name: str) -> Answers:
    if not name:
        return answers
    stream = answers.gas_stream
    if stream is None and not answers.profile.flags_calibration:
        stream = click.prompt("The stream that this gas is on", type=click.IntRange(0), err=True)
    return replace(answers, certificate=Path(name).expanduser(), gas_stream=stream)


def _with_address(answers: Answers, text: str) -> Answers:
    if not text:
        return answers
    name, _, address = (part.strip() for part in text.partition("="))
    if not address.isdecimal():
        raise ValueError("give a component, = and its address on the wire")
    return replace(answers, addresses={**answers.addresses, require_component(name): int(address)})
