"""Clause 5: the molecular peaks, from the heaviest component down. Heights are in any one unit."""

import math
from collections.abc import Mapping

from pgcd.metrology.mass_spectrum.figures import Step
from pgcd.metrology.mass_spectrum.model import Heights, Pattern

# Clause 4а, by the masses of the ions with two, three, four and five carbon atoms.
_ISOTOPE = {range(25, 32): 0.022, range(37, 46): 0.033, range(49, 60): 0.044, range(61, 74): 0.055}

Patterns = Mapping[str, Pattern]
Stage = tuple[tuple[str, ...], tuple[int, ...]]  # components, and the masses that give them


def stages(ethylene_mass: int) -> tuple[Stage, ...]:
    """For a pair of isomers, the molecular peak's mass comes first."""
    return (
        (("n_pentane", "isopentane"), (72, 71)),
        (("pentenes",), (70,)),
        (("n_butane", "isobutane"), (58, 57)),
        (("butenes",), (56,)),
        (("propane",), (43,)),
        (("propylene",), (42,)),
        (("ethane",), (30,)),
        (("ethylene",), (ethylene_mass,)),
        (("methane",), (15,)),
    )


def isotope_factor(mass: int) -> float:
    return next((factor for masses, factor in _ISOTOPE.items() if mass in masses), 0)


def isotope_share(heights: Heights, mass: int) -> float:
    """What the measured peak one mass lower adds to this one, through carbon-13."""
    return isotope_factor(mass) * heights.get(mass - 1, 0)


def isomer_pair(molecular: float, fragment: float, a: float, b: float) -> tuple[float, float]:
    """Solves x + y = molecular and a·x + b·y = fragment.

    A negative root is 0, and its partner then takes the whole molecular peak.
    """
    y = min(max((fragment - a * molecular) / (b - a), 0.0), molecular)
    return molecular - y, y


def peel(
    heights: Heights, patterns: Patterns, ethylene_mass: int
) -> tuple[dict[str, float], list[Step]]:
    """The height of each component's molecular peak, and the steps that led there."""
    peaks: dict[str, float] = {}
    steps = []
    for components, masses in stages(ethylene_mass):
        left = []
        for mass in masses:
            height, isotope = heights.get(mass, 0.0), isotope_share(heights, mass)
            overlaps = {c: o for c, peak in peaks.items() if (o := peak * patterns[c].share(mass))}
            remainder = height - isotope - math.fsum(overlaps.values())
            steps.append(
                Step(
                    mass=mass,
                    components=list(components),
                    height=height,
                    isotope=isotope,
                    overlaps=overlaps,
                    remainder=remainder,
                )
            )
            left.append(remainder if remainder > 1e-12 * height else 0.0)  # not binary noise
        shares = [patterns[component].share(masses[-1]) for component in components]
        found = isomer_pair(*left, *shares) if len(components) == 2 else (left[0] / shares[0],)
        peaks.update(zip(components, found, strict=True))
    return peaks, steps


def partial_heights(peaks: Mapping[str, float], patterns: Patterns) -> dict[str, float]:
    """a: the molecular peak over the relative sensitivity."""
    return {component: peak / patterns[component].sensitivity for component, peak in peaks.items()}
