"""`pgcd run`"""

import gc
import signal
from pathlib import Path

import click

from pgcd.cli import language
from pgcd.cli.options import config_option, run_until_stopped


@click.command("run")
@config_option
@click.option("--verbose", is_flag=True, help="Log every analysis and every failed attempt.")
def command(config_path: Path, verbose: bool) -> None:
    """Run the daemon. SIGHUP reloads the config."""
    # Ahead of the slow imports, so that an early reload does not kill the process.
    signal.signal(signal.SIGHUP, signal.SIG_IGN)
    from pgcd.config.loader import load_config
    from pgcd.service import heap, logs, systemd

    gc.set_threshold(700)  # Python's own again: a daemon must not sit on its garbage
    heap.share_among_threads()
    language.choose("en")  # what the daemon prints is its log
    logs.set_up(verbose)
    run_until_stopped(systemd.serve(load_config(config_path)))
