"""A model of a thermal conductivity detector and the gas in its sample loop."""

import math
import random
from dataclasses import dataclass
from statistics import fmean

from pgcd.engine.setup.natural_gas import GasSetup
from pgcd.metrology.gost31371.pressure import STANDARD_PRESSURE, empirical_factor, ideal_factor

_DAY = 86400.0

# Area for each mol %, in the order that such detectors show, and retention time in seconds.
_PEAKS = {
    "methane": (4.4e6, 52.0),
    "oxygen": (5.0e6, 41.0),
    "nitrogen": (5.3e6, 45.0),
    "carbon_dioxide": (6.2e6, 78.0),
    "ethane": (6.9e6, 112.0),
    "propane": (8.7e6, 141.0),
    "isobutane": (1.01e7, 163.0),
    "n_butane": (1.04e7, 178.0),
    "neopentane": (1.13e7, 190.0),
    "isopentane": (1.16e7, 221.0),
    "n_pentane": (1.20e7, 238.0),
    "c6_plus": (1.34e7, 24.0),
}
_ANY_OTHER = (1.34e7, 270.0)


@dataclass(frozen=True, slots=True)
class Imperfections:
    noise: float = 0.02
    """Relative standard deviation of an area, %."""
    drift: float = 0.0
    """Change of every response, % a day."""
    weather: float = 0.0
    """How far the air pressure swings either way, kPa."""
    carry_over: float = 0.0
    """The share of the loop's last gas that stays in it, %."""


class Detector:
    def __init__(self, setup: GasSetup, imperfections: Imperfections, seed: str) -> None:
        self._setup, self._imperfections = setup, imperfections
        self._random = random.Random(seed)
        self._started: float | None = None
        self._loop: dict[str, float] = {}
        amounts = setup.calibrants.values()
        self._typical = {
            peak: fmean([gas[peak] for gas in amounts if peak in gas] or [0.01])
            for peak in setup.peaks
        }

    def truth(self, number: str, time: float) -> dict[str, float]:
        """The mol % behind each peak. A sample lies amid the calibration gases, and wanders."""
        stream = self._setup.settings.streams[number]
        if stream.gas:
            amounts = dict(self._setup.certified[stream.gas])
            others = sum(self._setup.gases[stream.gas].composition.values())
            return {"methane": 100 - others, **amounts} if "methane" in self._typical else amounts
        phase = time / _DAY * 5 + sum(number.encode())
        amounts = {
            peak: x * (1 + 0.04 * math.sin(phase + index))
            for index, (peak, x) in enumerate(self._typical.items())
            if peak != "methane"
        }
        constants = sum(constant.value for constant in stream.constant.values())
        return {"methane": 100 - constants - sum(amounts.values()), **amounts}

    def pressure(self, time: float) -> float:
        return STANDARD_PRESSURE + self._imperfections.weather * math.sin(time / _DAY * 1.3)

    def retention(self) -> dict[str, float]:
        return {
            p: _PEAKS.get(p, _ANY_OTHER)[1] * self._random.gauss(1, 2e-4) for p in self._setup.peaks
        }

    def inject(self, number: str, time: float, faults: frozenset[str]) -> dict[str, float]:
        flaws = self._imperfections
        self._started = time if self._started is None else self._started
        fresh, kept = self.truth(number, time), flaws.carry_over / 100 if self._loop else 0
        self._loop = {
            peak: (1 - kept) * fresh.get(peak, 0) + kept * self._loop.get(peak, 0)
            for peak in self._setup.peaks
        }
        gain = 1 + flaws.drift / 100 * (time - self._started) / _DAY
        gain *= (0.9 if "low-flow" in faults else 1) * (1.1 if "shift" in faults else 1)
        noise = flaws.noise / 100 * (50 if "noisy" in faults else 1)
        areas = {
            peak: max(x * self._response(peak, time) * gain * self._random.gauss(1, noise), 0)
            for peak, x in self._loop.items()
        }
        victim = next((peak for peak in areas if peak != "methane"), "methane")
        if faults & {"lost-peak", "nan"}:
            areas[victim] = math.nan if "nan" in faults else 0
        return areas

    def _response(self, peak: str, time: float) -> float:
        """Pressure acts as the config's correction expects, or with none, as on an ideal gas."""
        correction, pressure = self._setup.settings.pressure_correction, self.pressure(time)
        response = _PEAKS.get(self._setup.lenders.get(peak) or peak, _ANY_OTHER)[0]
        if isinstance(correction, str):
            return response * ideal_factor(pressure, None)
        c = correction[peak] if isinstance(correction, dict) else correction
        return response * empirical_factor(pressure, c)
