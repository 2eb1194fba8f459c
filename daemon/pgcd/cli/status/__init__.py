"""`pgcd status`"""

import json
import sys
from pathlib import Path

import click

from pgcd.cli import remote
from pgcd.cli.options import REJECTED, config_option
from pgcd.records.status import Status


def needs_attention(status: Status) -> bool:
    ringing = any(alarm["active"] and not alarm["shelved_until"] for alarm in status["alarms"])
    return ringing or bool(status["stalled"])


@click.command("status")
@config_option
@click.option("--json", "as_json", is_flag=True, help="Print one JSON object.")
def command(config_path: Path, as_json: bool) -> None:
    """Show the running daemon at a glance.

    Exits 0 if all is well, 1 if an alarm is active and not shelved or a task has stalled,
    2 if no daemon answers.
    """
    status = remote.status(remote.data_dir(config_path))
    if as_json:
        click.echo(json.dumps(status, ensure_ascii=False))
    else:
        from pgcd.cli.status.overview import lines  # monitoring starts faster without the wording

        click.echo("\n".join(lines(status, needs_attention(status))))
    if needs_attention(status):
        sys.exit(REJECTED)
