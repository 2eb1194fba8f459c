"""`pgcd replay`"""

import time
from pathlib import Path

import click

from pgcd.cli import tables
from pgcd.cli.options import (
    FILE,
    analyzer_option,
    choose_analyzer,
    config_option,
    date_order_option,
)
from pgcd.config.loader import load_config
from pgcd.engine.batches import batches, in_batches
from pgcd.engine.replay import replay
from pgcd.records.encoding import to_json
from pgcd_files.times import DateOrder


@click.command("replay")
@click.argument("paths", metavar="TABLE...", nargs=-1, required=True, type=FILE)
@config_option
@analyzer_option
@date_order_option
def command(
    paths: tuple[Path, ...],
    config_path: Path,
    analyzer_id: str | None,
    date_order: DateOrder | None,
) -> None:
    """Run an analyzer's files through the engine, and print every record as a JSON line.

    They are peak tables, reports, Fusion runs or, for a laboratory method, its own files.
    """
    analyzer = choose_analyzer(load_config(config_path), analyzer_id)
    injections = in_batches(tables.injections(paths, analyzer, date_order))
    records = in_batches(replay(analyzer.setup, injections, time.time()))
    for lines in batches(map(to_json, records)):
        click.echo(b"\n".join(lines))
