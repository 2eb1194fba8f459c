"""The daemon at a glance, as `pgcd status --json` prints it. It is neither stored nor published."""

from typing_extensions import TypedDict

from pgcd.records.common import Time
from pgcd.records.encoding import seconds_of
from pgcd.records.operation import AlarmFields, StateFields
from pgcd.records.results import Composition
from pgcd.records.verdicts import SuspectPeriod

LONGEST_USUAL_PAUSE_S = 3 * 3600  # more than a calibration takes
_NO_NEW_RESULTS = ("link_down", "no_analysis")


class JournalStatus(TypedDict):
    seq: int
    writable: bool
    waiting: int


class LastVerdict(TypedDict):
    seq: int
    time: Time
    accepted: bool
    held: bool
    """A calibration that waits for the line gas, or for an operator."""


class NewestRecords(TypedDict, total=False):
    """From the journal. The page and the metrics, which read it themselves, go without."""

    streams: dict[str, Composition]
    last_calibration: LastVerdict | None
    last_check: LastVerdict | None


class AnalyzerStatus(StateFields, NewestRecords):
    last_injection: Time | None
    suspect_periods: list[SuspectPeriod]
    gas_day_start: str | None
    """In the station's zone. Null for a laboratory's analyzer."""
    old_after_s: float | None
    """The age from which a stream's result is out of date. A laboratory's sample keeps."""


class AlarmStatus(AlarmFields):
    analyzer: str
    causes: dict[str, str]
    """In English, by subject."""


class ResendProgress(TypedDict):
    sent: int
    reached: Time
    end: Time


class SinkStatus(TypedDict):
    backlog: int
    error: str | None
    set_aside: int
    """Records that the server refused while it took others. They are tried again."""
    resend: ResendProgress | None


class Status(TypedDict):
    station: str
    timezone: str
    software: str
    checksum: str
    time: Time
    stalled: list[str]
    journal: JournalStatus
    analyzers: dict[str, AnalyzerStatus]
    alarms: list[AlarmStatus]
    sinks: dict[str, SinkStatus]


def is_silent(status: Status, analyzer: str) -> bool:
    own = (one for one in status["alarms"] if one["analyzer"] == analyzer and one["active"])
    return any(alarm["name"] in _NO_NEW_RESULTS for alarm in own)


def is_old(status: Status, analyzer: str, time: Time) -> bool:
    """Whether a result of this time no longer tells what flows in its stream."""
    if (most := status["analyzers"][analyzer].get("old_after_s")) is None:
        return False
    return is_silent(status, analyzer) or seconds_of(status["time"]) - seconds_of(time) > most
