"""`pgcd run`"""

from pathlib import Path

import click

from pgcd.cli.options import config_option, run_until_stopped
from pgcd.config.loader import load_config
from pgcd.service import logs
from pgcd.service.daemon import Daemon


@click.command("run")
@config_option
@click.option("--verbose", is_flag=True, help="Log every analysis and every failed attempt.")
def command(config_path: Path, verbose: bool) -> None:
    """Run the daemon."""
    logs.set_up(verbose)
    run_until_stopped(Daemon(load_config(config_path)).run())
