"""The records of a station's operation: alarms, states, commands, configs and seals.

The service can note these itself, so the fields of each are a type apart from its record.
"""

from collections.abc import Iterator
from typing import Annotated, Any, Literal, NotRequired

from typing_extensions import ReadOnly, TypedDict

from pgcd.records.common import Count, Envelope, Keyword, Severity, Time
from pgcd_messages import CodedMessage

AlarmState = Literal[
    "normal", "unacknowledged", "acknowledged", "cleared_unacknowledged", "shelved"
]
LinkStatus = Literal["connecting", "up", "down"]
OperatingState = Literal[
    "uncalibrated", "measuring", "checking", "calibrating", "verifying", "failed", "maintenance",
    "removed",
]  # fmt: skip


class AlarmFields(TypedDict):
    name: str
    active: bool
    severity: Severity
    message: str
    """In English: the title, the causes and what to do."""
    subjects: list[str]
    """The streams, gases or sinks that it is about."""
    state: AlarmState
    acknowledged: bool
    since: Time
    shelved_until: Time | None
    message_ru: NotRequired[str]
    """The message in Russian. Since 0.2.0."""
    coded_causes: NotRequired[dict[str, CodedMessage]]
    """The causes as data, by subject; the empty subject is the whole analyzer. Since 0.2.0."""
    count: NotRequired[Count]
    """Only in an alarm that tells of what happened: how often, since it rose. Since 0.2.0."""


class AlarmRecord(Envelope, AlarmFields):
    kind: Literal["alarm"]


class RunningSeries(TypedDict):
    gas: str
    injections: int


class StateFields(TypedDict):
    state: OperatingState
    standing: NotRequired[str]
    """How far the calibration can be trusted. This and the next three are for natural gas."""
    method: NotRequired[str]
    awaited_gases: NotRequired[list[str]]
    series: NotRequired[RunningSeries | None]
    """The reference gas that is running."""
    link: LinkStatus


class StateRecord(Envelope, StateFields):
    kind: Literal["state"]


class CommandFields(TypedDict):
    command: str
    arguments: dict[str, Any]
    who: str
    accepted: bool
    message: str
    old: Any
    new: Any
    coded_message: NotRequired[CodedMessage]
    """The message as data, where it says more than that the command is done. Since 0.2.0."""


class CommandRecord(Envelope, CommandFields):
    kind: Literal["command"]


class CommandReply(TypedDict):
    """A `command` record, or the refusal of a request that was not journalled."""

    accepted: ReadOnly[bool]
    message: ReadOnly[str]
    seq: ReadOnly[NotRequired[int]]
    coded_message: ReadOnly[NotRequired[CodedMessage]]


class ConfigChange(TypedDict):
    key: str
    old: Any
    new: Any


class ConfigFile(TypedDict):
    """All that is known of who made an edit and when, as against who put it into effect."""

    file_owner: str | None
    file_saved: Time | None


class ConfigFields(ConfigFile):
    who: str
    message: str
    changes: list[ConfigChange]


class ConfigRecord(Envelope, ConfigFields):
    kind: Literal["config"]


class SealFields(TypedDict):
    step: int
    hash: Annotated[str, Keyword("pattern", "^[0-9a-f]{64}$")]


class SealRecord(Envelope, SealFields):
    """The head of the journal's hash chain."""

    kind: Literal["seal"]


def changes_between(old: Any, new: Any, key: str = "") -> Iterator[ConfigChange]:
    """A key or table that is absent is null."""
    if isinstance(old, dict) and isinstance(new, dict):
        for name in {**old, **new}:
            yield from changes_between(
                old.get(name), new.get(name), f"{key}.{name}" if key else name
            )
    elif old != new:
        yield {"key": key, "old": old, "new": new}
