"""`pgcd export`: records out of the journal, as a table or as JSON lines."""

import sys
from dataclasses import replace
from pathlib import Path
from typing import get_args

import click

from pgcd.cli import language, record_selection
from pgcd.cli.output_file import writing
from pgcd.cli.output_name import Content
from pgcd.cli.progress import showing_progress
from pgcd.export.columns import Languages
from pgcd.export.tables import CORRECTABLE, INJECTIONS, KINDS, Export, Format
from pgcd.journal import lookups
from pgcd.journal.archive import Archive
from pgcd.reports.aftermath import touches
from pgcd.reports.selection import Selection
from pgcd_files.errors import InputError
from pgcd_messages import Message

_BY_SUFFIX: dict[str, Format] = {".xlsx": "xlsx", ".jsonl": "jsonl", ".ndjson": "jsonl"}
_CONTENT: dict[Format, Content] = {
    "csv": "CSV",
    "csv-ru": "CSV",
    "xlsx": "xlsx",
    "jsonl": "JSON lines",
}
_WITHOUT_STREAM = ("calibration", "check", "trueness", "alarm", "command")


def _languages(form: Format) -> Languages:
    """A script must get the same headings under any locale."""
    asked = language.chosen() or ("ru" if form == "csv-ru" else None)
    return Languages(headings=asked or "en", messages=asked or language.current())


def _name_corrections(archive: Archive, selection: Selection, *, applied: bool) -> None:
    for analyzer in [selection.analyzer] if selection.analyzer else lookups.analyzers(archive):
        acts = (act for act in lookups.acts(archive, analyzer) if touches(act, selection))
        if numbers := ", ".join(dict.fromkeys(str(act["correction"]) for act in acts)):
            said = Message(
                "report.corrections_applied" if applied else "report.corrections_aside",
                analyzer=analyzer,
                numbers=numbers,
            )
            click.echo(language.say(said), err=True)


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
    type=click.Choice(KINDS),
    help="hour and day are the averages, and injection is a peak table for replay. "
    "[default: composition; in jsonl, every record]",
)
@record_selection.original_option
def command(
    config_path: Path,
    journal: Path | None,
    output: Path | None,
    original: bool,
    form: Format | None,
    kind: str | None,
    **chosen: str | None,
) -> None:
    """Write records from the journal as CSV, xlsx or JSON lines.

    In a table, a bad result has its row and its reasons, but no values. Corrected results
    stand in place of their originals, and say so.

    --language sets the language of the headings and the messages. The locale sets only the latter.
    """
    form = form or _BY_SUFFIX.get(output.suffix.lower() if output else "", "csv")
    if form == "xlsx" and output is None and sys.stdout.isatty():
        raise InputError(Message("report.xlsx_on_terminal"))
    if chosen["stream"] is not None and kind in _WITHOUT_STREAM:
        raise InputError(Message("report.kind_without_stream", kind=kind))
    with record_selection.opened(config_path, journal) as source:
        selection = record_selection.select(source, **chosen)
        if kind == INJECTIONS:
            selection = replace(
                selection, analyzer=record_selection.gas_analyzer(source, selection)
            )
        with (
            writing(output, source.precious, _CONTENT[form]) as target,
            showing_progress(Message("output.exporting")) as progress,
        ):
            export = Export(source.archive, selection, kind, progress, original)
            export.write(target, form, source.site.zone, _languages(form))
        if (kind or "composition") in CORRECTABLE and (kind or form != "jsonl"):
            _name_corrections(source.archive, selection, applied=form != "jsonl" and not original)
    if output or not export.written:
        click.echo(language.say(Message("report.exported", count=export.written)), err=True)
