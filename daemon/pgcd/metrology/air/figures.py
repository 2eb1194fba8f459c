"""The result, as `pgcd calc --json` prints it and a record's `details` hold it."""

from typing_extensions import TypedDict

from pgcd.metrology.air.model import Air


class Concentration(TypedDict):
    value: float
    uncertainty: float
    text: str
    unit: str


class CalibrationPoint(TypedDict):
    name: str
    concentration: float
    area: float
    coefficient: float


class MethaneCalibration(TypedDict):
    coefficient: float
    range: float
    chromatograms: list[CalibrationPoint]


class Pressures(TypedDict):
    calibration: float
    analysis: float


class MeanAreas(TypedDict):
    with_cartridge: dict[str, float]
    without_cartridge: dict[str, float]


class AreaSums(TypedDict):
    with_cartridge: float
    without_cartridge: float


class Figures(TypedDict):
    converged: bool
    concentrations: dict[str, Concentration]
    warnings: list[str]
    air: Air
    calibration: MethaneCalibration
    pressure: Pressures
    z: float
    f: float
    areas: MeanAreas
    sums: AreaSums
