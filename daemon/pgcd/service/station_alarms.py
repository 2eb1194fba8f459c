"""Raises and clears the station's own alarms, without waiting for the journal."""

from collections.abc import Container

from pgcd.engine import alarms
from pgcd.engine.events import Faulted
from pgcd.engine.settings.common import STATION
from pgcd.service.recorder import Recorder


def causes(recorder: Recorder, name: str) -> dict[str, str]:
    return alarms.causes(recorder.states[STATION], name)


def set_alarm(recorder: Recorder, name: str, cause: str | None, subject: str = "") -> None:
    if causes(recorder, name).get(subject) != cause:
        recorder.submit(STATION, Faulted(recorder.clock(), name, cause, subject))


def keep_subjects(recorder: Recorder, name: str, kept: Container[str]) -> None:
    """Clear an alarm for every other subject."""
    for subject in causes(recorder, name):
        if subject not in kept:
            set_alarm(recorder, name, None, subject)
