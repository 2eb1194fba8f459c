"""The chromatograms of one sample, and the specification's two tables."""

from typing import Literal

from pydantic import AwareDatetime, NonNegativeFloat

from pgcd.metrology.laboratory import MethodRules
from pgcd.metrology.model import Model
from pgcd.metrology.repeatability import within
from pgcd.metrology.sample import Sample
from pgcd.metrology.substances import Substance

Channel = Literal["NaX", "Porapak", "Rtx"]
"""The first two are columns on thermal conductivity detectors; Rtx is the capillary on the FID."""

CHANNELS: tuple[Channel, ...] = ("NaX", "Porapak", "Rtx")
STITCH = ("methane", "ethane")


class Peak(Model):
    row: int
    name: str
    """As written, and empty for a peak that was not identified."""
    area: NonNegativeFloat
    retention: NonNegativeFloat | None = None
    """Minutes."""


class Chromatogram(Model):
    name: str
    time: AwareDatetime
    peaks: tuple[Peak, ...]


class Job(Sample):
    chromatograms: tuple[Chromatogram, ...]


class Entry(Substance):
    """A row of table 1. An alkane that only marks a retention time has no factors or fraction."""

    channel: Channel
    """The one whose peak goes into the composition."""
    molar_mass: float = 0
    boiling_point: float | None = None
    tcd: float = 0
    fid: float = 0
    fraction: str = ""
    role: Literal["alkane", "cut"] | None = None


class Band(Model):
    """A row of table 2: from `low` to `high` mass %, the limits in % of the value."""

    low: float
    high: float
    repeatability: float
    precision: float
    error: float


class Rules(MethodRules):
    components: tuple[Entry, ...]
    precision: dict[str, tuple[Band, ...]]
    """By fraction, rising."""
    replaced: tuple[str, ...] = ()

    def band(self, fraction: str, mass: float) -> Band | None:
        """An edge belongs to the band below it. Outside them all, the nearest."""
        bands = self.precision.get(fraction, ())
        return next((b for b in bands if within(mass, b.high)), bands[-1] if bands else None)


def boiling_range(fraction: str) -> tuple[float, float] | None:
    """°C, for a fraction named like "100-110"."""
    low, _, high = fraction.partition("-")
    return (float(low), float(high)) if low.isdecimal() and high.isdecimal() else None
