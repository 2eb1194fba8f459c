"""From an injection's areas to the ones that calibration and results use."""

from collections.abc import Collection
from dataclasses import dataclass
from statistics import fmean

from pgcd.metrology.gost31371 import pressure as formulas
from pgcd.records.verdicts import Correction
from pgcd_drivers.injection import Injection

_AREA_RANGE = (1e-30, 1e30)  # beyond it lies only a misread register


@dataclass(slots=True)
class Areas:
    found: dict[str, float]
    """Corrected. A peak that was not found has no entry."""
    invalid: list[str]
    """NaN, infinite or absurd."""
    negative: list[str]
    pressure: float | None
    temperature: float | None
    uncorrected: bool
    """A correction is configured, but what it needs is missing or implausible."""
    methane: float | None = None
    """Its corrected area, where it has a peak but is not among those that are measured."""
    has_total: bool = True
    """False for an analyzer's own mol % that it has normalised, with no word of their total."""
    odd_sum: float | None = None
    """The sum of its own mol %, where that is neither 100 nor the total that it states."""


def _plausible(reading: float | None, limits: tuple[float, float]) -> float | None:
    return reading if reading is not None and limits[0] <= reading <= limits[1] else None


def retention_times(injection: Injection) -> dict[str, float]:
    """Those that can be times at all, s."""
    return {peak: time for peak, time in injection.retention.items() if 1e-3 < time < 1e6}


def prepare(injection: Injection, peaks: Collection[str], correction: Correction) -> Areas:
    found, invalid, negative = {}, [], []
    given, (least, most) = injection.areas, _AREA_RANGE
    for peak in peaks:
        if area := given.get(peak):
            if least < area < most:
                found[peak] = area
            elif least < -area < most:
                negative.append(peak)
            else:
                invalid.append(peak)
    spare = None if "methane" in peaks else _plausible(given.get("methane"), _AREA_RANGE)
    if spare:
        found["methane"] = spare
    pressure = _plausible(injection.pressure, formulas.PLAUSIBLE_PRESSURE)
    temperature = _plausible(injection.temperature, formulas.PLAUSIBLE_TEMPERATURE)
    broken_thermometer = temperature is None and injection.temperature is not None
    uncorrected = False
    if correction == "none":
        pass
    elif pressure is None or (correction == "ideal" and broken_thermometer):
        uncorrected = True
    elif correction == "ideal":
        q = formulas.ideal_factor(pressure, temperature)
        found = {peak: area / q for peak, area in found.items()}
    else:
        by_peak = correction if isinstance(correction, dict) else dict.fromkeys(found, correction)
        if spare and "methane" not in by_peak:
            by_peak = {**by_peak, "methane": fmean(by_peak.values())}
        found = {p: a / formulas.empirical_factor(pressure, by_peak[p]) for p, a in found.items()}
    methane = found.pop("methane") if spare else None
    return Areas(found, invalid, negative, pressure, temperature, uncorrected, methane)
