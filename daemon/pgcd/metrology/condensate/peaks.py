"""From the peaks of an injection to the areas of components and fractions (14.2, 14.3.1.1)."""

from collections.abc import Iterator

from pgcd.metrology.components import misspelt
from pgcd.metrology.condensate.context import ChannelContext
from pgcd.metrology.condensate.cuts import Cutter, cut_ends, cut_of, cutter
from pgcd.metrology.condensate.job import Injection, Peak
from pgcd.metrology.condensate.named_peaks import area_named, second_peak
from pgcd.metrology.condensate.species import Species
from pgcd.metrology.laboratory import JobError
from pgcd_messages import Message

Areas = dict[Species, float]


def without_air(nitrogen: float, oxygen: float, nitrogen_per_oxygen: float) -> float:
    """(14.2), in the units of its arguments. Less than nothing is nothing."""
    return max(nitrogen - oxygen * nitrogen_per_oxygen, 0.0)


def _is_wanted(peak: Peak, context: ChannelContext) -> bool:
    channel, catalogue = context.channel, context.catalogue
    standard = channel.internal_standard
    is_standard = standard and catalogue.same_name(peak.name, standard.name)
    if catalogue.identify(peak.name) == "oxygen" or is_standard:
        return False
    if channel.components is None:
        return True
    if not (species := catalogue.find(peak.name)):
        return False
    return species in _listed(context) or bool(channel.cuts and species.is_fraction)


def _listed(context: ChannelContext) -> Iterator[Species]:
    for name in context.channel.components or ():
        yield context.catalogue.require(name, Message.at(context.place, "components"))


def _report_strangers(
    injection: Injection, left_out: list[Peak], found: Areas, context: ChannelContext
) -> None:
    """`components` leaves out peaks on purpose, but an unknown one may be a listed one misspelt."""
    catalogue, standard = context.catalogue, context.channel.internal_standard
    absent = [species for species in _listed(context) if species not in found]
    for peak in left_out:
        if catalogue.knows(peak.name) or (
            standard and catalogue.same_name(peak.name, standard.name)
        ):
            continue
        if catalogue.meant_by(peak.name) in absent or misspelt(peak.name) == "oxygen":
            catalogue.require(peak.name, injection.place(peak))
        if absent:
            context.report("stranger_for_absent", *absent, name=peak.name or "—")
        elif peak.name:
            context.report("stranger", name=peak.name)


def _areas(
    injection: Injection, cuts: Cutter | None, context: ChannelContext
) -> tuple[Areas, list[Peak]]:
    """The area of each component and fraction, and the peaks that belong to none."""
    catalogue = context.catalogue
    ends = cut_ends(injection, cuts, context) if cuts else []
    areas: Areas = {}
    unnamed, left_out = [], []
    for peak in injection.peaks:
        if not peak.area:
            continue
        if cuts and peak.retention is None and not catalogue.find(peak.name):
            raise JobError(Message("condensate.peak_unplaced", place=injection.place(peak)))
        species = cut_of(peak, cuts, ends, context) if cuts else None
        if not species and not _is_wanted(peak, context):
            left_out.append(peak)
            continue
        if not species and not peak.name:
            unnamed.append(peak)
            continue
        species = species or catalogue.require(peak.name, injection.place(peak))
        if species in areas and not species.is_fraction:
            raise second_peak(injection, peak, species)
        areas[species] = areas.get(species, 0.0) + peak.area
    if context.edition > 1:
        _report_strangers(injection, left_out, areas, context)
    if (nitrogen := catalogue.find("nitrogen")) and nitrogen in areas:
        oxygen = area_named(injection, "oxygen", catalogue)
        areas[nitrogen] = without_air(areas[nitrogen], oxygen, context.limits.nitrogen_per_oxygen)
    return areas, unnamed


def sample_areas(context: ChannelContext) -> list[Areas]:
    """For each injection of the sample, the areas of what the channel is to give."""
    cuts = cutter(context) if context.channel.cuts else None
    found, dropped = [], []
    for injection in context.injections(context.channel):
        areas, unnamed = _areas(injection, cuts, context)
        found.append(areas)
        dropped += [(peak.area, injection.file, peak.row) for peak in unnamed]
    if dropped:
        _, file, row = max(dropped)
        context.report("unnamed", file=file, row=str(row))
    return found
