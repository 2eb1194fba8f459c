"""Alarms after ISA-18.2: they rise and clear with their causes, and wait to be acknowledged.

One alarm can have several subjects, such as two streams. It is active while any has a cause, and
is published when a subject comes or goes, not when only the figures in a cause move. An occurrence,
such as a missed analysis, has no cause that could go: it is counted until it is acknowledged.
"""

from collections.abc import Collection, Mapping
from dataclasses import replace

from pgcd.engine.catalogue import alarm_message, describe
from pgcd.engine.state.analyzer import Alarm, State, Step
from pgcd.records.common import SCHEMA, Quality, Severity, worst
from pgcd.records.encoding import iso
from pgcd.records.operation import AlarmFields, AlarmState
from pgcd_messages import Message

_COUNTED = ("alarm.in_all", "alarm.missed")  # the causes that have a count


def causes(state: State, name: str) -> dict[str, Message]:
    alarm = state.alarms.get(name)
    return alarm.causes if alarm else {}


def has_cause(state: State, name: str, subject: str, cause: Message | None) -> bool:
    """By its words, so that a cause which release 0.1.0 stored as text is not raised anew."""
    known = causes(state, name).get(subject)
    if known is not None and known.key == "alarm.in_all":
        known = known.values["last"]
    return known == cause or (known is not None and cause is not None and str(known) == str(cause))


def update(
    step: Step,
    name: str,
    cause: Message | None,
    subject: str = "",
    *,
    severity: Severity | None = None,
    quality: Quality = "good",
    again: bool = False,
    external: bool = False,
) -> None:
    """Give a subject a cause, or with None take it away. `again` publishes a repeat too."""
    alarm = step.state.alarms.get(name)
    if cause is None:
        if alarm and subject in alarm.causes:
            _store(step, name, replace(alarm, causes=_without(alarm.causes, subject)))
        return
    known = alarm.causes if alarm else {}
    if alarm and known.keys() - {subject}:  # a mild subject must not excuse a grave one
        quality = worst((quality, alarm.quality))
    if subject in known and describe(name).occurrence:
        count = _count(known[subject]) + _count(cause)
        cause, again = Message("alarm.in_all", last=cause, count=count), True
    if again or subject not in known or (alarm and alarm.quality != quality):
        risen = Alarm(
            severity=severity or describe(name).severity,
            since=alarm.since if alarm and known else step.at,
            causes={**known, subject: cause},
            shelved_until=alarm.shelved_until if alarm else None,
            quality=quality,
            external=external,
        )
        _store(step, name, risen)


def update_each(step: Step, by_name: Mapping[str, Message | None], subject: str) -> None:
    """Give one subject its cause, or none, in each of several alarms."""
    for name, cause in by_name.items():
        if cause is not None or name in step.state.alarms:
            update(step, name, cause, subject)


def _count(occurrence: Message) -> int:
    return int(occurrence.values["count"]) if occurrence.key in _COUNTED else 1


def update_all(step: Step, name: str, current: dict[str, Message]) -> None:
    """Make `current` the alarm's subjects and causes."""
    known = causes(step.state, name)
    if known.keys() != current.keys():
        for subject in (*current, *known):
            update(step, name, current.get(subject), subject)


def keep_only(step: Step, name: str, subjects: Collection[str]) -> None:
    """Clear the alarm for any other subject."""
    for subject in causes(step.state, name):
        if subject not in subjects:
            update(step, name, None, subject)


def acknowledge(step: Step, name: str) -> None:
    alarm = step.state.alarms[name]
    left = {} if describe(name).occurrence else alarm.causes
    _store(step, name, replace(alarm, acknowledged=True, causes=left))


def withdraw(step: Step, name: str) -> None:
    """Clear an alarm for all its subjects."""
    if causes(step.state, name):
        _store(step, name, replace(step.state.alarms[name], causes={}))


def shelve(step: Step, name: str, until: float | None) -> None:
    """A shelved alarm is still published, marked as such, and still spoils results."""
    _store(step, name, replace(step.state.alarms[name], shelved_until=until))


def unshelve_expired(step: Step) -> None:
    for name, alarm in step.state.alarms.items():
        if alarm.shelved_until is not None and step.at >= alarm.shelved_until:
            shelve(step, name, None)


def spoiled_by(state: State) -> dict[str, Quality]:
    """The active alarms that lower a result's quality."""
    return {n: a.quality for n, a in state.alarms.items() if a.causes and a.quality != "good"}


def isa_state(alarm: Alarm) -> AlarmState:
    if alarm.shelved_until is not None:
        return "shelved"
    if alarm.causes:
        return "acknowledged" if alarm.acknowledged else "unacknowledged"
    return "normal" if alarm.acknowledged else "cleared_unacknowledged"


def fields(name: str, alarm: Alarm) -> AlarmFields:
    shown: AlarmFields = {
        "name": name,
        "active": bool(alarm.causes),
        "severity": alarm.severity,
        "message": alarm_message(name, alarm.causes, "en"),
        "subjects": [subject for subject in alarm.causes if subject],
        "state": isa_state(alarm),
        "acknowledged": alarm.acknowledged,
        "since": iso(alarm.since),
        "shelved_until": None if alarm.shelved_until is None else iso(alarm.shelved_until),
        "message_ru": alarm_message(name, alarm.causes, "ru"),
        "coded_causes": {subject: cause.coded() for subject, cause in alarm.causes.items()},
    }
    if describe(name).occurrence:
        shown["count"] = sum(map(_count, alarm.causes.values()))
    return shown


def _without(known: dict[str, Message], subject: str) -> dict[str, Message]:
    return {other: cause for other, cause in known.items() if other != subject}


def _store(step: Step, name: str, alarm: Alarm) -> None:
    step.state.alarms = alarms = {**step.state.alarms, name: alarm}
    if isa_state(alarm) == "normal":
        del alarms[name]
    step.emit({"schema": SCHEMA, "kind": "alarm", **step.origin(step.at), **fields(name, alarm)})
