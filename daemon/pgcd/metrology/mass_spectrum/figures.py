"""The result, as `pgcd calc --json` prints it and a record's `details` hold it."""

from typing import NotRequired

from typing_extensions import TypedDict


class Parallels(TypedDict):
    """Clause 6. All are null where there is too little to judge."""

    discrepancy: float | None
    limit: float | None
    accepted: bool | None


class Content(Parallels):
    value: float
    uncertainty: None
    text: str
    unit: str
    least_squares: NotRequired[float | None]
    """By the fit to the whole spectrum; null where a run has too few peaks for it."""


class AgainstTruth(TypedDict):
    """Clause 7. The deviation is in % of the true content."""

    true: float
    value: float
    deviation: float
    accepted: bool


class Step(TypedDict):
    """One column of the standard's table 2."""

    mass: int
    components: list[str]
    height: float
    isotope: float
    overlaps: dict[str, float]
    remainder: float
    """Before a negative one is taken as 0."""


class WholeSpectrum(TypedDict):
    values: dict[str, float]
    scatter: float
    """Of the measured peaks about the rebuilt ones, %."""
    left_out: int | None


class PeeledRun(TypedDict):
    name: str
    steps: list[Step]
    molecular_peaks: dict[str, float]
    partial_heights: dict[str, float]
    values: dict[str, float]
    least_squares: NotRequired[WholeSpectrum | None]


class OwnCalibration(TypedDict):
    own_pattern: bool
    absolute_sensitivity: float | None
    sensitivity: float | None


class Figures(TypedDict):
    components: dict[str, Content]
    warnings: list[str]
    mixture: dict[str, AgainstTruth]
    sensitivities: dict[str, float]
    calibration: dict[str, OwnCalibration]
    runs: list[PeeledRun]
