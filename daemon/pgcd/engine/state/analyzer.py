"""An analyzer's state, and the work in hand while one event changes it."""

from dataclasses import dataclass, field
from typing import Annotated, Any

from pydantic import BeforeValidator

from pgcd.engine.setup.analyzer import Setup
from pgcd.engine.state.natural_gas import (
    Averaging,
    Calibration,
    FormerCylinder,
    Held,
    History,
    Period,
    Response,
    Schedule,
    Series,
    Suspect,
)
from pgcd.engine.state.past import Echo, Gauge, LongPast, Past
from pgcd.engine.state.timestamps import Timestamps
from pgcd.engine.state.transitions import Standing
from pgcd.engine.state.unchanging import unchanging
from pgcd.records import Record
from pgcd.records.common import Origin, Quality, Severity
from pgcd.records.operation import LinkStatus, StateFields
from pgcd_messages import Message


@dataclass(frozen=True, slots=True)
class Alarm:
    """An alarm that is active, unacknowledged or shelved. Any other is forgotten."""

    severity: Severity
    since: float
    causes: dict[str, Message]
    """What is wrong, by subject, such as a stream or a sink. Empty once the alarm has cleared."""
    acknowledged: bool = False
    shelved_until: float | None = None
    quality: Quality = "good"
    """The best that a result can be while it is active."""
    external: bool = False
    """A driver, a sink or the service raised it, so the engine cannot judge when it is over."""


@dataclass(frozen=True, slots=True)
class Link:
    status: LinkStatus = "connecting"
    since: float = 0


@unchanging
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
    verified: bool = False
    """A calibration or a check has passed in it."""
    replaced: tuple[str, ...] = ()
    """Gases whose cylinders were changed in it. Their calibration waits for the operator."""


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
    shown: Annotated[StateFields | None, BeforeValidator(lambda stored: stored or None)] = None
    """The fields of the last `state` record. Release 0.1.0 stored {} for none."""
    latest_results: dict[str, float] = field(default_factory=dict)
    """By stream name, the latest time that the analyzer has given to a result."""
    forgotten_until: float = 0
    """Results and averages up to this time may have gone out from a journal that is gone."""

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

    gauge: Gauge | None = None
    pasts: dict[str, Past] = field(default_factory=dict)
    """By stream name, as is the next."""
    long_pasts: dict[str, LongPast] = field(default_factory=dict)
    echoes: dict[str, Echo] = field(default_factory=dict)
    """By stream number."""
    held: Held | None = None
    mended: tuple[str, ...] = ()
    """Components whose certified amount was corrected since the last calibration."""
    former_cylinders: dict[str, FormerCylinder] = field(default_factory=dict)
    """By gas."""
    purged: bool = False
    """The last injection was left unused."""
    reported: tuple[str, ...] = ()
    """Where the config lists no components, those that the analyzer has given."""

    suspects: tuple[Suspect, ...] = ()
    """Until an operator corrects them, or lets them stand."""
    suspected_until: float = 0
    """The time of the last verdict that cast doubt."""
    certified_since: dict[str, float] = field(default_factory=dict)
    """By gas, when its present figures entered the config."""
    mended_since: float | None = None
    """When the figures that `mended` has put right entered it."""
    corrections: int = 0
    """How many have been issued."""

    def copy(self) -> "State":
        twin = object.__new__(State)  # copy.copy would take a tenth of a whole step
        twin.__dict__ = self.__dict__.copy()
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
    averages: bool = True
    """A recalculation makes its own, since it runs only some of an hour's or a day's steps."""
    borne_out: bool | None = None
    """Whether the line gas bears out curves that depart, if the journal has said so already."""
    records: list[Record] = field(default_factory=list)

    def emit(self, record: Record) -> None:
        self.records.append(record)

    def origin(self, time: float) -> Origin:
        return self.setup.origin(time)
