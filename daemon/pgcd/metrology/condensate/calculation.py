"""The whole method, from a job to its figures."""

from math import fsum

from pgcd.metrology.condensate.balance import check_balance
from pgcd.metrology.condensate.degassing import degassed_masses
from pgcd.metrology.condensate.figures import (
    ComponentFigures,
    Figures,
    PhaseFigures,
    PortionFigures,
)
from pgcd.metrology.condensate.findings import Findings
from pgcd.metrology.condensate.job import Job
from pgcd.metrology.condensate.phases import Amount, PhaseResult, overlapping, phase_result
from pgcd.metrology.condensate.recombination import Portion, recombine
from pgcd.metrology.condensate.species import Catalogue, Species
from pgcd.metrology.condensate.tables import Tables
from pgcd.metrology.laboratory import Outcome, named
from pgcd.metrology.repeatability import within
from pgcd.metrology.rounding import less_than_text, result_text
from pgcd.records.results import Amount as AmountFigures
from pgcd.records.results import Property, RoundedMeasurement


def _amount(amount: Amount, valid: bool) -> RoundedMeasurement:
    """The text is rounded by 17.3 and 17.4; the figures are not (17.6)."""
    if not valid:
        return {"value": None, "uncertainty": None, "text": None}
    if within(amount.lower, amount.value):
        text = result_text(amount.value, amount.uncertainty)
    else:
        text = less_than_text(amount.lower)
    return {"value": amount.value, "uncertainty": amount.uncertainty, "text": text}


def _portion(portion: Portion, valid: bool, weighed: bool) -> PortionFigures:
    return {
        "mass_g": portion.mass_g if weighed else None,
        "moles": portion.moles if valid else None,
        "molar_mass": portion.molar_mass if valid else None,
        "components": {
            species.id: {
                "molar_mass": content.molar_mass,
                "mole": _amount(content.mole, valid),
                "mass": _amount(content.mass, valid),
            }
            for species, content in portion.contents.items()
        },
    }


def _phase(result: PhaseResult, portion: Portion, weighed: bool) -> PhaseFigures:
    figures = _portion(portion, result.normalizable, weighed)
    for species, raw in result.raw.items():
        figures["components"][species.id]["raw"] = raw
    total = fsum(result.raw.values())
    return {**figures, "basis": result.basis, "raw_total": total, "channels": result.channels}


def _published(species: Species, figures: ComponentFigures) -> AmountFigures:
    mole = figures["mole"]
    amount = AmountFigures(
        value=mole["value"],
        uncertainty=mole["uncertainty"],
        text=mole["text"],
        unit="mol %",
        mass=figures["mass"],
    )
    return named(species.id, amount, {"en": species.en, "ru": species.ru})


def calculate(job: Job, tables: Tables) -> Outcome[Figures]:
    catalogue, findings = Catalogue(tables), Findings()
    gas = phase_result(job, "gas", tables, catalogue, findings)
    liquid = phase_result(job, "liquid", tables, catalogue, findings)
    masses = degassed_masses(job, gas.contents, catalogue)
    gas_portion = Portion(masses.gas_g, gas.contents)
    liquid_portion = Portion(masses.liquid_g, liquid.contents)
    valid = gas.normalizable and liquid.normalizable
    weighed = gas.normalizable or not masses.density_computed
    if tables.edition > 1 and weighed:
        check_balance(job, masses, gas.contents, catalogue, findings)
    whole = recombine(gas_portion, liquid_portion)
    condensate = _portion(whole, valid, weighed)

    if pair := overlapping(gas.contents.keys() | liquid.contents.keys()):
        plus = next(species for species in pair if species.form == "plus")
        findings.add("plus_apart", "gas" if plus in gas.contents else "liquid", "", plus)

    found = findings.gathered()
    figures: Figures = {
        "warnings": [str(finding.message) for finding in found],
        "condensate": condensate,
        "gas": {
            **_phase(gas, gas_portion, weighed),
            "volume_dm3": masses.volume_dm3,
            "density_g_dm3": masses.density_g_dm3 if weighed else None,
        },
        "liquid": _phase(liquid, liquid_portion, True),
    }
    published = {s.id: _published(s, condensate["components"][s.id]) for s in whole.contents}
    molar_mass: Property = {"value": condensate["molar_mass"], "uncertainty": None, "unit": "g/mol"}
    return Outcome(figures, published, {"molar_mass": molar_mass}, found)
