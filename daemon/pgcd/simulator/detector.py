"""A model of a thermal conductivity detector and the gas in its sample loop."""

import math
import random
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from statistics import fmean

from pgcd.engine.setup.natural_gas import GasSetup
from pgcd.metrology.gost31371.pressure import STANDARD_PRESSURE, empirical_factor, ideal_factor
from pgcd.simulator import loop_faults, peak_faults
from pgcd.simulator.faults import Fault
from pgcd.simulator.peak_faults import Chromatogram

_DAY = 86400.0

# Area for each mol %, in the order that such detectors show, and retention time in seconds.
_PEAKS = {
    "hydrogen": (1.0e5, 34.0),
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
_PIPELINE_GAS = {  # where the config has no reference gas to go by
    "methane": 93.0, "ethane": 3.2, "propane": 1.0, "isobutane": 0.15, "n_butane": 0.2,
    "neopentane": 0.01, "isopentane": 0.05, "n_pentane": 0.04, "c6_plus": 0.06, "nitrogen": 1.6,
    "carbon_dioxide": 0.69,
}  # fmt: skip


def nominal_response(component: str) -> float:
    return _PEAKS.get(component, _ANY_OTHER)[0]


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
        if not setup.settings.components:
            setup = setup.narrowed(tuple(c for c in _PIPELINE_GAS if c in setup.peaks))
        self._setup, self._imperfections = setup, imperfections
        self._random = random.Random(seed)
        self._started: float | None = None
        self._loop: dict[str, float] = {}
        self._last: Chromatogram | None = None
        amounts = setup.calibrants.values()
        usual = {} if amounts else _PIPELINE_GAS
        self._typical = {
            peak: fmean([gas[peak] for gas in amounts if peak in gas] or [usual.get(peak, 0.01)])
            for peak in setup.peaks
        }

    def truth(self, number: str, time: float) -> dict[str, float]:
        """The mol % behind each peak. A sample lies amid the calibration gases, and wanders."""
        stream = self._setup.settings.streams[number]
        if stream.gas:
            return self._cylinder(stream.gas)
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

    def inject(self, number: str, time: float, faults: Sequence[Fault]) -> Chromatogram:
        flaws = self._imperfections
        self._started = time if self._started is None else self._started
        fresh, kept = self._flowing(number, time, faults), flaws.carry_over / 100
        self._loop = loop_faults.mixed(fresh, self._loop or fresh, kept)
        peaks = [*self._setup.settings.components]
        if self._loop.get("hydrogen") and "hydrogen" not in peaks:
            peaks.append("hydrogen")
        gain = 1 + flaws.drift / 100 * (time - self._started) / _DAY
        noise = flaws.noise / 100 * math.prod(one.size for one in faults if one.kind == "noisy")
        responses = {peak: self._response(peak, time) * gain for peak in peaks}
        amounts = self.scattered({peak: self._in_peak(peak) for peak in peaks}, noise)
        run = Chromatogram(
            {peak: max(x * responses[peak], 0) for peak, x in amounts.items()},
            {p: _PEAKS.get(p, _ANY_OTHER)[1] * self._random.gauss(1, 2e-4) for p in peaks},
        )
        for fault in faults:
            peak_faults.spoil(run, fault, self._last or run, responses)
        self._last = run
        return run

    def scattered(self, amounts: dict[str, float], noise: float) -> dict[str, float]:
        return {peak: x * self._random.gauss(1, noise) for peak, x in amounts.items()}

    def _flowing(self, number: str, time: float, faults: Sequence[Fault]) -> Mapping[str, float]:
        setup = self._setup
        gas: Mapping[str, float] = self.truth(number, time)
        for fault in faults:
            if setup.settings.streams[number].name:
                leaking = self._cylinder([*setup.calibrants][-1]) if setup.calibrants else gas
                gas = loop_faults.in_sample(gas, fault, leaking)
            else:
                line = self.truth((*setup.sample_streams, number)[0], time)
                gas = loop_faults.in_reference(gas, fault, line)
        return gas

    def _cylinder(self, gas: str) -> dict[str, float]:
        amounts, certificate = self._setup.certified[gas], self._setup.gases[gas].composition
        return {"methane": certificate.get("methane", 100 - sum(certificate.values())), **amounts}

    def _in_peak(self, peak: str) -> float:
        joined = peak == "nitrogen" and self._setup.settings.nitrogen_includes_oxygen
        return sum(self._loop.get(c, 0) for c in (peak, *(("oxygen", "argon") if joined else ())))

    def sensitivity(self, peak: str) -> float:
        return nominal_response(self._setup.lenders.get(peak) or peak)

    def _response(self, peak: str, time: float) -> float:
        """Pressure acts as the config's correction expects, or with none, as on an ideal gas."""
        correction, pressure = self._setup.settings.pressure_correction, self.pressure(time)
        response = self.sensitivity(peak)
        if isinstance(correction, str):
            return response * ideal_factor(pressure, None)
        c = correction.get(peak, 0) if isinstance(correction, dict) else correction
        return response * empirical_factor(pressure, c)
