"""The specification's formulas. Amounts are in %, and molar masses in g/mol."""

import math
from collections.abc import Mapping

Amounts = Mapping[str, float]


def stitch_coefficient(fid: Amounts, tcd: Amounts) -> float:
    """[3], [4]: the ratio of the sums of the common components' reduced areas."""
    return math.fsum(fid.values()) / math.fsum(tcd.values())


def molar_mass(mass: Amounts, molar_masses: Amounts) -> float:
    """[11] for the whole gas, and [18] for a fraction."""
    return math.fsum(mass.values()) / math.fsum(c / molar_masses[n] for n, c in mass.items())


def compressibility(molar_mass: float) -> float:
    """[12], at 20 °C and 101.325 kPa."""
    return 1 / math.exp(math.exp(1.9437 * math.log(molar_mass) - 11.43))


def density(molar_mass: float, compressibility: float) -> float:
    """[13], in kg/m³ at 20 °C and 101.325 kPa."""
    return 101.325 * molar_mass / (compressibility * 8.31441 * 293.15)
