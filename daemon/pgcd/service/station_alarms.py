"""Raises and clears the station's own alarms, without waiting for the journal."""

from collections.abc import Container

from pgcd.engine import alarms
from pgcd.engine.events import Faulted
from pgcd.engine.settings.common import STATION
from pgcd.service.recorder import Recorder
from pgcd_messages import Message


def causes(recorder: Recorder, name: str) -> dict[str, Message]:
    return alarms.causes(recorder.states[STATION], name)


def set_alarm(recorder: Recorder, name: str, cause: Message | None, subject: str = "") -> None:
    if not alarms.has_cause(recorder.states[STATION], name, subject, cause):
        recorder.submit(STATION, Faulted(recorder.clock(), name, cause, subject))


def keep_subjects(recorder: Recorder, name: str, kept: Container[str]) -> None:
    """Clear an alarm for every other subject."""
    for subject in causes(recorder, name):
        if subject not in kept:
            set_alarm(recorder, name, None, subject)
