"""The result, as `pgcd calc --json` prints it and a record's `details` hold it."""

from typing import Literal, NotRequired

from typing_extensions import TypedDict

from pgcd.metrology.condensate.job import Basis
from pgcd.metrology.condensate.series import Verdict
from pgcd.records.results import RoundedMeasurement
from pgcd.records.verdicts import Comparison


class UsedInjections(TypedDict):
    used: list[int]
    """From 1."""
    mean: float
    spread: float
    limit: float
    verdict: Verdict


class MixturePoint(UsedInjections):
    mixture: str
    certified: float


# A class could not name a key `from`.
PowerLawSection = TypedDict("PowerLawSection", {"from": float, "to": float, "k": float, "l": float})


class ComponentCalibration(TypedDict):
    points: list[MixturePoint]
    power_laws: list[PowerLawSection]


class ChannelResult(UsedInjections):
    injections: list[float]


class SpikedVial(TypedDict):
    name: str
    sample_g: float
    standard_g: float


class PeakResolution(TypedDict):
    pair: list[str]
    value: float
    norm: float
    limit: float
    accepted: bool


class ControlResult(TypedDict):
    mixture: str
    components: dict[str, Comparison]


class ChannelFigures(TypedDict):
    name: str
    response: Literal["absolute", "relative", "power"]
    internal_standard: SpikedVial | None
    calibration: dict[str, ComponentCalibration]
    components: dict[str, ChannelResult]
    resolution: list[PeakResolution]
    controls: list[ControlResult]


class ComponentFigures(TypedDict):
    molar_mass: float
    mole: RoundedMeasurement
    mass: RoundedMeasurement
    raw: NotRequired[float]
    """As it was measured, in the gas or the liquid."""


class PortionFigures(TypedDict):
    """What rests on a sum that may not be normalized is null."""

    mass_g: float | None
    moles: float | None
    molar_mass: float | None
    components: dict[str, ComponentFigures]


class PhaseFigures(PortionFigures):
    basis: Basis
    raw_total: float
    channels: list[ChannelFigures]


class GasFigures(PhaseFigures):
    volume_dm3: float | None
    density_g_dm3: float | None


class Figures(TypedDict):
    warnings: list[str]
    condensate: PortionFigures
    gas: GasFigures
    liquid: PhaseFigures
