"""`pgcd backup`"""

from datetime import UTC, datetime
from pathlib import Path

import click

from pgcd.cli import remote
from pgcd.cli.options import FILE, config_option
from pgcd.journal.backup import back_up
from pgcd.journal.schema import FILE_NAME


@click.command("backup")
@click.argument("target", type=FILE)
@config_option
def command(target: Path, config_path: Path) -> None:
    """Copy the journal, also while the daemon runs.

    TARGET is a new file, or a folder in which one is named after the time.
    """
    if target.is_dir():
        target /= f"journal-{datetime.now(UTC):%Y%m%dT%H%M%SZ}.sqlite"
    step, digest = back_up(remote.data_dir(config_path) / FILE_NAME, target)
    click.echo(f"{target}: written; its head is {step}:{digest.hex()}")
