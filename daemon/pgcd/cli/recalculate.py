"""`pgcd recalculate`"""

import time
from contextlib import nullcontext
from pathlib import Path

import click

from pgcd.cli import language, orders, record_selection
from pgcd.cli.options import recalculation_options
from pgcd.cli.output_file import writing
from pgcd.cli.progress import showing_progress
from pgcd.corrections.action import CannotCorrectError
from pgcd.corrections.draft import Draft, bounded
from pgcd.engine.orders import Outset
from pgcd.export.reports import head_of
from pgcd.records.encoding import to_json
from pgcd.reports import act
from pgcd.reports.document import say
from pgcd.reports.rendering.terminal import print_document
from pgcd.reports.site import headed
from pgcd_files.errors import InputError
from pgcd_messages import Message


@click.command("recalculate")
@recalculation_options
@record_selection.options
@click.option("--json", "as_json", is_flag=True, help="Print each result as a JSON line.")
def command(
    mended: Path | None,
    calibration: str | None,
    swapped: tuple[tuple[str, str], ...],
    config_path: Path,
    journal: Path | None,
    output: Path | None,
    as_json: bool,
    **chosen: str | None,
) -> None:
    """Show what a period would have been under a mended config, or a later calibration.

    It changes nothing: `pgcd ctl correct` issues the result. --output writes it as printable HTML.
    """
    if not (mended or calibration):
        raise click.UsageError(language.say(Message("report.nothing_mended")))
    with record_selection.opened(config_path, journal) as source:
        archive, zone = source.archive, source.site.zone
        selection = record_selection.select(source, **chosen)
        analyzer = record_selection.gas_analyzer(source, selection)
        state = archive.states(analyzer)[analyzer]
        assert state.setup, "it was chosen by it"
        action = orders.recalculation(
            state.setup.station, analyzer, zone, mended, calibration, swapped
        )
        order = orders.order(
            (selection.start, selection.end), stream=selection.stream, action=action
        )
        # Up to the last injection, so that a backup's period does not run on to today.
        now = min(time.time(), state.last.at + 1) if state.last else time.time()
        outset = Outset.of(analyzer, state, now, "", archive.last_seq())
        precious = (*source.precious, *filter(None, [mended]))
        try:
            draft = Draft(archive, bounded(order, archive, outset), outset)
            with (
                writing(output, precious, "JSON lines") if as_json else nullcontext() as lines,
                showing_progress(Message("output.recalculating")) as progress,
            ):
                for number, result in enumerate(draft.results(progress), 1):
                    if lines:
                        del result["correction"]  # it has not been issued
                        lines.write(to_json({**result, "seq": number}) + b"\n")
        except CannotCorrectError as error:
            raise InputError(Message.at(source.path, error)) from None
        acts = list(draft.acts())
        head = head_of(archive, source.site, analyzer, selection.stream, draft.task.order.end)
    document = headed(act.preview(acts, zone), head)
    if as_json:
        for one in acts:
            for warning in map(Message.decode, one["coded_warnings"]):
                said = say(Message.at(one["stream"], warning), language.current())
                click.echo(language.printable(said), err=True)
    elif output:
        from pgcd.reports.rendering.html import render

        with writing(output, precious, "HTML") as target:
            target.write(render(document, language.current()).encode(errors="replace"))
    else:
        print_document(document, language.current())
