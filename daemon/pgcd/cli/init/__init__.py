"""`pgcd init`"""

import os
import shlex
import sys
from collections.abc import Iterator
from pathlib import Path
from zoneinfo import ZoneInfo

import click

from pgcd.cli.init import questions
from pgcd.cli.init.profile import PROFILES, Answers, checked_text
from pgcd.cli.language import say
from pgcd.cli.options import CONFIG_VARIABLE, FILE, LOCAL_CONFIG
from pgcd.cli.output_file import naming_failure
from pgcd.config.timezone import doubt_about, offset_of
from pgcd_files.errors import InputError
from pgcd_messages import Message

_USUAL_NAME = Path(LOCAL_CONFIG)


@click.command("init")
@click.option(
    "--config", "config_path", type=FILE, help="The file to write.  [default: config.toml]"
)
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
    config_path: Path | None,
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
    # What the other commands read when they are given no --config.
    usual = Path(os.environ.get(CONFIG_VARIABLE) or _USUAL_NAME)
    # On an installed station PGCD_CONFIG names the working config, which nobody means to replace.
    path = config_path or (_USUAL_NAME if _is_taken(usual) else usual)
    if os.path.lexists(path):
        raise InputError(Message("init.exists", path=path.absolute()))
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
    with naming_failure(path.absolute()), path.open("x", encoding="utf-8") as file:
        file.write(text)
    for line in _report(path, usual, answers, whole):
        click.echo(say(line))


def _is_taken(path: Path) -> bool:
    """So it is, for all we know, in a folder that we may not look into."""
    try:
        path.lstat()
    except OSError as error:
        return not isinstance(error, FileNotFoundError)
    return True


def _report(path: Path, usual: Path, given: Answers, whole: Answers) -> Iterator[str | Message]:
    yield Message("init.wrote", path=path.absolute(), profile=given.name)
    yield from (Message("ctl.note", note=note) for note in whole.notes())
    if given.url is None:
        yield Message("init.no_url", url=whole.url)
    zone = str(whole.timezone)
    yield Message(
        "init.zone" if given.timezone else "init.no_zone",
        name=zone,
        offset=offset_of(ZoneInfo(zone)),
    )
    if doubt := doubt_about(zone):
        yield Message("validate.warning", about="timezone", cause=doubt)
    is_usual = os.path.realpath(path) == os.path.realpath(usual)
    if not is_usual and usual != _USUAL_NAME:
        yield Message("init.others_read", path=usual.absolute())
    yield ""
    yield Message("init.next")
    flag = "" if is_usual else f" --config {shlex.quote(str(path))}"
    for number, step in enumerate(whole.next_steps(flag), 1):
        yield Message.join("", (f"  {number}. ", step))
