"""A peak that is not where the reference gas had it, so the name may be on another peak."""

from collections.abc import Mapping
from statistics import median

from pgcd.engine.gas.quality.plausibility.comparison import LEAST_CHANGE
from pgcd.engine.gas.quality.plausibility.sample import Finding
from pgcd.engine.setup.natural_gas import GasSetup
from pgcd_messages import Message

NAME = "retention_shift"

_GROUPS = frozenset({"c6_plus", "hexanes", "heptanes", "octanes"})  # their tops move with the gas
_RESOLUTION = 1.0  # s; some registers hold whole seconds


def usable(times: Mapping[str, float], raw: Mapping[str, float]) -> dict[str, float]:
    return {
        peak: time
        for peak, time in times.items()
        if raw.get(peak, 0) > LEAST_CHANGE and peak not in _GROUPS
    }


def find(setup: GasSetup, times: Mapping[str, float], usual: Mapping[str, float]) -> Finding | None:
    """The carrier's flow moves all peaks alike, and is not this check's concern."""
    ratios = {peak: time / usual[peak] for peak, time in times.items() if peak in usual}
    flow = median(ratios.values()) if len(ratios) > 2 else 1
    limit = setup.checks.retention_shift / 100

    def is_at(time: float, peak: str) -> bool:
        place = usual[peak] * flow
        return abs(time - place) <= max(limit * place, _RESOLUTION)

    moved = [peak for peak in ratios if not is_at(times[peak], peak)]
    if not moved:
        return None
    causes = [
        Message("plausibility.retention", component=peak, now=times[peak], usual=usual[peak] * flow)
        for peak in moved
    ]
    swapped = any(
        is_at(times[one], other) and is_at(times[other], one) for one in moved for other in moved
    )
    return Finding("bad" if swapped else "uncertain", Message("result.each", findings=causes))
