"""`pgcd report`: a printable document from the journal."""

import sys
from dataclasses import replace
from datetime import time
from pathlib import Path
from typing import Literal, get_args

import click

from pgcd.cli import language, record_selection
from pgcd.cli.options import FILE
from pgcd.cli.output_file import writing
from pgcd.cli.progress import showing_progress
from pgcd.cli.record_selection import Source
from pgcd.export import reports
from pgcd.export.findings import read_findings
from pgcd.export.reports import NoReportError, Report
from pgcd.export.volumes import read_volumes
from pgcd.journal import lookups
from pgcd.journal.archive import Archive
from pgcd.journal.history import History
from pgcd.metrology.norms import EnergyUnit
from pgcd.reports.document import Document
from pgcd.reports.rendering.html import render
from pgcd.reports.rendering.terminal import print_document
from pgcd.reports.selection import Selection
from pgcd.reports.statement import Options
from pgcd_files.errors import InputError, quoted
from pgcd_messages import Message


def _name_the_choice(archive: Archive, selection: Selection, *, must_choose: bool) -> None:
    """A statement of one line must not be taken for the station's."""
    candidates = [
        f"{analyzer}/{stream}"
        for analyzer, stream in lookups.streams(archive)
        if selection.analyzer in (None, analyzer) and selection.stream in (None, stream)
    ]
    if len(candidates) > 1 and must_choose:
        raise InputError(Message("report.whose_volumes", streams=candidates))
    if len(candidates) > 1:
        click.echo(language.say(Message("report.newest_stream", streams=candidates)), err=True)


def _names_and_day_start(source: Source, chosen: Selection) -> tuple[set[str], time]:
    """What a file may call the stream, and when its gas day starts."""
    assert chosen.analyzer, "it names one"
    history = History(source.archive, chosen.analyzer, source.archive.last_seq())
    setups = [*(setup for _, setup in history.setups), source.site.setups.get(chosen.analyzer)]
    settings = [one.natural_gas.settings for one in setups if one and one.natural_gas][-1]
    numbers = (number for number, one in settings.streams.items() if one.name == chosen.stream)
    return {chosen.stream or "", *numbers}, settings.gas_day_start


def _statement(
    source: Source,
    selection: Selection,
    unit: EnergyUnit,
    volumes: Path | None,
    laboratory: Path | None,
    original: bool,
) -> Document:
    archive, site = source.archive, source.site
    chosen = reports.stream_for_statement(archive, selection)
    _name_the_choice(archive, selection, must_choose=bool(volumes))
    options = Options(unit)
    if volumes or laboratory:
        names, day_start = _names_and_day_start(source, chosen)
    if volumes:
        read = read_volumes(volumes, chosen, names, site.zone, day_start)
        options = replace(options, volumes=read)
    if laboratory:
        findings, others = read_findings(laboratory, chosen, names, site.zone, day_start)
        options = replace(options, laboratory=findings)
        if streams := [quoted(name) for name in others[:10]]:
            said = Message("passport.other_streams", path=laboratory, streams=streams)
            click.echo(language.say(said), err=True)
    with showing_progress(Message("output.reading")) as progress:
        return reports.of_period(archive, chosen, site, options, progress, original=original)


@click.command("report")
@click.argument("report", type=click.Choice([*get_args(Report), "passport"]), required=False)
@record_selection.options
@click.option("--seq", type=int, help="The record to report, instead of the newest.")
@click.option(
    "--number", type=int, help="The correction whose act to write, instead of the newest."
)
@record_selection.original_option
@click.option(
    "--volumes", type=FILE, help="Hourly or daily volumes, to weight a passport's means by."
)
@click.option("--laboratory", type=FILE, help="Sulfur and dew points, for a passport.")
@click.option(
    "--unit",
    type=click.Choice(get_args(EnergyUnit), case_sensitive=False),
    help="Of energy, in a passport.  [default: MJ]",
)
def command(
    report: Report | Literal["passport"] | None,
    config_path: Path,
    journal: Path | None,
    output: Path | None,
    seq: int | None,
    number: int | None,
    original: bool,
    volumes: Path | None,
    laboratory: Path | None,
    unit: EnergyUnit | None,
    **chosen: str | None,
) -> None:
    """Write a protocol, an act of correction or a gas quality passport as printable HTML.

    period, or passport, is for one stream, by default over the whole journal. The others take
    the newest such record. The default is analysis, or period with --from.
    """
    if seq is not None and any(value is not None for value in chosen.values()):
        raise InputError(Message("report.seq_alone"))
    of_passport = volumes or laboratory or unit
    if number is not None and report is None:
        report = "correction"
    elif report == "passport" or (report is None and (chosen["start"] or of_passport)):
        report = "period"
    if of_passport and report != "period":
        raise InputError(Message("report.passport_options"))
    if number is not None and report != "correction":
        raise InputError(Message("report.number_option"))
    with record_selection.opened(config_path, journal) as source:
        archive, site = source.archive, source.site
        selection = record_selection.select(source, **chosen)
        try:
            if seq is not None:
                document = reports.of_record(archive, seq, site, report)
            elif report == "period":
                document = _statement(
                    source, selection, unit or "MJ", volumes, laboratory, original
                )
            elif report == "correction":
                document = reports.of_correction(archive, selection, number, site)
            else:
                kind = report or "analysis"
                document = reports.of_newest(archive, kind, selection, site, original=original)
        except NoReportError as error:
            raise InputError(Message.at(source.path, error)) from None
    if output is None and sys.stdout.isatty():
        print_document(document, language.current())
        click.echo("\n" + language.say(Message("report.printable")), err=True)
        return
    with writing(output, filter(None, (*source.precious, volumes, laboratory)), "HTML") as target:
        target.write(render(document, language.current()).encode(errors="replace"))
