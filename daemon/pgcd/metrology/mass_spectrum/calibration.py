"""Clause 3: an instrument's own patterns and sensitivities. Each ValueError says what is wrong."""

from pgcd.metrology.mass_spectrum.model import MOLECULAR_MASS, Heights
from pgcd.metrology.mass_spectrum.peeling import Patterns, isotope_share

REFERENCE = "n_butane"
NEGLIGIBLE_OVERLAP = 0.06  # of a molecular peak: all the error that clause 7 allows


def molecular_peak(heights: Heights, component: str) -> float:
    if not (height := heights.get(MOLECULAR_MASS[component])):
        raise ValueError(f"it has no peak at {MOLECULAR_MASS[component]}, the mass of {component}")
    return height


def pattern(heights: Heights, component: str) -> Heights:
    """A pure gas's heights in % of its molecular peak."""
    whole = molecular_peak(heights, component)
    return {mass: height / whole * 100 for mass, height in heights.items()}


def absolute_sensitivity(heights: Heights, component: str, pressure: float) -> float:
    """S = I/P, for a pure gas at a pressure in the inlet."""
    return molecular_peak(heights, component) / pressure


def relative_sensitivity(peak: float, percent: float, butane_peak: float, butane: float) -> float:
    """K = (I1·C2)/(I2·C1), for a mixture with n-butane; C is in mol %."""
    return peak * butane / (butane_peak * percent)


def mixture_peaks(
    heights: Heights, component: str, patterns: Patterns, subtract_overlaps: bool
) -> tuple[float, float]:
    """I1 and I2, less their isotope shares.

    The standard's example leaves n-butane's fragments in ethane's peak. For most other gases
    they are far too large for that.
    """
    own, butanes = MOLECULAR_MASS[component], MOLECULAR_MASS[REFERENCE]
    if own == butanes:
        raise ValueError(f"{component} has n-butane's mass; give both pure, with their pressures")
    first = molecular_peak(heights, component) - isotope_share(heights, own)
    second = molecular_peak(heights, REFERENCE) - isotope_share(heights, butanes)
    # Only the heavier gas has fragments at the other's mass.
    on_first = patterns[REFERENCE].share(own) * second
    on_second = patterns[component].share(butanes) * first
    if subtract_overlaps:
        first, second = first - on_first, second - on_second
    if min(first, second) <= 0:
        raise ValueError("the corrections leave nothing of a molecular peak")
    overlap = max(on_first / first, on_second / second)
    if not subtract_overlaps and overlap > NEGLIGIBLE_OVERLAP:
        raise ValueError(
            f"fragments of one gas make {100 * overlap:.0f} % of the other's molecular peak; "
            "use --subtract-overlaps (subtract_overlaps = true)"
        )
    return first, second
