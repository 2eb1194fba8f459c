"""Clause 3: an instrument's own patterns and sensitivities. Each ValueError says what is wrong."""

from pgcd.metrology.mass_spectrum.model import MOLECULAR_MASS, Heights
from pgcd.metrology.mass_spectrum.peeling import Patterns, isotope_share
from pgcd_messages import Message

REFERENCE = "n_butane"
NEGLIGIBLE_OVERLAP = 0.06  # of a molecular peak: all the error that clause 7 allows


def molecular_peak(heights: Heights, component: str) -> float:
    if not (height := heights.get(MOLECULAR_MASS[component])):
        raise ValueError(
            Message(
                "mass_spectrum.no_molecular_peak",
                mass=MOLECULAR_MASS[component],
                component=component,
            )
        )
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
        raise ValueError(Message("mass_spectrum.butane_mass", component=component))
    first = molecular_peak(heights, component) - isotope_share(heights, own)
    second = molecular_peak(heights, REFERENCE) - isotope_share(heights, butanes)
    # Only the heavier gas has fragments at the other's mass.
    on_first = patterns[REFERENCE].share(own) * second
    on_second = patterns[component].share(butanes) * first
    if subtract_overlaps:
        first, second = first - on_first, second - on_second
    if min(first, second) <= 0:
        raise ValueError(Message("mass_spectrum.peak_corrected_away"))
    overlap = max(on_first / first, on_second / second)
    if not subtract_overlaps and overlap > NEGLIGIBLE_OVERLAP:
        raise ValueError(Message("mass_spectrum.overlap_too_large", percent=100 * overlap))
    return first, second
