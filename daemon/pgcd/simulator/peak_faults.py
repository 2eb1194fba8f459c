"""Faults of the detector and the integrator: the gas is right, and its peaks are not."""

import math
from dataclasses import dataclass

from pgcd.simulator.faults import Fault


@dataclass(slots=True)
class Chromatogram:
    areas: dict[str, float]
    retention: dict[str, float]


def spoil(run: Chromatogram, fault: Fault, last: Chromatogram, responses: dict[str, float]) -> None:
    areas, share = run.areas, fault.size / 100
    peak = fault.peak or next((peak for peak in areas if peak != "methane"), "methane")
    if peak not in areas:
        return
    match fault.kind:
        case "low-flow":
            run.areas = {p: area * (1 - share) for p, area in areas.items()}
        case "shift":
            run.areas = {p: a * (1 + share * (fault.peak in (p, None))) for p, a in areas.items()}
        case "lost-peak":
            areas[peak] = 0
        case "nan":
            areas[peak] = math.nan
        case "partial-peak":
            areas[peak] *= 1 - share
        case "fading-peak":
            areas[peak] *= max(1 - share * fault.age, 0)
        case "ghost-peak":
            areas[peak] += fault.size * responses[peak]
        case "merged-peaks":
            areas[_neighbour(run, peak)] += share * areas[peak]
            areas[peak] *= 1 - share
        case "swapped-peaks":
            other = _neighbour(run, peak)
            for figures in (areas, run.retention):
                figures[peak], figures[other] = figures[other], figures[peak]
        case "stuck-peak":
            areas[peak] = last.areas.get(peak, areas[peak])
        case "frozen":
            run.areas, run.retention = dict(last.areas), dict(last.retention)


def _neighbour(run: Chromatogram, peak: str) -> str:
    """The nearest in time but for methane, which no integrator mistakes for a small peak."""
    others = [other for other in run.retention if other not in (peak, "methane")] or [peak]
    return min(others, key=lambda other: abs(run.retention[other] - run.retention[peak]))
