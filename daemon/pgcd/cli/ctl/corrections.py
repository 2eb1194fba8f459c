"""The subcommands of `pgcd ctl` that settle the past."""

import math
from datetime import UTC, datetime, time
from pathlib import Path
from typing import Any
from zoneinfo import ZoneInfo

import click

from pgcd.cli.ctl.session import Refused, Session, with_session
from pgcd.cli.options import recalculation_options
from pgcd.cli.speech import printed, tell
from pgcd.records.status import Status
from pgcd_files.errors import InputError
from pgcd_files.toml import suggest
from pgcd_messages import Message

_FROM = "A month, a gas day or a time: 2026-12, 21.12.2026, 2026-12-21T06:00."
_to_option = click.option(
    "--to",
    "end",
    metavar="WHEN",
    help="Through this month or gas day, or up to this time.  [default: now]",
)
_stream_option = click.option("--stream", metavar="NAME", help="Only this stream.")
_reason_option = click.option(
    "--reason", required=True, help="Why. It goes into the journal, and is printed."
)


def _period(
    status: Status, analyzer: str, start: str | None, end: str | None, stream: str | None
) -> tuple[float, float]:
    from pgcd.cli.record_selection import period  # the other commands start faster without it

    own = status["analyzers"][analyzer]
    if not (day_start := own.get("gas_day_start")):
        raise Refused(Message("command.not_natural_gas", analyzer=analyzer))
    if stream is not None and stream not in own["streams"]:
        hint = suggest(stream, own["streams"])
        raise InputError(Message("ctl.no_stream", stream=stream, hint=hint))
    return period(start, end, ZoneInfo(status["timezone"]), [time.fromisoformat(day_start)])


@click.command("correct")
@click.option("--from", "start", metavar="WHEN", required=True, help=_FROM)
@_to_option
@_stream_option
@_reason_option
@recalculation_options
@click.option("--annul", is_flag=True, help="Make the period's results bad.")
@click.option(
    "--substitute",
    metavar="last-good|mean:DAYS|FILE",
    help="Fill its gaps and bad results. DAYS is such as 2026-11-02,2026-11-05..2026-11-07; "
    "FILE is a laboratory's analysis, with the columns component and value.",
)
@with_session
def correct(
    session: Session,
    start: str,
    end: str | None,
    stream: str | None,
    reason: str,
    mended: Path | None,
    calibration: str | None,
    swapped: tuple[tuple[str, str], ...],
    annul: bool,
    substitute: str | None,
) -> None:
    """Recalculate a period, annul it, or fill its gaps.

    The originals are kept. Look at a recalculation with `pgcd recalculate` first.
    """
    from pgcd.cli import orders
    from pgcd.engine.orders import Annulment

    recalculates = bool(mended or calibration or swapped)
    if recalculates + annul + (substitute is not None) != 1:
        raise click.UsageError(printed(Message("ctl.one_action")))
    if not reason.strip():
        raise click.UsageError(printed(Message("ctl.reason")))
    analyzer, status = session.analyzer(), session.status()
    span, zone = _period(status, analyzer, start, end, stream), ZoneInfo(status["timezone"])
    action: object = Annulment()
    if recalculates:
        action = orders.recalculation(
            status["station"], analyzer, zone, mended, calibration, swapped
        )
    elif substitute is not None:
        action = orders.substitution(substitute)
    order = orders.order(span, stream=stream, action=action, reason=printed(reason))
    tell(Message("ctl.correcting"))
    reply: Any = session.send(analyzer, "correct", order.model_dump_json().encode())
    for warning in reply["coded_warnings"]:
        tell(Message.decode(warning))
    issued = Message(
        "ctl.corrected", analyzer=analyzer, number=reply["new"], count=reply["results"]
    )
    session.report(analyzer, issued)


@click.command("let-stand")
@click.option("--from", "start", metavar="WHEN", help=f"{_FROM}  [default: all suspect periods]")
@_to_option
@_stream_option
@_reason_option
@with_session
def let_stand(
    session: Session, start: str | None, end: str | None, stream: str | None, reason: str
) -> None:
    """Keep the results of a suspect period as they are."""
    analyzer = session.analyzer()
    first, last = (
        datetime.fromtimestamp(at, UTC).isoformat() if math.isfinite(at) else None
        for at in _period(session.status(), analyzer, start, end, stream)
    )
    reply = session.send(
        analyzer, "let_stand", reason=printed(reason), start=first, end=last, stream=stream
    )
    for one in reply["old"]:
        since, until = session.local(one["start"]), session.local(one["end"])
        session.report(
            analyzer, Message("ctl.stands", stream=one["stream"], start=since, end=until)
        )
