"""`pgcd backup`"""

from datetime import UTC, datetime
from pathlib import Path

import click

from pgcd.cli import remote
from pgcd.cli.language import say
from pgcd.cli.options import FILE, config_option
from pgcd.cli.output_file import naming_failure
from pgcd.cli.output_name import warn_if_misnamed
from pgcd.journal.backup import back_up
from pgcd.journal.schema import FILE_NAME
from pgcd_messages import Message


@click.command("backup")
@click.argument("target", type=FILE)
@config_option
def command(target: Path, config_path: Path) -> None:
    """Copy the journal, also while the daemon runs.

    TARGET is a new file, or a folder in which one is named after the time.
    """
    if target.is_dir():
        target /= f"journal-{datetime.now(UTC):%Y%m%dT%H%M%SZ}.sqlite"
    journal = remote.data_dir(config_path) / FILE_NAME
    with naming_failure(journal):
        journal.is_file()  # a folder that may not be entered is not the target's fault
    with naming_failure(target):
        step, digest = back_up(journal, target)
    click.echo(say(Message("backup.written", path=target, head=f"{step}:{digest.hex()}")))
    warn_if_misnamed(target, "SQLite")
