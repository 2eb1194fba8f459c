"""`pgcd replay`"""

import time
from collections.abc import Iterable, Iterator
from pathlib import Path

import click

from pgcd.cli import tables
from pgcd.cli.options import FILE, analyzer_option, choose_analyzer, config_option
from pgcd.config.loader import load_config
from pgcd.engine.events import Configured, Event, Injected, LinkChanged
from pgcd.engine.machine import step
from pgcd.engine.records import Record, to_json
from pgcd.engine.setup import Setup
from pgcd.engine.state import State
from pgcd_drivers import Injection

_CHUNK_BYTES = 60_000


def replay(setup: Setup, injections: Iterable[Injection]) -> Iterator[Record]:
    """Every record that the injections give, with the data's clock standing in for the host's."""
    if setup.natural_gas:  # a table runs the streams that it runs
        setup = setup.model_copy(
            update={"natural_gas": setup.natural_gas.model_copy(update={"selects_stream": False})}
        )
    state, seq = State(), 0
    for injection in injections:
        at = injection.time.timestamp() if injection.time else time.time()
        opening: list[Event] = [] if state.setup else [Configured(at, setup), LinkChanged(at, "up")]
        for event in (*opening, Injected(at, injection)):
            state, records = step(state, event)
            for record in records:
                record["seq"] = seq = seq + 1
                yield record


@click.command("replay")
@click.argument("paths", metavar="TABLE...", nargs=-1, required=True, type=FILE)
@config_option
@analyzer_option
def command(paths: tuple[Path, ...], config_path: Path, analyzer_id: str | None) -> None:
    """Run an analyzer's files through the engine, and print every record as a JSON line.

    They are peak tables, Fusion run files or, for a laboratory method, its own files.
    """
    analyzer = choose_analyzer(load_config(config_path), analyzer_id)
    lines = bytearray()  # a write for each record would wake a pipe's reader each time
    try:
        for record in replay(analyzer.setup, tables.injections(paths, analyzer)):
            lines += to_json(record) + b"\n"
            if len(lines) > _CHUNK_BYTES:
                click.echo(lines, nl=False)
                lines.clear()
    finally:
        click.echo(lines, nl=False)
