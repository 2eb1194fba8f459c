"""Whether the degassing's weighings, volume and density are possible, and agree."""

import math
from collections.abc import Mapping
from contextlib import suppress

from pgcd.metrology.condensate.degassing import Masses, gas_density
from pgcd.metrology.condensate.findings import Findings
from pgcd.metrology.condensate.job import Degassing, GasVolume, Job
from pgcd.metrology.condensate.phases import Content
from pgcd.metrology.condensate.species import Catalogue, Species
from pgcd.metrology.laboratory import JobError

_GAS_SHARE = (0.1, 55)  # % of the sample's mass; annex Д has about a fifth
# How far the gas by volume may be from the gas by weighing: in % of it, and in g at least.
_BALANCE = {"balance_impossible": (50, 1.0), "balance": (5, 0.3)}
_IN_A_SAMPLER = 0.5  # of its own mass: it is steel, and holds a pressure
_IN_A_VESSEL = 3  # times its own mass
_ON_THE_FILTER = 0.05  # of the liquid
_DENSITIES_APART = 0.1


def saturated_vapor_kpa(celsius: float) -> float:
    """Over water, by Magnus's formula. Over brine it is lower."""
    return 0.61094 * math.exp(17.625 * celsius / (celsius + 243.04))


def _check_vessels(degassing: Degassing, masses: Masses, findings: Findings) -> None:
    """A vessel whose mass is 0 was tared."""
    held = {f"traps.{number}": trap for number, trap in enumerate(degassing.traps)} | {
        "receiver": degassing.receiver,
        "filter": degassing.filter,
        "gas_receiver": degassing.gas_receiver,
    }
    for key, vessel in held.items():
        if vessel:
            gain, most = (
                vessel.after_g - vessel.before_g,
                _IN_A_VESSEL * vessel.before_g or math.inf,
            )
            if gain > (min(most, _ON_THE_FILTER * masses.liquid_g) if key == "filter" else most):
                findings.add("vessel", "sample", key=key, held=gain, own=vessel.before_g)
    if (sampler := degassing.sampler) is None:
        return
    sample_g = sampler.full_g - sampler.empty_g
    if 0 < _IN_A_SAMPLER * sampler.empty_g < sample_g:
        findings.add("vessel", "sample", key="sampler", held=sample_g, own=sampler.empty_g)
    weighed = sample_g - masses.liquid_g
    for rule, (percent, grams) in _BALANCE.items():
        if abs(masses.gas_g - weighed) > max(percent / 100 * weighed, grams):
            out = masses.gas_g + masses.liquid_g
            findings.add(rule, "sample", held=sample_g, out=out, gas=masses.gas_g)
            break


def _check_gas(
    volume: GasVolume, gas: Mapping[Species, Content], catalogue: Catalogue, findings: Findings
) -> None:
    most = saturated_vapor_kpa(volume.temperature_c)
    if volume.water_vapor_kpa > 1.1 * most:
        findings.add("water_vapor", "gas", pressure=volume.water_vapor_kpa, most=most)
    if measured := volume.density_g_dm3:
        with suppress(JobError):  # the density was measured because it cannot be computed
            if abs(measured / (computed := gas_density(gas, catalogue)) - 1) > _DENSITIES_APART:
                findings.add("density", "gas", measured=measured, computed=computed)


def check_balance(
    job: Job,
    masses: Masses,
    gas: Mapping[Species, Content],
    catalogue: Catalogue,
    findings: Findings,
) -> None:
    if degassing := job.degassing:
        _check_vessels(degassing, masses, findings)
        if degassing.gas_volume:
            _check_gas(degassing.gas_volume, gas, catalogue, findings)
    share = 100 * masses.gas_g / (masses.gas_g + masses.liquid_g)
    if not _GAS_SHARE[0] <= share <= _GAS_SHARE[1]:
        findings.add("gas_share", "sample", share=share)
