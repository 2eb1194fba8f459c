"""The result, as `pgcd calc --json` prints it and a record's `details` hold it."""

from typing import Literal

from typing_extensions import TypedDict

PropertyName = Literal["molar_mass", "compressibility", "density"]


class GasProperties(TypedDict):
    molar_mass: float
    compressibility: float
    density: float


class Component(TypedDict):
    """[14] and [19], in %."""

    mass: float
    mole: float
    masses: list[float]
    """In each analysis."""
    discrepancy: float | None
    molar_mass: float
    boiling_point: float | None
    fraction: str


class Fraction(TypedDict):
    components: list[str]
    masses: list[float]
    """[20], in each analysis."""
    mass: float
    """[22]"""
    cumulative: float
    mole: float
    molar_mass: float
    discrepancy: float | None
    """[21], in % of the value, as the next three are."""
    repeatability: float | None
    precision: float | None
    error: float | None
    """None outside table 2's range."""
    uncertainty: float | None
    """The error in mass %."""
    accepted: bool | None


class AnalysisSummary(GasProperties):
    number: int
    chromatograms: list[str]
    stitch: list[str]
    m1: float
    m2: float


class Figures(GasProperties):
    warnings: list[str]
    components: dict[str, Component]
    fractions: dict[str, Fraction]
    analyses: list[AnalysisSummary]
