"""A peak that the analyzer found and no component takes. Normalising would share it out unseen."""

from pgcd.engine.gas.quality.plausibility.sample import Finding
from pgcd.engine.setup.natural_gas import GasSetup
from pgcd.engine.state.natural_gas import Calibration
from pgcd.engine.state.past import Snapshot
from pgcd_drivers.injection import Injection
from pgcd_messages import Message

NAME = "uncounted_peak"

# On helium, whose conductivity is so near its own, hydrogen gives a fiftieth of methane's area.
_WEAK = {"hydrogen": 0.02}
_BORNE_OUT = 1  # mol %, both in the peaks and missing from the total


def find(
    setup: GasSetup, calibration: Calibration, injection: Injection, stream: str, now: Snapshot
) -> Finding | None:
    """Its amount is a guess, by the weakest response that is calibrated."""
    counted = setup.stream_components[stream]
    peaks = {c: area for c, area in injection.areas.items() if c not in counted and area}
    if not (peaks or injection.unknown):
        return None
    slope = min(curve.slope for curve in calibration.curves.values())
    weak = {} if setup.is_reported else _WEAK
    amounts = {
        name: min(area / slope / weak.get(name, 1), 100)
        for name, area in (*peaks.items(), *injection.unknown.items())
        if area > 0 and not setup.ignores(name)
    }
    if (amount := sum(amounts.values())) <= setup.checks.uncounted_peak:
        return None
    short = amount if setup.is_reported else 0 if now.total is None else 100 - now.total
    cause = Message("plausibility.uncounted", peaks=list(amounts), amount=min(amount, 100))
    return Finding("bad" if min(amount, short) > _BORNE_OUT else "uncertain", cause)
