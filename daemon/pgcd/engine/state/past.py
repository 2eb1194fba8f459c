"""What the plausibility checks remember. All of it is bounded, and the journal stores it."""

from dataclasses import dataclass, field

from pgcd.engine.state.unchanging import unchanging
from pgcd.metrology.gost31371.calibration import Curve


@dataclass(frozen=True, slots=True)
class Gauge:
    """How the analyzer read a reference gas at the last calibration or passed check."""

    time: float
    pressure: float | None
    gain: float = 1
    """The check gas's raw total over its certificate's."""
    methane: Curve | None = None
    """With methane by difference, the line of its peak. No result is computed from it."""
    retention: dict[str, float] = field(default_factory=dict)
    misses: dict[str, float] = field(default_factory=dict)
    """By component, how far the check gas read from its certificate, %."""


@unchanging
class Snapshot:
    """A stream's gas at one time."""

    time: float
    amounts: dict[str, float]
    """Raw, mol %."""
    total: float | None
    """Their sum with the constants, over the gauge's gain. None where it cannot be known."""
    pressure: float | None
    gauged: float
    """The time of its gauge."""
    exposure: float
    """How far the gain may have wandered since then, % as a standard deviation."""
    samples: int = 1
    """How many are smoothed into it."""


@dataclass(slots=True)
class Doubt:
    """A finding that stands. While it does, the stream's past learns nothing."""

    check: str
    before: Snapshot
    """The gas that samples are held against."""
    level: Snapshot
    """The samples since, smoothed."""
    peaks: tuple[str, ...] = ()
    sudden: bool = False
    gas: str = ""
    """The reference gas that seems to have got into the sample."""
    size: float = 0
    """The largest that the departure has been, in its check's own unit."""
    count: int = 1
    """Samples so far."""
    waited: int = 0
    """Those since it last grew."""
    firm: int = 0
    """Those in a row that left no reasonable doubt."""
    proven: bool = False
    expected: dict[str, float] = field(default_factory=dict)
    """What the peaks should read, once the fault is certain and is followed through time."""
    mark: Snapshot | None = None
    """The sample for which `expected` holds."""
    gas_moved: bool = False


@dataclass(slots=True)
class Past:
    """A stream's last hour or so."""

    seen: Snapshot
    """The last sample, believed or not."""
    recent: Snapshot | None = None
    """The believed samples, smoothed."""
    believed: int = 0
    run: int = 0
    """Those since the gas last changed."""
    scatter: float = 0.04
    """The variance of the gain from one injection to the next, %². It starts at a usual figure."""
    jitter: dict[str, float] = field(default_factory=dict)
    """Each peak's mean step, mol %."""
    doubt: Doubt | None = None


@dataclass(frozen=True, slots=True)
class LongPast:
    """A stream's last days. It changes rarely, so it is stored apart."""

    anchors: dict[int, Snapshot] = field(default_factory=dict)
    """Since the gas last changed, by `Past.run`. The older, the fewer."""
    former: tuple[Snapshot, ...] = ()
    """The gases before that."""
    gauged: Snapshot | None = None
    """The first believed sample after the last calibration or passed check."""
    retention: dict[str, float] | None = field(default_factory=dict)
    """The stream's own times, where the gauge's do not serve. None takes the next sample's."""


@dataclass(slots=True)
class Echo:
    """A stream's last areas, as they came."""

    areas: dict[str, float]
    repeats: int = 0
    lively: int = 0
    """Injections in a row in which every area differed from the one before. A freeze keeps it."""
    stuck: dict[str, int] = field(default_factory=dict)
    """By peak, the repeats of one area while others moved."""
