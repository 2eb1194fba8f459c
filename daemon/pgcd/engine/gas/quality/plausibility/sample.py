"""What every check is given, and what it gives back."""

from dataclasses import dataclass, field

from pgcd.engine.gas.past import memory
from pgcd.engine.setup.natural_gas import GasSetup
from pgcd.engine.state.natural_gas import Calibration
from pgcd.engine.state.past import Doubt, LongPast, Past, Snapshot
from pgcd.records.common import Quality
from pgcd_messages import Message


@dataclass(slots=True)
class Sample:
    setup: GasSetup
    calibration: Calibration
    now: Snapshot
    level: Snapshot
    """The recent gas, with this sample smoothed into it."""
    uncertainties: dict[str, float]
    past: Past
    long_past: LongPast
    references: list[Snapshot] = field(init=False)
    """The gas since it last changed, newest first."""

    def __post_init__(self) -> None:
        recent, anchors = self.past.recent, [*reversed(self.long_past.anchors.values())]
        if anchors and recent and anchors[0].time == recent.time and anchors[0] == recent:
            del anchors[0]  # it has only just been made an anchor
        self.references = [recent, *anchors] if recent else anchors

    @property
    def remembered(self) -> list[Snapshot]:
        return memory.remembered(self.past, self.long_past)


@dataclass(frozen=True, slots=True)
class Finding:
    quality: Quality
    """`bad` for what is shown to be wrong, and `uncertain` for what is only unusual."""
    cause: Message
    doubt: Doubt | None = None
    """What the next sample is to be judged by."""


class NewGas:
    """A check's other answer: the gas has really changed."""


NEW_GAS = NewGas()
Outcome = Finding | NewGas | None
