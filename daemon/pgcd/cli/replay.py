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
from pgcd.engine.batches import in_batches
from pgcd.engine.replay import replay
from pgcd.records.encoding import to_json
from pgcd_files.times import DateOrder

_CHUNK_BYTES = 1 << 14  # smaller writes wake a pipe's reader too often, and larger ones wait for it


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
    lines = bytearray()
    try:
        for record in records:
            lines += to_json(record) + b"\n"
            if len(lines) > _CHUNK_BYTES:
                click.echo(lines, nl=False)
                lines.clear()
    finally:
        click.echo(lines, nl=False)
