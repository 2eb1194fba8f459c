"""`pgcd report`: a printable document from the journal."""

import sys
from pathlib import Path
from typing import get_args

import click

from pgcd.cli import record_selection
from pgcd.cli.options import language_option
from pgcd.cli.output_file import writing
from pgcd.cli.progress import showing_progress
from pgcd.config.loader import load_config
from pgcd.export import reports
from pgcd.export.reports import NoReportError, Report
from pgcd.journal import lookups
from pgcd.journal.archive import Archive
from pgcd.journal.schema import FILE_NAME
from pgcd.reports.rendering.html import render
from pgcd.reports.rendering.terminal import print_document
from pgcd.reports.selection import Selection
from pgcd_files.errors import InputError
from pgcd_messages import Language


def _name_the_choice(archive: Archive, selection: Selection) -> None:
    """A statement of one line must not be taken for the station's."""
    candidates = [
        f"{analyzer}/{stream}"
        for analyzer, stream in lookups.streams(archive)
        if selection.analyzer in (None, analyzer) and selection.stream in (None, stream)
    ]
    if len(candidates) > 1:
        click.echo(
            f"Of {', '.join(candidates)}, the statement is for the one with the newest analysis; "
            "choose with --analyzer and --stream.",
            err=True,
        )


@click.command("report")
@click.argument("report", type=click.Choice(get_args(Report)), required=False)
@record_selection.options
@click.option("--seq", type=int, help="The record to report, instead of the newest.")
@language_option
def command(
    report: Report | None,
    config_path: Path,
    output: Path | None,
    seq: int | None,
    language: Language,
    **chosen: str | None,
) -> None:
    """Write a protocol or a gas quality statement as printable HTML.

    period is the statement for one stream, by default over the whole journal. The others take
    the newest such record. The default is analysis, or period with --from.
    """
    config = load_config(config_path)
    if seq is not None and any(value is not None for value in chosen.values()):
        raise InputError(
            "--seq names one record, so --from, --to, --analyzer and --stream do not apply"
        )
    zone = config.station.zone
    with record_selection.open_archive(config) as archive:
        selection = record_selection.select(config, archive, **chosen)
        try:
            if seq is not None:
                document = reports.of_record(archive, seq, zone, report)
            elif report == "period" or (report is None and chosen["start"]):
                with showing_progress("Reading") as progress:
                    document = reports.of_period(archive, selection, zone, progress)
                _name_the_choice(archive, selection)
            else:
                document = reports.of_newest(archive, report or "analysis", selection, zone)
        except NoReportError as error:
            raise InputError(f"{config.station.data_dir / FILE_NAME}: {error}") from None
    if output is None and sys.stdout.isatty():
        print_document(document, language)
        click.echo("\nFor the printable report, add --output FILE.html.", err=True)
        return
    with writing(output, config) as target:
        target.write(render(document, language).encode(errors="replace"))
