"""What `station/summary` holds. It is a view of the records, and is not stored."""

from typing import Literal

from typing_extensions import TypedDict

from pgcd.records.common import Quality, Severity, Time
from pgcd.records.operation import AlarmState, LinkStatus


class StreamSummary(TypedDict):
    usable: bool
    """Its newest result is not bad, not stale and at the broker, and the link is up."""
    quality: Quality | None
    """Of that result, as are the next four. Null if there is none."""
    reasons: list[str]
    time: Time | None
    stale_at: Time | None
    seq: int | None
    link: LinkStatus


class ActiveAlarm(TypedDict):
    analyzer: str
    name: str
    severity: Severity
    state: AlarmState
    since: Time


class SummaryFields(TypedDict):
    usable: bool
    """Every stream is. A laboratory's count only where there are no others."""
    stale_at: Time | None
    """The earliest of the streams'."""
    streams: dict[str, StreamSummary]
    """By analyzer/stream."""
    alarms: list[ActiveAlarm]
    """The gravest first."""


class Summary(SummaryFields):
    schema: Literal[1]
    kind: Literal["summary"]
    seq: Literal[0]
    """No record has 0, so a program that keeps records by seq cannot lose one to a summary."""
    station: str
    analyzer: str
    time: Time
    last_seq: int
    """Of the newest record that it takes in."""
