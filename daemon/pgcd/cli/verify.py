"""`pgcd verify`"""

import json
import re
import sys
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path

import click

from pgcd.cli import remote
from pgcd.cli.language import printable, say
from pgcd.cli.options import FILE, REJECTED, config_option
from pgcd.cli.progress import showing_progress
from pgcd.journal.schema import FILE_NAME
from pgcd.verify.journal import verify
from pgcd.verify.report import Head, Report
from pgcd_files.encoding import read_text
from pgcd_files.errors import InputError, quoted
from pgcd_messages import Message

_HEAD = re.compile(r"(\d{1,18}):([0-9a-fA-F]{64})")
_MAX_SEALS_BYTES = 64 << 20


def _head(text: str, place: str | Message) -> Head:
    """From STEP:HASH, or from a seal record, perhaps with its topic in front."""
    written = text.strip()
    with suppress(ValueError, LookupError, RecursionError):
        seal = json.loads(written[written.index("{") :])
        written = f"{seal['step']}:{seal['hash']}"
    if not (found := _HEAD.fullmatch(written)):
        raise InputError(Message("verify.not_a_head", place=place, text=quoted(text)))
    return int(found[1]), bytes.fromhex(found[2])


def _read_heads(path: Path) -> list[Head]:
    lines = enumerate(read_text(path, _MAX_SEALS_BYTES).split("\n"), 1)
    heads = [
        _head(line, Message("verify.line", path=path, number=number))
        for number, line in lines
        if line.strip()
    ]
    if not heads:
        raise InputError(Message("verify.no_seal", path=path))
    return heads


def _lines(path: Path, report: Report, head: str | None, copies: int) -> Iterator[Message]:
    yield Message(
        "verify.read", path=path, steps=report.steps, records=report.records, results=report.results
    )
    if report.corrections:
        yield Message("verify.corrections", count=report.corrections)
    if head:
        yield Message("verify.head", head=head)
    yield from (Message("verify.note", note=note) for note in report.noted)
    yield from (Message("verify.finding", finding=finding) for finding in report.found)
    count = report.finding_count
    if not count:
        yield Message("verify.ok_with_heads", count=copies) if copies else Message("verify.ok")
    elif unlisted := count - len(report.found):
        yield Message.join(
            ", ",
            (Message("verify.failed", count=count), Message("verify.unlisted", count=unlisted)),
        )
    else:
        yield Message("verify.failed", count=count) if count > 1 else Message("verify.failed_once")


def _summary(report: Report, head: str | None) -> dict[str, object]:
    return {
        "ok": not report.finding_count,
        "steps": report.steps,
        "records": report.records,
        "results": report.results,
        "corrections": report.corrections,
        "head": head,
        "finding_count": report.finding_count,
        "findings": report.findings,
        "notes": report.notes,
    }


@click.command("verify")
@config_option
@click.option("--journal", type=FILE, help="Another journal than the config's, such as a backup.")
@click.option(
    "--head", "heads", metavar="STEP:HASH", multiple=True, help="A head kept off the station."
)
@click.option("--seals", type=FILE, help="A file of such heads or of seal records, one a line.")
@click.option("--json", "as_json", is_flag=True, help="Print one JSON object.")
def command(
    config_path: Path,
    journal: Path | None,
    heads: tuple[str, ...],
    seals: Path | None,
    as_json: bool,
) -> None:
    """Check the journal's integrity, and recompute every result.

    Exits 1 on a finding. The daemon can go on running.
    """
    copies = [_head(text, "--head") for text in heads] + (_read_heads(seals) if seals else [])
    path = journal or remote.data_dir(config_path) / FILE_NAME
    with showing_progress(Message("output.verifying")) as progress:
        report = verify(path, copies, progress)
    head = f"{report.head[0]}:{report.head[1].hex()}" if report.head else None
    if as_json:
        click.echo(json.dumps(_summary(report, head), ensure_ascii=False))
    else:
        click.echo(printable(say(Message.join("\n", _lines(path, report, head, len(copies))))))
    if report.finding_count:
        sys.exit(REJECTED)
