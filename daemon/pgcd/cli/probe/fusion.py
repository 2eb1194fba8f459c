"""A Fusion's last run, peak by peak, beside what pgcd takes from it."""

import asyncio
from pathlib import Path

import click

from pgcd.cli.language import printable, say
from pgcd.cli.probe import columns
from pgcd.config.loader import Analyzer
from pgcd.metrology.components import component_id
from pgcd_drivers.fusion.settings import FusionSettings
from pgcd_drivers.runs import fusion
from pgcd_files.errors import InputError
from pgcd_messages import Message

_HEADER = (
    Message("probe.detector"),
    Message("probe.label"),
    Message("probe.retention"),
    Message("probe.area_heading"),
    Message("probe.concentration"),
)


async def _last_run(settings: FusionSettings) -> tuple[str, Path] | None:
    from pgcd_drivers.fusion import api  # aiohttp is slow to load

    async with api.connected(settings) as analyzer:
        run_id = await analyzer.last_run_id()
        return (await analyzer.run(run_id), Path(api.RUNS, run_id)) if run_id else None


def probe(analyzer: Analyzer, settings: FusionSettings) -> bool:
    """Whether the last run could be read. Raises LinkError."""
    click.echo(f"{analyzer.setup.analyzer}: {settings.url}\n")
    if (last := asyncio.run(_last_run(settings))) is None:
        click.echo(say(Message("probe.no_run")))
        return True
    text, place = last
    reader = fusion.FusionReader(
        component_id, analyzer.components, settings.stream, settings, analyzer.quantity
    )
    try:
        document = fusion.load(text, place)
        rows = [
            (
                printable(detector),
                printable(p.label or "-"),
                *map(_shown, (p.top, p.area, p.concentration)),
            )
            for detector, p in fusion.peaks_of(document, place)
        ]
        columns.echo([_HEADER, *rows])
        injection = reader.injection(document, place)
    except InputError as error:
        click.echo("\n" + say(Message("probe.alarm", name="run_unreadable", cause=error)))
        return False
    if injection is None or injection.time is None:
        click.echo("\n" + say(Message("probe.no_peaks")))
        return True
    when = injection.time.astimezone(analyzer.setup.zone).isoformat(" ", "seconds")
    click.echo("\n" + say(Message("probe.run", run=place.name, stream=injection.stream, when=when)))
    notes = [Message("probe.note", note=note) for note in injection.notes]
    for line in (*columns.figures(injection), *notes):
        click.echo(say(line))
    if injection.unknown:
        labels = printable(", ".join(injection.unknown))
        click.echo(say(Message("probe.unknown_labels", labels=labels)))
    return True


def _shown(number: float | None) -> str:
    return "-" if number is None else f"{number:.9g}"
