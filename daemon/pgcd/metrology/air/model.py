"""The three lists of chromatograms, and the specification's table."""

from typing import Literal

from pydantic import NonNegativeFloat, PositiveFloat

from pgcd.metrology.laboratory import MethodRules
from pgcd.metrology.model import Model
from pgcd.metrology.sample import Sample
from pgcd.metrology.substances import Substance

Role = Literal["calibration", "with_cartridge", "without_cartridge"]
Kind = Literal["saturated", "unsaturated", "separate"]
Air = Literal["workplace", "ambient"]

CATCH_ALL = "hydrocarbons"  # table 1's name for any number of unidentified peaks


class Peak(Model):
    row: int
    name: str
    area: NonNegativeFloat
    concentration: NonNegativeFloat | None = None
    """mg/m³, of methane in a calibration."""


class Chromatogram(Model):
    row: int
    """Where its pressure is given."""
    role: Role
    name: str
    pressure: PositiveFloat
    """Atmospheric, in any one unit."""
    peaks: tuple[Peak, ...]


class Job(Sample):
    chromatograms: tuple[Chromatogram, ...]


class Entry(Substance):
    """A row of table 1."""

    kind: Kind
    sensitivity: PositiveFloat


class Rules(MethodRules):
    components: tuple[Entry, ...]
    air: Air
    error_percent: float
    replaced: tuple[str, ...] = ()
