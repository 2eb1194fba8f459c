"""The masses of the gas and the liquid, in g, from the weighings of section 11."""

from collections.abc import Mapping
from dataclasses import dataclass
from math import fsum

from pgcd.metrology.condensate.job import Degassing, GasVolume, Job, Weighing
from pgcd.metrology.condensate.phases import Content
from pgcd.metrology.condensate.species import PENTANE, Catalogue, Species
from pgcd.metrology.interpolation import interpolate
from pgcd.metrology.iso6976 import tables as iso6976
from pgcd.metrology.iso6976.properties import LEAST_COMPRESSIBILITY, PRESSURE
from pgcd.metrology.laboratory import JobError
from pgcd_messages import Message

_STANDARD_K = 293.15
_LEAST_GAS_G = 1e-6  # what is left of equal weighings in binary is no gas


@dataclass(frozen=True, slots=True)
class Masses:
    gas_g: float
    liquid_g: float
    volume_dm3: float | None = None
    density_g_dm3: float | None = None
    density_computed: bool = False


def _gain(*weighings: Weighing | None) -> float:
    return fsum(weighing.after_g - weighing.before_g for weighing in weighings if weighing)


def liquid_mass(degassing: Degassing) -> float:
    """(11.1), (11.3): what stays in the sampler, and what the vessels and the filter gain."""
    sampler = degassing.sampler
    left = sampler.degassed_g - sampler.empty_g if sampler else 0.0
    return left + _gain(*degassing.traps, degassing.receiver, degassing.filter)


def standard_volume(gas: GasVolume) -> float:
    """(11.4): dry, at 20 °C and 101.325 kPa, in dm³."""
    dry_kpa, kelvins = gas.pressure_kpa - gas.water_vapor_kpa, gas.temperature_c + 273.15
    return gas.volume_dm3 * dry_kpa * _STANDARD_K / (PRESSURE * kelvins)


def _tabled_factor(species: Species) -> float:
    return iso6976.species(species.id, 25, 20).summation_factor.value


def _summation_factor(species: Species, molar_mass: float, catalogue: Catalogue) -> float:
    """At 20 °C. A fraction has that of the n-alkanes at its molar mass."""
    if species.kind == "sulfur" and species.id != "hydrogen_sulfide":
        return 0.0  # note 1 to 11.3.6.3
    if species.id in iso6976.SPECIES:
        return _tabled_factor(species)
    if not species.is_heavy:
        raise JobError(Message("condensate.density_untabled", component=species.id))
    alkanes = [
        (alkane.molar_mass, _tabled_factor(alkane))
        for carbons, alkane in catalogue.alkanes.items()
        if carbons >= PENTANE and alkane.molar_mass and alkane.id in iso6976.SPECIES
    ]
    return interpolate(molar_mass, alkanes)


def gas_density(gas: Mapping[Species, Content], catalogue: Catalogue) -> float:
    """11.3.6.3: ρ = M·p/(Z·R·T) with Z = 1 − (Σx·s)², in g/dm³ at standard conditions."""
    parts = [(species, c.mole.value / 100, c.molar_mass) for species, c in gas.items()]
    summed = fsum(x * _summation_factor(species, mass, catalogue) for species, x, mass in parts)
    if (compressibility := 1 - summed**2) <= LEAST_COMPRESSIBILITY:
        raise JobError(Message("condensate.gas_too_heavy", compressibility=compressibility))
    molar_mass = fsum(x * mass for _, x, mass in parts)
    return molar_mass * PRESSURE / (compressibility * iso6976.GAS_CONSTANT.value * _STANDARD_K)


def degassed_masses(job: Job, gas: Mapping[Species, Content], catalogue: Catalogue) -> Masses:
    degassing = job.degassing
    if degassing is None:
        assert job.gas.mass_g
        assert job.liquid.mass_g
        return Masses(job.gas.mass_g, job.liquid.mass_g)
    if (liquid_g := liquid_mass(degassing)) <= 0:
        raise JobError(Message("condensate.no_liquid"))
    if measured := degassing.gas_volume:
        volume = standard_volume(measured)
        density = measured.density_g_dm3 or gas_density(gas, catalogue)
        return Masses(volume * density, liquid_g, volume, density, not measured.density_g_dm3)
    if sampler := degassing.sampler:
        gas_g = sampler.full_g - sampler.empty_g - liquid_g  # (11.2)
    else:
        gas_g = _gain(degassing.gas_receiver)  # note 2 to 11.3.6.3
    if gas_g < _LEAST_GAS_G:
        raise JobError(Message("condensate.no_gas", gas_g=gas_g))
    return Masses(gas_g, liquid_g)
