"""The status as an operator reads it: in their language, and by the station's clock."""

import re
from collections.abc import Iterator
from contextlib import suppress
from zoneinfo import ZoneInfo

import click

from pgcd.cli.options import COLOURS
from pgcd.cli.speech import message_of_alarm, printed
from pgcd.records.common import GRAVEST_FIRST
from pgcd.records.encoding import seconds_of
from pgcd.records.results import Composition
from pgcd.records.status import (
    AlarmStatus,
    AnalyzerStatus,
    LastVerdict,
    SinkStatus,
    Status,
    is_old,
    is_silent,
)
from pgcd.reports import wording
from pgcd.reports.document import Badge, Text
from pgcd.reports.results import quantities, written
from pgcd.web import words
from pgcd_messages import Message

_UTC_TIME = re.compile(r"20\d\d-\d\d-\d\dT\d\d:\d\d:\d\d(?:\.\d+)?Z")  # as in an alarm's cause
_SHOWN = ("methane", "gross_calorific_value")


def lines(status: Status, needs_attention: bool) -> Iterator[str]:
    station = printed(status["station"])
    if needs_attention:
        yield _styled(Message("status.needs_attention", station=station), "red")
    else:
        yield _styled(Message("status.all_is_well", station=station), "green")
    yield printed(
        Message("status.time", time=_local(status, status["time"]), zone=status["timezone"])
    )
    if status["stalled"]:
        yield _styled(Message("status.stalled", tasks=status["stalled"]), "red")
    for name, analyzer in status["analyzers"].items():
        yield ""
        yield from _analyzer(status, name, analyzer)
    yield ""
    yield from _alarms(status)
    yield ""
    yield from (_sink(status, name, sink) for name, sink in status["sinks"].items())
    journal = status["journal"]
    if journal["writable"]:
        yield printed(Message("status.journal", seq=journal["seq"]))
    else:
        yield _styled(Message("status.journal_unwritable", waiting=journal["waiting"]), "red")
    checksum = status.get("checksum", "—")
    yield printed(Message("status.software", version=status["software"], checksum=checksum))


def _styled(text: Text, colour: str | None = None) -> str:
    return click.style(printed(text), COLOURS.get(text.tone) if isinstance(text, Badge) else colour)


def _local(status: Status, time: str) -> str:
    return printed(wording.local_time(time, ZoneInfo(status["timezone"])))


def _when(status: Status, time: str) -> Message:
    local, age = _local(status, time), seconds_of(status["time"]) - seconds_of(time)
    if abs(age) < 60:
        return Message("status.just_now", time=local)
    span = printed(wording.duration(abs(age)))
    return Message("status.ago" if age > 0 else "status.ahead", time=local, span=span)


def _analyzer(status: Status, name: str, analyzer: AnalyzerStatus) -> Iterator[str]:
    link, state = analyzer["link"], analyzer["state"]
    doing = [_styled(words.LINKS[link])]
    if link == "up" and is_silent(status, name):
        doing.insert(0, _styled(Message("status.silent"), "red"))
    # An analyzer that sends nothing is not measuring, whatever it did last.
    if (link == "up" and not is_silent(status, name)) or state != "measuring":
        doing.insert(0, _styled(words.STATES.get(state, state)))
    yield f"{click.style(name, bold=True)}: {', '.join(doing)}"
    for stream, result in analyzer["streams"].items():
        yield from _stream(status, stream, result)
    yield from (f"  {printed(line)}" for line in _work(status, analyzer))


def _work(status: Status, analyzer: AnalyzerStatus) -> Iterator[Message]:
    if series := analyzer.get("series"):
        yield Message("status.series", gas=series["gas"], count=series["injections"])
    if awaited := analyzer.get("awaited_gases"):
        yield Message("status.awaited", gases=awaited)
    last = analyzer["last_injection"]
    yield Message(
        "status.last_analysis", when=_when(status, last) if last else Message("status.none")
    )
    if calibration := analyzer["last_calibration"]:
        when = _when(status, calibration["time"])
        yield Message("status.last_calibration", when=when, verdict=_calibration(calibration))
    # An accepted calibration counts as that day's check.
    calibrated = calibration["seq"] if calibration and calibration["accepted"] else 0
    if (check := analyzer["last_check"]) and check["seq"] > calibrated:
        verdict = Message("status.passed" if check["accepted"] else "status.failed")
        yield Message("status.last_check", when=_when(status, check["time"]), verdict=verdict)


def _calibration(last: LastVerdict) -> Message:
    if last.get("held"):
        return Message("status.held")
    return Message("status.accepted" if last["accepted"] else "status.not_accepted")


def _stream(status: Status, name: str, result: Composition) -> Iterator[str]:
    quality: Text = wording.QUALITIES[result["quality"]]
    if is_old(status, result["analyzer"], result["time"]):
        verdict = _styled(Message("status.out_of_date", quality=printed(quality)), "red")
    else:
        verdict = _styled(quality)
    yield f"  {printed(name)}: {verdict}, {printed(_when(status, result['time']))}"
    for quantity, figures in quantities(result):
        if quantity.name in _SHOWN and (value := written(figures)):
            parts = quantity.title, value, wording.unit_name(quantity.unit)
            yield f"    {printed(wording.joined(' ', *parts))}"
    for reason in result["reasons"]:
        yield f"    {printed(wording.alarm_title(reason))} ({printed(reason)})"


def _sink(status: Status, name: str, sink: SinkStatus) -> str:
    behind = sink["backlog"]
    parts = [printed(Message("status.behind", count=behind) if behind else Message("status.sent"))]
    if count := sink.get("set_aside"):
        parts.append(_styled(Message("status.set_aside", count=count), "red"))
    if resend := sink["resend"]:
        reached = _local(status, resend["reached"])
        parts.append(printed(Message("status.resending", count=resend["sent"], time=reached)))
    if sink["error"]:
        parts.append(_styled(_sink_error(status, name) or sink["error"], "red"))
    return f"{name}: {'; '.join(parts)}"


def _sink_error(status: Status, sink: str) -> Message | None:
    """Its alarm has it in both languages."""
    down = (one.get("coded_causes", {}) for one in status["alarms"] if one["name"] == "sink_down")
    return next((Message.decode(causes[sink]) for causes in down if sink in causes), None)


def _alarms(status: Status) -> Iterator[str]:
    active = [alarm for alarm in status["alarms"] if alarm["active"]]
    active.sort(key=lambda alarm: GRAVEST_FIRST.index(alarm["severity"]))
    yield printed(Message("status.alarms" if active else "status.no_alarms"))
    for alarm in active:
        yield from _alarm(status, alarm)
    past = [alarm for alarm in status["alarms"] if not alarm["active"]]
    if past:
        yield printed(Message("status.past_alarms"))
    for alarm in past:
        title = printed(wording.alarm_title(alarm["name"]))
        state = (
            _state(status, alarm)
            if alarm["shelved_until"]
            else printed(wording.ALARM_STATES["unacknowledged"])
        )
        yield f"  {alarm['analyzer']} {alarm['name']}: {title} ({state})"


def _alarm(status: Status, alarm: AlarmStatus) -> Iterator[str]:
    colour = "red" if alarm["state"] == "unacknowledged" else None
    title = click.style(f"{alarm['analyzer']} {alarm['name']}", colour, bold=True)
    about = Message(
        "status.alarm",
        severity=printed(wording.SEVERITIES[alarm["severity"]]),
        state=_state(status, alarm),
        since=_when(status, alarm["since"]),
    )
    yield f"  {title}: {printed(about)}"
    message = message_of_alarm(alarm)
    with suppress(ValueError):  # an analyzer's own text may only look like a time
        message = _UTC_TIME.sub(lambda time: _local(status, time[0]), message)
    yield from (f"    {line}" for line in message.splitlines())


def _state(status: Status, alarm: AlarmStatus) -> str:
    if until := alarm["shelved_until"]:
        return printed(Message("status.shelved_until", time=_local(status, until)))
    return printed(wording.ALARM_STATES[alarm["state"]])
