"""What the engine remembers of a natural gas analyzer. The journal stores it by these names."""

from dataclasses import dataclass, field, replace
from typing import Literal

from pgcd.engine.periods import Span
from pgcd.engine.settings.natural_gas import Gas
from pgcd.engine.state.timestamps import Timestamps
from pgcd.engine.state.unchanging import unchanging
from pgcd.metrology.control_chart import Chart
from pgcd.metrology.drift import Drift
from pgcd.metrology.gost31371.calibration import Curve
from pgcd.records.results import PeriodKind
from pgcd.records.verdicts import Correction, SuspectCause

Purpose = Literal["calibration", "check", "trueness"]
SumPairs = dict[str, tuple[float, float]]  # of the values, and of their uncertainties


@dataclass(frozen=True, slots=True)
class ReferenceInjection:
    """One injection of a reference gas."""

    time: float
    areas: dict[str, float]
    """Corrected for pressure. A peak that was not found has no entry."""
    pressure: float | None = None
    retention: dict[str, float] = field(default_factory=dict)
    methane: float | None = None
    """With methane by difference, its corrected area where it has a peak."""


@dataclass(frozen=True, slots=True)
class Series:
    """Consecutive injections of one reference gas (decision 8)."""

    stream: str
    gas: str
    purpose: Purpose | None
    """None when the gas has no part to play, or has had its verdict."""
    shots: tuple[ReferenceInjection, ...] = ()


@dataclass(frozen=True, slots=True)
class Response:
    """A calibration gas's accepted injections."""

    moment: Timestamps
    shots: tuple[ReferenceInjection, ...]


@dataclass(frozen=True, slots=True)
class Held:
    """A calibration that met the standard, but departs too far from the last to be believed."""

    responses: dict[str, Response]
    curves: dict[str, Curve]
    """Of the components that it would renew."""
    like_line: str | None = None
    """A sample stream that one of its gases reads like."""


@dataclass(frozen=True, slots=True)
class FormerCylinder:
    """What a calibration gas was, until its new cylinder is known to be connected."""

    gas: Gas
    amounts: dict[str, float]
    """By peak."""
    refused: bool = False
    """An operator has seen the new cylinder's responses, and has not accepted them."""


@dataclass(frozen=True, slots=True)
class Calibration:
    number: int
    basis: str
    """`GasSetup.basis` at the time."""
    correction: Correction
    """Samples are corrected as the calibration was, whatever the config says by then."""
    curves: dict[str, Curve]
    certified: dict[str, float]
    """Under methods A and B, the amount at which each component was calibrated."""
    renewed: dict[str, Timestamps]
    """When each gas last gave an accepted series."""
    verified: Timestamps
    """Under V, the curves or the last check that passed. Under A and B, the stalest gas."""
    annex_a: dict[str, float] = field(default_factory=dict)
    """U0 in % for use outside table 1, of the components whose inputs to annex А are known."""
    pressure: float | None = None
    """The mean over its injections, kPa."""


@dataclass(frozen=True, slots=True)
class Suspect:
    """A stretch of one stream's results on which a later verdict has cast doubt."""

    stream: str
    start: float
    end: float
    cause: SuspectCause
    error: float | None
    """Of the gross calorific value, %, as estimated. Negative where the results are too low."""

    def within(self, start: float, end: float) -> "Suspect | None":
        start, end = max(self.start, start), min(self.end, end)
        return replace(self, start=start, end=end) if start < end else None

    def holds(self, stream: str, time: float) -> bool:
        return stream == self.stream and self.start <= time <= self.end


@dataclass(frozen=True, slots=True)
class History:
    """One component's past responses."""

    source: str
    """Names the cylinder and the pressure correction."""
    chart: Chart
    weather: tuple[tuple[float, float], ...]
    """The last pressures, each with its response."""
    retention: float | None
    """The first that was seen, s."""
    drift: Drift = field(default_factory=Drift)


@dataclass(frozen=True, slots=True)
class Job:
    """A check, calibration or trueness control for which the daemon has selected the stream."""

    purpose: Purpose
    progress_at: float
    injections: int = 0


@dataclass(frozen=True, slots=True)
class Schedule:
    job: Job | None = None
    requested: Purpose | None = None
    """By an operator."""
    failures: tuple[float, ...] = ()
    """When the last day's jobs failed."""
    hold_until: float = 0
    sample: str | None = None
    """The sample stream that ran last."""
    returning: bool = False
    """A job has ended, and no sample has arrived since."""
    calibrated_at: float | None = None
    """When a calibration outside the daily round was last accepted. It is that day's check too."""


@unchanging
class Sums:
    """What a mean is made of."""

    count: int = 0
    excluded: int = 0
    reasons: tuple[str, ...] = ()
    components: SumPairs = field(default_factory=dict)
    properties: SumPairs = field(default_factory=dict)
    """Empty once a result has had none, or has had them at other temperatures."""
    temperatures: tuple[float, float] | None = None
    below: dict[str, str] = field(default_factory=dict)
    """The text of each component that has been below its range in every result."""
    substituted: int = 0
    correction: int = 0
    """The number of the newest that has touched any of the results."""


@unchanging
class Cover:
    """How much of a period a stream's usable results stand for."""

    seconds: float
    until: float


@unchanging
class Period:
    """An hour or a gas day whose averages are not published yet."""

    kind: PeriodKind
    start: float
    end: float
    tallies: dict[str, Sums]
    """By stream name."""
    covers: dict[str, Cover] = field(default_factory=dict)


@unchanging
class Averaging:
    """How far the averages have come, by the results' clock."""

    reached: float
    next_end: float
    """Nothing is to be published before this."""
    offset: float
    """The results' clock less the host's."""
    waiting_since: float | None = None
    """When the host's clock passed `next_end` with no injection to show for it."""
    published: dict[PeriodKind, tuple[Span, ...]] = field(default_factory=dict)
