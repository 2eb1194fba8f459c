"""The subcommands of `pgcd ctl`."""

from datetime import UTC, datetime
from typing import Any
from zoneinfo import ZoneInfo

import click

from pgcd.cli.ctl import corrections, guide
from pgcd.cli.ctl.session import STATION, Refused, Session, shared_options, with_session
from pgcd.cli.language import say
from pgcd.cli.remote import message_of
from pgcd.records.status import AlarmStatus
from pgcd_files.errors import InputError
from pgcd_files.toml import suggest
from pgcd_messages import Message


@click.group("ctl")
@shared_options
def group(**_: Any) -> None:
    """Command the running daemon. Every command is journalled."""


group.add_command(corrections.correct)
group.add_command(corrections.let_stand)


@group.command()
@with_session
def check(session: Session) -> None:
    """Run the daily check now (methods A and B: calibrate)."""
    session.order("check", Message("ctl.check"))


@group.command()
@click.option(
    "--by-hand",
    "stream",
    metavar="STREAM",
    help="Lead me through connecting each cylinder to this stream.",
)
@with_session
def calibrate(session: Session, stream: str | None) -> None:
    """Build new curves."""
    if stream is None:
        session.order("calibrate", Message("ctl.calibrate"))
    else:
        guide.calibrate_by_hand(session, session.analyzer(), stream)


@group.command("change-cylinder")
@click.argument("gases", nargs=-1, metavar="[GAS]...")
@click.option(
    "--by-hand", "stream", metavar="STREAM", help="I connect each cylinder to this stream."
)
@with_session
def change_cylinder(session: Session, gases: tuple[str, ...], stream: str | None) -> None:
    """Lead me through changing a cylinder.

    It checks the new certificate, waits for the swap, shows how each response moved, and asks
    before the new calibration is used. With no GAS, it takes those whose certificate has changed.
    """
    from pgcd.cli.ctl import cylinder_change  # the other commands start faster without the config

    cylinder_change.lead(session, session.analyzer(), gases, stream)


@group.command()
@with_session
def trueness(session: Session) -> None:
    """Run the control gas now."""
    session.order("trueness", Message("ctl.trueness"))


@group.command()
@with_session
def rebaseline(session: Session) -> None:
    """Start the control charts afresh, as after a repair."""
    session.order("rebaseline", Message("ctl.rebaseline"))


@group.command()
@with_session
def cancel(session: Session) -> None:
    """Withdraw a check or calibration that was asked for."""
    session.order("cancel", Message("ctl.cancel"))


@group.command()
@click.argument("switch", type=click.Choice(["on", "off"]))
@with_session
def maintenance(session: Session, switch: str) -> None:
    """Enter or leave maintenance, in which results are bad."""
    on = switch == "on"
    outcome = Message("ctl.maintenance_on" if on else "ctl.maintenance_off")
    session.order("maintenance", outcome, on=on)


@group.command()
@click.argument("gas")
@click.argument("stream")
@with_session
def connect(session: Session, gas: str, stream: str) -> None:
    """Say that a cylinder is connected by hand to a stream."""
    session.order("connect", Message("ctl.connect", gas=gas, stream=stream), gas=gas, stream=stream)


@group.command("accept-absence")
@click.argument("stream")
@click.argument("component")
@with_session
def accept_absence(session: Session, stream: str, component: str) -> None:
    """Agree that a component has left a stream's gas."""
    session.order(
        "accept_absence",
        Message("ctl.accept_absence", stream=stream, component=component),
        stream=stream,
        component=component,
    )


@group.command("accept-change")
@click.argument("stream")
@with_session
def accept_change(session: Session, stream: str) -> None:
    """Agree that a stream's gas has really changed."""
    session.order("accept_change", Message("ctl.accept_change", stream=stream), stream=stream)


@group.command("accept-calibration")
@with_session
def accept_calibration(session: Session) -> None:
    """Put a held calibration to use."""
    session.order("accept_calibration", Message("ctl.accept_calibration"))


def _alarms(session: Session) -> list[AlarmStatus]:
    alarms = session.status()["alarms"]
    return [alarm for alarm in alarms if session.analyzer_id in (None, alarm["analyzer"])]


def _owner(session: Session, name: str) -> str:
    """The analyzer, or the station, that has this alarm."""
    if session.analyzer_id:
        return session.analyzer_id
    alarms = _alarms(session)
    owners = [alarm["analyzer"] for alarm in alarms if alarm["name"] == name]
    if not owners:
        near = suggest(name, sorted({alarm["name"] for alarm in alarms}))
        raise Refused(Message("ctl.no_alarm", name=name, hint=near))
    if len(owners) > 1:
        raise InputError(Message("ctl.whose_alarm", owners=owners))
    return owners[0]


@group.command()
@click.argument("alarm", required=False)
@click.option("--all", "every", is_flag=True, help="Every alarm that is not acknowledged yet.")
@with_session
def acknowledge(session: Session, alarm: str | None, every: bool) -> None:
    """Acknowledge an alarm."""
    if every == bool(alarm):
        raise click.UsageError(say(Message("ctl.alarm_or_all")))
    if alarm:
        waiting = [(_owner(session, alarm), alarm)]
    else:
        waiting = [(a["analyzer"], a["name"]) for a in _alarms(session) if not a["acknowledged"]]
    for owner, name in waiting:
        session.send(owner, "acknowledge", alarm=name)
        session.report(owner, Message("ctl.acknowledged", alarm=name))
    if not waiting:
        session.report(STATION, Message("ctl.nothing_to_acknowledge"))


@group.command()
@click.argument("alarm")
@click.option("--hours", type=float, required=True, help="For how long.")
@with_session
def shelve(session: Session, alarm: str, hours: float) -> None:
    """Set an alarm aside for a time. It still spoils results."""
    owner = _owner(session, alarm)
    until = session.send(owner, "shelve", alarm=alarm, hours=hours)["new"]
    session.report(owner, Message("ctl.shelved", alarm=alarm, time=session.local(until)))


@group.command()
@click.argument("alarm")
@with_session
def unshelve(session: Session, alarm: str) -> None:
    """End an alarm's shelving early."""
    owner = _owner(session, alarm)
    session.send(owner, "unshelve", alarm=alarm)
    session.report(owner, Message("ctl.unshelved", alarm=alarm))


@group.command("restate-alarms")
@click.argument("alarms", nargs=-1)
@with_session
def restate_alarms(session: Session, alarms: tuple[str, ...]) -> None:
    """Publish how each alarm stands.

    This clears those that only the broker or a dashboard still shows. Name the ALARMS if a plug-in
    raised them, or if their limit or analyzer has left the config.
    """
    owner = alarms and (session.analyzer_id or session.analyzer())
    reply = session.send(STATION, "restate_alarms", alarms=[(owner, name) for name in alarms])
    session.report(STATION, message_of(reply))


@group.command()
@with_session
def reload(session: Session) -> None:
    """Read the config again. An invalid one changes nothing."""
    reply = session.send(STATION, "reload")
    session.report(STATION, Message("ctl.reloaded", changes=message_of(reply)))
    for alarm in session.status()["alarms"]:
        if alarm["name"] == "cylinder_unconfirmed" and alarm["active"]:
            session.report(alarm["analyzer"], Message("ctl.unconfirmed", gases=alarm["subjects"]))


@group.command()
@click.argument("sink", type=click.Choice(["mqtt", "influxdb"]))
@click.option(
    "--from", "start", metavar="WHEN", required=True, help="From this month, day or time."
)
@click.option(
    "--to",
    "end",
    metavar="WHEN",
    help="Through this month or day, or up to this time.  [default: now]",
)
@click.option("--kind", "kinds", multiple=True, help="Only records of this kind; can be repeated.")
@with_session
def resend(
    session: Session, sink: str, start: str, end: str | None, kinds: tuple[str, ...]
) -> None:
    """Refill a sink with a period's records.

    A time with no offset is the station's.
    """
    from pgcd.reports.selection import span_of  # the other commands start faster without it

    zone = ZoneInfo(session.status()["timezone"])

    def span(option: str, text: str) -> list[str]:
        try:
            return [datetime.fromtimestamp(at, UTC).isoformat() for at in span_of(text, zone)]
        except (ValueError, OverflowError) as error:
            raise click.BadParameter(say(error), param_hint=option) from None

    until = span("--to", end)[1] if end else datetime.now(UTC).isoformat()
    reply = session.send(
        STATION, "resend", sink=sink, start=span("--from", start)[0], end=until, kinds=kinds
    )
    session.report(STATION, message_of(reply))
