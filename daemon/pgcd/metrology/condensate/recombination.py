"""The unstable condensate from its gas and its liquid (16, 17)."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from math import fsum

from pgcd.metrology.condensate.phases import Amount, Content, mean_molar_mass, overlapping
from pgcd.metrology.condensate.species import Species
from pgcd.metrology.laboratory import JobError
from pgcd_messages import Message


@dataclass(frozen=True, slots=True)
class Portion:
    mass_g: float
    contents: Mapping[Species, Content]

    @property
    def molar_mass(self) -> float:
        """(16.7), (16.9), in g/mol."""
        return mean_molar_mass(
            {species: content.mole.value for species, content in self.contents.items()},
            {species: content.molar_mass for species, content in self.contents.items()},
        )

    @property
    def moles(self) -> float:
        """(16.6), (16.8): n = m/M."""
        return self.mass_g / self.molar_mass


def blended(parts: Sequence[tuple[float, Amount]], whole: float) -> Amount:
    """Each phase's amount, weighted by its moles (16.10 to 16.15) or its mass (16.2 to 16.5).

    (17.2) and (17.5) weight the uncertainties in the same way, and add them linearly.
    """
    return Amount(
        fsum(weight * amount.value for weight, amount in parts) / whole,
        fsum(weight * amount.uncertainty for weight, amount in parts) / whole,
        min(amount.lower for _, amount in parts),
    )


def recombine(gas: Portion, liquid: Portion) -> Portion:
    listed = sorted(gas.contents.keys() | liquid.contents.keys())
    if pair := overlapping([species for species in listed if species.form != "plus"]):
        raise JobError(Message("condensate.phases_overlap", first=pair[0].id, second=pair[1].id))
    portions = [(portion.moles, portion) for portion in (gas, liquid)]
    # The sums of (16.15) and (16.5). By 15.2.2 the liquid's amounts need not add up to 100.
    moles = fsum(n * c.mole.value / 100 for n, p in portions for c in p.contents.values())
    mass_g = fsum(p.mass_g * c.mass.value / 100 for _, p in portions for c in p.contents.values())
    contents = {}
    for species in listed:
        held = [(n, p.mass_g, p.contents[species]) for n, p in portions if species in p.contents]
        mole = blended([(n, content.mole) for n, _, content in held], moles)
        mass = blended([(m, content.mass) for _, m, content in held], mass_g)
        # A fraction may have been given a different molar mass in each phase.
        grams = fsum(n * content.mole.value * content.molar_mass for n, _, content in held)
        molar_mass = grams / (moles * mole.value) if mole.value else held[0][2].molar_mass
        contents[species] = Content(molar_mass, mole, mass)
    return Portion(gas.mass_g + liquid.mass_g, contents)
