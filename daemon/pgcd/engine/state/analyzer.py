"""An analyzer's state, and the work in hand while one event changes it."""

from dataclasses import dataclass, field
from typing import Any, Literal

from pgcd.engine.records import SCHEMA, Quality, Record, Severity, iso
from pgcd.engine.setup.analyzer import Setup
from pgcd.engine.state.natural_gas import (
    Averaging,
    Calibration,
    History,
    Period,
    Response,
    Schedule,
    Series,
)
from pgcd.engine.state.timestamps import Timestamps
from pgcd.engine.state.transitions import Standing


@dataclass(frozen=True, slots=True)
class Alarm:
    """An alarm that is active, unacknowledged or shelved. Any other is forgotten."""

    severity: Severity
    since: float
    causes: dict[str, str]
    """What is wrong, by subject, such as a stream or a sink. Empty once the alarm has cleared."""
    acknowledged: bool = False
    shelved_until: float | None = None
    quality: Quality = "good"
    """The best that a result can be while it is active."""
    external: bool = False
    """A driver, a sink or the service raised it, so the engine cannot judge when it is over."""


@dataclass(frozen=True, slots=True)
class Link:
    status: Literal["connecting", "up", "down"] = "connecting"
    since: float = 0


@dataclass(frozen=True, slots=True)
class LastInjection:
    stream: str
    time: float
    at: float
    trusted: Timestamps | None
    """The last injection whose time was the analyzer's own."""


@dataclass(frozen=True, slots=True)
class Maintenance:
    who: str
    since: float
    connected: dict[str, str] = field(default_factory=dict)
    """The cylinders connected by hand, by stream."""


@dataclass
class State:
    """Each field is replaced and never changed in place, so the journal can tell by identity
    which ones to store. It stores them by name; a new field needs a default.
    """

    setup: Setup | None = None
    link: Link = field(default_factory=Link)
    last: LastInjection | None = None
    alarms: dict[str, Alarm] = field(default_factory=dict)
    maintenance: Maintenance | None = None
    shown: dict[str, Any] = field(default_factory=dict)
    """The fields of the last `state` record."""

    newest_good: float = 0
    """The time of a laboratory's newest good result."""

    standing: Standing = Standing.UNCALIBRATED
    calibration: Calibration | None = None
    calibrations: int = 0
    """How many have been accepted."""
    responses: dict[str, Response] = field(default_factory=dict)
    series: Series | None = None
    purge: int = 0
    """Injections still to be left unused."""
    schedule: Schedule = field(default_factory=Schedule)
    expected: dict[str, tuple[str, ...]] = field(default_factory=dict)
    """By stream name, the peaks whose loss makes a result bad (decision 5)."""
    histories: dict[str, History] = field(default_factory=dict)
    first_slopes: dict[str, float] = field(default_factory=dict)
    excursions: dict[str, dict[str, int]] = field(default_factory=dict)
    """By stream name and alarm, the results beyond a limit whose delay has not run out."""
    averaging: Averaging | None = None
    periods: tuple[Period, ...] = ()

    def copy(self) -> "State":
        twin = object.__new__(State)  # copy.copy would take a tenth of a whole step
        twin.__dict__.update(self.__dict__)
        return twin

    def changes_from(self, before: "State") -> dict[str, Any]:
        old = before.__dict__
        return {name: part for name, part in self.__dict__.items() if part is not old[name]}


@dataclass(slots=True)
class Step:
    """A private copy of the state, and the records given so far."""

    state: State
    setup: Setup
    at: float
    records: list[Record] = field(default_factory=list)

    def emit(self, kind: str, time: float, /, **fields: Any) -> Record:
        """`seq` stays empty until the journal, or `replay`, numbers the record."""
        record = {
            "schema": SCHEMA,
            "kind": kind,
            "seq": None,
            "station": self.setup.station,
            "analyzer": self.setup.analyzer,
            "time": iso(time),
            **fields,
        }
        self.records.append(record)
        return record

    def trace(self) -> dict[str, str]:
        """What a result was computed with."""
        return {"config": self.setup.digest, "software": self.setup.software}
