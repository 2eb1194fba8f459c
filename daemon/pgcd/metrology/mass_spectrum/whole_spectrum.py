"""A second solution, which is not the standard's: table 1 fitted to every peak at once.

Peeling uses eleven peaks and has no way to doubt them. This one has peaks to spare.
"""

import math
from collections.abc import Collection
from dataclasses import dataclass, replace

from pgcd.metrology.least_squares import non_negative
from pgcd.metrology.mass_spectrum.model import MOLECULAR_MASS, Heights
from pgcd.metrology.mass_spectrum.peeling import Patterns, partial_heights, stages

# The method does not measure nitrogen and carbon dioxide, but their peaks lie among its own.
_OTHER_GASES = {28: {28: 1.0, 29: 0.007}, 44: {44: 1.0, 45: 0.012, 28: 0.1, 16: 0.09}}
_OF_AIR = frozenset({12, 13, 14, 32})  # their fragments and oxygen, which differ by instrument
_BASELINE = 0.005  # of the tallest peak: a peak's error is a share of its height plus this
_SPARE_PEAKS = 2
MOST_SCATTER = 0.1  # the standard's own example has 0.05
MOST_RESIDUAL = 0.25


@dataclass(frozen=True)
class Fit:
    peaks: dict[str, float]
    """Molecular peaks."""
    values: dict[str, float]
    """mol %"""
    deviations: dict[str, float]
    """mol %, for a scatter of 1."""
    residuals: dict[int, float]
    """Measured less rebuilt, as shares of the measured peak."""
    scatter: float
    left_out: int | None = None
    """The one mass without which the others fit."""

    @property
    def fits(self) -> bool:
        worst = max(map(abs, self.residuals.values()))
        return self.scatter <= MOST_SCATTER and worst <= MOST_RESIDUAL


def _solve(heights: Heights, patterns: Patterns, components: Collection[str]) -> Fit | None:
    masses = [
        mass
        for mass in sorted(heights.keys() - _OF_AIR)
        if any(pattern.share(mass) for pattern in patterns.values())
    ]
    if not (tallest := max((heights[mass] for mass in masses), default=0)):
        return None
    shapes = [{mass: patterns[c].share(mass) for mass in masses} for c in components]
    shapes += [shape for mass, shape in _OTHER_GASES.items() if mass in masses]
    if (spare := len(masses) - len(shapes)) < _SPARE_PEAKS:
        return None
    errors = {mass: heights[mass] / tallest + _BASELINE for mass in masses}
    solution = non_negative(
        [[shape.get(mass, 0) / errors[mass] for mass in masses] for shape in shapes],
        [heights[mass] / tallest / errors[mass] for mass in masses],
    )
    if solution is None or not any(solution.values[: len(components)]):
        return None
    peaks, deviations = (
        dict.fromkeys(MOLECULAR_MASS, 0.0) | dict(zip(components, found, strict=False))
        for found in (solution.values, solution.deviations)
    )
    total = math.fsum(partial_heights(peaks, patterns).values())

    def percent(figures: dict[str, float]) -> dict[str, float]:
        return {c: 100 * a / total for c, a in partial_heights(figures, patterns).items()}

    return Fit(
        {component: peak * tallest for component, peak in peaks.items()},
        percent(peaks),
        percent(deviations),
        dict(zip(masses, solution.residuals, strict=True)),
        math.sqrt(math.fsum(r * r for r in solution.residuals) / spare),
    )


def _fit(heights: Heights, patterns: Patterns, ethylene_mass: int) -> Fit | None:
    """A spectrum that lists few masses is taken to hold only the gases whose own peaks it has."""
    listed = [
        component
        for components, masses in stages(ethylene_mass)
        for component in components
        if heights.keys() & {*masses, MOLECULAR_MASS[component]}
    ]
    return _solve(heights, patterns, MOLECULAR_MASS) or _solve(heights, patterns, listed)


def fit(heights: Heights, patterns: Patterns, ethylene_mass: int) -> Fit | None:
    """None if the spectrum has too few peaks. One peak that spoils the fit is left out."""
    whole = _fit(heights, patterns, ethylene_mass)
    if whole is None or whole.fits:
        return whole
    worst = sorted(whole.residuals, key=lambda mass: -abs(whole.residuals[mass]))[:3]
    used = {mass for _, masses in stages(ethylene_mass) for mass in masses}
    without = (
        (mass, _fit({m: h for m, h in heights.items() if m != mass}, patterns, ethylene_mass))
        for mass in sorted(used & whole.residuals.keys() | {*worst})
    )
    mended = [replace(found, left_out=mass) for mass, found in without if found and found.fits]
    return min(mended, key=lambda found: found.scatter, default=whole)
