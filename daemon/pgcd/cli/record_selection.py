"""The options by which `pgcd report` and `pgcd export` choose records."""

import math
from collections.abc import Callable
from contextlib import closing
from datetime import time as time_of_day
from typing import Any

import click

from pgcd.cli.options import FILE, config_option
from pgcd.config.loader import Config
from pgcd.journal import lookups
from pgcd.journal.archive import Archive
from pgcd.journal.schema import FILE_NAME
from pgcd.reports.selection import Selection, span_of
from pgcd_files.errors import InputError
from pgcd_files.toml import suggest


def options(command: Callable[..., Any]) -> Callable[..., Any]:
    for option in (
        click.option("--output", "-o", type=FILE, help="The file to write. [default: stdout]"),
        click.option("--stream", metavar="NAME", help="Only this stream."),
        click.option("--analyzer", metavar="ID", help="Only this analyzer."),
        click.option(
            "--to", "end", metavar="WHEN", help="Through this month or gas day, or up to this time."
        ),
        click.option(
            "--from",
            "start",
            metavar="WHEN",
            help="A month, a gas day or a time: 2026-12, 21.12.2026, 2026-12-21T06:00.",
        ),
        config_option,
    ):
        command = option(command)
    return command


def open_archive(config: Config) -> closing[Archive]:
    return closing(Archive.open(config.station.data_dir / FILE_NAME))


def select(
    config: Config,
    archive: Archive,
    start: str | None,
    end: str | None,
    analyzer: str | None,
    stream: str | None,
) -> Selection:
    """A name that neither the config nor the journal knows is a slip, not an empty selection."""
    analyzers = {*config.analyzers, *lookups.analyzers(archive)}
    if analyzer is not None and analyzer not in analyzers:
        raise InputError(f"--analyzer: there is no {analyzer!r}{suggest(analyzer, analyzers)}")
    pairs = {*lookups.streams(archive)} | {
        (name, one) for name, a in config.analyzers.items() for one in a.setup.sample_names
    }
    streams = {name for owner, name in pairs if analyzer in (None, owner)}
    if stream is not None and stream not in streams:
        raise InputError(f"--stream: there is no {stream!r}{suggest(stream, streams)}")
    owners = {owner for owner, name in pairs if name == stream}
    day_starts = {
        one.setup.natural_gas.settings.gas_day_start
        for name, one in config.analyzers.items()
        if one.setup.natural_gas and analyzer in (None, name) and (not owners or name in owners)
    } or {time_of_day(0)}

    def bound(option: str, written: str, side: int) -> float:
        try:
            found = {span_of(written, config.station.zone, one)[side] for one in day_starts}
        except ValueError as error:
            raise InputError(f"{option}: {error}") from None
        if len(found) > 1:
            raise InputError(
                f"{option}: the analyzers' gas days start at different times; "
                "give a time of day, or choose one with --analyzer"
            )
        return found.pop()

    first = -math.inf if start is None else bound("--from", start, 0)
    last = math.inf if end is None else bound("--to", end, 1)
    if first >= last:
        raise InputError(f"--from {start} is not before --to {end}")
    return Selection(first, last, analyzer, stream)
