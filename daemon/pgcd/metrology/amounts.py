"""Compositions in %, by moles or by mass, whatever their components are keyed by."""

from collections.abc import Mapping
from math import fsum
from typing import TypeVar

K = TypeVar("K")


def normalized(amounts: Mapping[K, float]) -> dict[K, float]:
    """Each as a % of their sum."""
    total = fsum(amounts.values())
    return {component: 100 * amount / total for component, amount in amounts.items()}


def mass_fractions(mole: Mapping[K, float], molar_masses: Mapping[K, float]) -> dict[K, float]:
    """w = 100·x·M/Σ(x·M)"""
    return normalized({component: x * molar_masses[component] for component, x in mole.items()})


def mole_fractions(mass: Mapping[K, float], molar_masses: Mapping[K, float]) -> dict[K, float]:
    """x = 100·(w/M)/Σ(w/M)"""
    return normalized({component: w / molar_masses[component] for component, w in mass.items()})
