"""A sample's spectra, and the standard's tables."""

from typing import Literal

from pydantic import Field, NonNegativeFloat, PositiveFloat

from pgcd.metrology.laboratory import MethodRules
from pgcd.metrology.model import Model
from pgcd.metrology.sample import Sample

Heights = dict[int, NonNegativeFloat]
"""By mass number, all on one scale."""

MOLECULAR_MASS = {
    "methane": 16, "ethylene": 28, "ethane": 30, "propylene": 42, "propane": 44, "butenes": 56,
    "n_butane": 58, "isobutane": 58, "pentenes": 70, "n_pentane": 72, "isopentane": 72,
}  # fmt: skip


class Run(Model):
    name: str
    heights: Heights


class Job(Sample):
    runs: tuple[Run, ...] = Field(min_length=1)


class Pattern(Model):
    """A column of table 1."""

    heights: Heights
    """In % of the molecular peak."""
    sensitivity: PositiveFloat
    """K, relative to n-butane."""

    def share(self, mass: int) -> float:
        """The height at a mass for each unit of the molecular peak (clause 4б)."""
        return self.heights.get(mass, 0) / 100


class Calibrated(Model):
    """What the instrument's own spectra gave for one component."""

    own_pattern: bool = False
    absolute_sensitivity: float | None = None
    sensitivity: float | None = None


class Limits(Model):
    """Clauses 6 and 7. limits.toml explains each."""

    judged_from: NonNegativeFloat
    under_1: PositiveFloat
    from_1_to_5: PositiveFloat
    over_5: PositiveFloat
    mixture_least: PositiveFloat
    mixture_deviation: PositiveFloat


class Rules(MethodRules):
    patterns: dict[str, Pattern]
    """With the calibration applied."""
    limits: Limits
    ethylene_mass: Literal[26, 27]
    calibration: dict[str, Calibrated] = Field(default_factory=dict)
    mixture: dict[str, PositiveFloat] = Field(default_factory=dict)
    """The true mol %, when the sample is a synthetic mixture."""
    replaced: tuple[str, ...] = ()
