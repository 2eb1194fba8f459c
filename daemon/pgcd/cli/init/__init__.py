"""`pgcd init`"""

import os
import shlex
import sys
from pathlib import Path

import click

from pgcd.cli.init import questions
from pgcd.cli.init.profile import PROFILES, Answers, checked_text
from pgcd.cli.options import FILE, config_option
from pgcd_files.errors import InputError

_USUAL_NAME = Path("config.toml")


@click.command("init")
@config_option
@click.option(
    "--analyzer",
    "profile",
    type=click.Choice(list(PROFILES), case_sensitive=False),
    default="simulator",
    show_default=True,
)
@click.option("--url", help="Where the analyzer is; for the profile folder, the folder.")
@click.option("--timezone", metavar="ZONE", help="The station's, such as Europe/Moscow.")
@click.option("--station", metavar="ID", default="station1", show_default=True)
@click.option("--unit", type=int, default=1, show_default=True, help="The Modbus address.")
@click.option(
    "--stream", "streams", type=click.IntRange(0), multiple=True,
    help="The number of a sample stream; may be repeated.  [default: 1]",
)  # fmt: skip
@click.option(
    "--certificate", type=FILE, help="A table of the reference gas: component, value in mol %."
)
@click.option("--gas-stream", type=click.IntRange(0), help="The stream that this gas is on.")
def command(
    config_path: Path,
    profile: str,
    url: str | None,
    timezone: str | None,
    station: str,
    unit: int,
    streams: tuple[int, ...],
    certificate: Path | None,
    gas_stream: int | None,
) -> None:
    """Write a config for an analyzer. It opens no port, and never replaces a file."""
    path = config_path
    if os.path.lexists(path):
        raise InputError(f"{path}: it exists already; move it away, or give --config another name")
    given = Answers(
        profile,
        url,
        timezone,
        station,
        unit,
        tuple(dict.fromkeys(streams or (1,))),
        certificate,
        gas_stream,
    )
    answers = questions.ask(given) if sys.stdin and sys.stdin.isatty() else given
    whole = answers.with_defaults()
    text = checked_text(whole)
    with path.open("x", encoding="utf-8") as file:
        file.write(text)

    click.echo(f"Wrote {path}, from the profile {profile}.")
    if answers.url is None:
        click.echo(f"No --url was given, so it has {whole.url}.")
    if answers.timezone is None:
        click.echo(f"No --timezone was given, so it has this computer's: {whole.timezone}.")
    click.echo("\nNext:")
    flag = "" if path == _USUAL_NAME else f" --config {shlex.quote(str(path))}"
    for number, step in enumerate(whole.next_steps(), 1):
        click.echo(f"  {number}. {step.replace('{config}', flag)}")
