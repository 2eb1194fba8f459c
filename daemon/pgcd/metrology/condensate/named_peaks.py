"""Finds an injection's peaks by their names."""

from pgcd.metrology.condensate.job import Injection, Peak
from pgcd.metrology.condensate.species import Catalogue, Species
from pgcd.metrology.laboratory import JobError
from pgcd_messages import Message


def area_named(injection: Injection, name: str, catalogue: Catalogue) -> float:
    return sum(peak.area for peak in injection.peaks if catalogue.same_name(peak.name, name))


def mixture_peaks(injection: Injection, catalogue: Catalogue) -> dict[Species, Peak]:
    """The named peaks of a reference mixture. Its solvent and impurities do not matter."""
    found: dict[Species, Peak] = {}
    for peak in injection.peaks:
        if peak.area and (species := catalogue.find(peak.name)):
            species = catalogue.as_certified(species)
            if found.setdefault(species, peak) is not peak:
                raise second_peak(injection, peak, species)
    return found


def second_peak(injection: Injection, peak: Peak, species: Species) -> JobError:
    return JobError(
        Message("condensate.second_peak", place=injection.place(peak), component=species.id)
    )
