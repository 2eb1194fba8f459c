"""The options by which `pgcd report`, `export` and `recalculate` choose records."""

import math
from collections.abc import Callable, Collection, Iterator
from contextlib import closing, contextmanager
from dataclasses import dataclass
from datetime import time as time_of_day
from datetime import tzinfo
from pathlib import Path
from typing import Any

import click
from click.core import ParameterSource

from pgcd.cli.options import FILE, config_option
from pgcd.config.loader import load_config
from pgcd.journal import lookups
from pgcd.journal.archive import Archive
from pgcd.journal.schema import FILE_NAME
from pgcd.metrology.norms import standard_norms
from pgcd.reports.selection import Selection, span_of
from pgcd.reports.site import Site
from pgcd_files.errors import InputError
from pgcd_files.toml import suggest
from pgcd_messages import Message

original_option = click.option(
    "--original", is_flag=True, help="The figures as first published, without corrections."
)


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
        click.option(
            "--journal", type=FILE, help="Another journal than the config's, such as a backup."
        ),
        config_option,
    ):
        command = option(command)
    return command


@dataclass(frozen=True)
class Source:
    archive: Archive
    path: Path
    site: Site
    precious: tuple[Path, ...]
    """What an output must not overwrite."""


@contextmanager
def opened(config_path: Path, journal: Path | None) -> Iterator[Source]:
    """A backup needs no config. One of another station is left aside."""
    given = (
        click.get_current_context().get_parameter_source("config_path")
        is ParameterSource.COMMANDLINE
    )
    config = load_config(config_path) if not journal or given or config_path.exists() else None
    own = [config.station.data_dir / FILE_NAME] if config else []
    path = journal or own[0]
    with closing(Archive.open(path)) as archive:
        site = config.site if config else None
        if journal:
            setups = {
                n: s.setup for n, s in archive.states().items() if s.setup and s.setup.settings
            }
            if not setups:
                raise InputError(Message("report.no_analyzer", path=path))
            one = next(iter(setups.values()))
            if config and config.station.id != one.station and given:
                raise InputError(
                    Message(
                        "report.other_station",
                        path=path,
                        station=one.station,
                        config=config_path,
                        own=config.station.id,
                    )
                )
            if not config or config.station.id != one.station:
                site = Site(one.zone, setups, standard_norms())
        assert site, "it has a config or a journal"
        yield Source(archive, path, site, (config_path, path, *own))


def _unknown(option: str, name: str, known: Collection[str]) -> InputError:
    hint = suggest(name, sorted(known))
    return InputError(Message("report.unknown_name", option=option, name=name, hint=hint))


def select(
    source: Source, start: str | None, end: str | None, analyzer: str | None, stream: str | None
) -> Selection:
    """A name that neither the config nor the journal knows is a slip, not an empty selection."""
    archive, setups = source.archive, source.site.setups
    analyzers = {*setups, *lookups.analyzers(archive)}
    if analyzer is not None and analyzer not in analyzers:
        raise _unknown("--analyzer", analyzer, analyzers)
    pairs = {*lookups.streams(archive)} | {
        (name, one) for name, setup in setups.items() for one in setup.sample_names
    }
    streams = {name for owner, name in pairs if analyzer in (None, owner)}
    if stream is not None and stream not in streams:
        raise _unknown("--stream", stream, streams)
    owners = {owner for owner, name in pairs if name == stream}
    day_starts = {
        one.natural_gas.settings.gas_day_start
        for name, one in setups.items()
        if one.natural_gas and analyzer in (None, name) and (not owners or name in owners)
    } or {time_of_day(0)}
    return Selection(*period(start, end, source.site.zone, day_starts), analyzer, stream)


def period(
    start: str | None, end: str | None, zone: tzinfo, day_starts: Collection[time_of_day]
) -> tuple[float, float]:
    """From --from and --to."""

    def bound(option: str, written: str, side: int) -> float:
        try:
            found = {span_of(written, zone, one)[side] for one in day_starts}
        except ValueError as error:
            raise InputError(Message.at(option, error)) from None
        if len(found) > 1:
            raise InputError(Message("report.gas_days_differ", option=option))
        return found.pop()

    first = -math.inf if start is None else bound("--from", start, 0)
    last = math.inf if end is None else bound("--to", end, 1)
    if first >= last:
        raise InputError(Message("report.reversed_period", start=start, end=end))
    return first, last


def gas_analyzer(source: Source, selection: Selection) -> str:
    """The one that was named, or the only one."""
    states = source.archive.states()
    known = [
        name
        for name, state in states.items()
        if state.setup and (state.setup.natural_gas or state.averaging)
        if selection.analyzer in (None, name)
    ]
    if len(known) > 1 and selection.stream:
        known = [
            name
            for name, one in lookups.streams(source.archive)
            if one == selection.stream and name in known
        ]
    if not known:
        raise InputError(Message("report.no_gas_analyzer", path=source.path))
    if len(known) > 1:
        raise InputError(Message("report.choose_analyzer", names=known))
    return known[0]
