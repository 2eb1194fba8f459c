"""`pgcd export`: records out of the journal, as a table or as JSON lines."""

import sys
from pathlib import Path
from typing import get_args

import click

from pgcd.cli import record_selection
from pgcd.cli.output_file import writing
from pgcd.cli.progress import showing_progress
from pgcd.config.loader import load_config
from pgcd.export.columns import TABLES
from pgcd.export.tables import Export, Format
from pgcd_files.errors import InputError
from pgcd_messages import Language

_BY_SUFFIX: dict[str, Format] = {".xlsx": "xlsx", ".jsonl": "jsonl", ".ndjson": "jsonl"}
_WITHOUT_STREAM = ("calibration", "check", "trueness", "alarm")


@click.command("export")
@record_selection.options
@click.option(
    "--format",
    "form",
    type=click.Choice(get_args(Format)),
    help="csv-ru is CSV as Russian Excel opens it. [default: by the file's name, else csv]",
)
@click.option(
    "--kind",
    type=click.Choice(TABLES),
    help="hour and day are the averages. [default: composition; in jsonl, every record]",
)
@click.option(
    "--language",
    "--lang",
    "language",
    type=click.Choice(get_args(Language)),
    help="Of the headings. [default: ru for csv-ru, else en]",
)
def command(
    config_path: Path,
    output: Path | None,
    form: Format | None,
    kind: str | None,
    language: Language | None,
    **chosen: str | None,
) -> None:
    """Write records from the journal as CSV, xlsx or JSON lines.

    In a table, a bad result has its row and its reasons, but no values.
    """
    config = load_config(config_path)
    form = form or _BY_SUFFIX.get(output.suffix.lower() if output else "", "csv")
    if form == "xlsx" and output is None and sys.stdout.isatty():
        raise InputError("xlsx cannot be shown in a terminal; name a file with --output")
    if chosen["stream"] is not None and kind in _WITHOUT_STREAM:
        raise InputError(f"--stream: records of the kind {kind} belong to no stream")
    with record_selection.open_archive(config) as archive:
        selection = record_selection.select(config, archive, **chosen)
        with (
            writing(output, config) as target,
            showing_progress("Exporting") as progress,
        ):
            export = Export(archive, selection, kind, progress)
            language = language or ("ru" if form == "csv-ru" else "en")
            export.write(target, form, config.station.zone, language)
    if output or not export.written:
        click.echo(f"Records exported: {export.written}.", err=True)
