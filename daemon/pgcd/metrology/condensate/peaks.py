"""From the peaks of an injection to the areas of components and fractions (14.2, 14.3.1.1)."""

from bisect import bisect_left
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import count, pairwise, takewhile
from statistics import fmean

from pgcd.metrology.components import component_id, fold
from pgcd.metrology.condensate.context import ChannelContext
from pgcd.metrology.condensate.job import Injection, Peak
from pgcd.metrology.condensate.species import PENTANE, Catalogue, Species
from pgcd.metrology.interpolation import interpolate
from pgcd.metrology.laboratory import JobError
from pgcd_messages import Message

Areas = dict[Species, float]


def without_air(nitrogen: float, oxygen: float, nitrogen_per_oxygen: float) -> float:
    """(14.2), in the units of its arguments. Less than nothing is nothing."""
    return max(nitrogen - oxygen * nitrogen_per_oxygen, 0.0)


def same_name(one: str, other: str) -> bool:
    return (component_id(one) or fold(one)) == (component_id(other) or fold(other))


def area_named(injection: Injection, name: str) -> float:
    return sum(peak.area for peak in injection.peaks if same_name(peak.name, name))


def mixture_peaks(injection: Injection, catalogue: Catalogue) -> dict[Species, Peak]:
    """The named peaks of a reference mixture. Its solvent and impurities do not matter."""
    found: dict[Species, Peak] = {}
    for peak in injection.peaks:
        if peak.area and (species := catalogue.find(peak.name)):
            species = catalogue.as_certified(species)
            if found.setdefault(species, peak) is not peak:
                raise _twice(injection, peak, species)
    return found


def _twice(injection: Injection, peak: Peak, species: Species) -> JobError:
    return JobError(
        Message("condensate.second_peak", place=injection.place(peak), component=species.id)
    )


@dataclass(frozen=True, slots=True)
class Cutter:
    """The fractions in the order of elution, and the retention at which each ends, in minutes."""

    start: float
    """The retention of n-pentane."""
    cuts: Sequence[Species]
    ends: Sequence[float]


def _ladder(context: ChannelContext) -> list[tuple[float, float]]:
    """13.5.6.3: the boiling point and mean retention of each calibrated n-alkane from C5."""
    times: defaultdict[Species, list[float]] = defaultdict(list)
    for calibration in context.channel.calibrations:
        for injection in context.injections(calibration):
            for species, peak in mixture_peaks(injection, context.catalogue).items():
                if species.form == "alkane" and peak.retention is not None:
                    times[species].append(peak.retention)
    pentane = context.catalogue.alkanes[PENTANE]
    alkanes = sorted(alkane for alkane in times if alkane >= pentane)
    if len(alkanes) < 2 or alkanes[0] != pentane:
        raise JobError(Message("condensate.no_alkane_times", place=context.place))
    for lighter, heavier in pairwise(alkanes):
        if fmean(times[heavier]) <= fmean(times[lighter]):
            raise JobError(
                Message(
                    "condensate.alkane_early",
                    place=context.place,
                    heavier=heavier.id,
                    lighter=lighter.id,
                )
            )
    return [(alkane.boiling_c, fmean(times[alkane])) for alkane in alkanes]


def cutter(context: ChannelContext) -> Cutter:
    """14.2: the cuts reach as far as the calibration's last n-alkane."""
    catalogue, ladder = context.catalogue, _ladder(context)
    last_c = ladder[-1][0]
    if context.channel.cuts == "carbon_number":
        heavy = [n for n, a in catalogue.alkanes.items() if a.is_heavy and a.boiling_c <= last_c]
        cuts = [catalogue.carbon_cut(carbons) for carbons in heavy]
    else:
        usual = (45, *takewhile(lambda end_c: end_c - 10 < last_c, count(60, 10)))
        cuts = []
        for start_c, end_c in pairwise(context.channel.cut_bounds_c or usual):
            if not (cut := catalogue.boiling_cut(start_c, end_c)):
                raise JobError(
                    Message(
                        "condensate.cut_untabled", place=context.place, start_c=start_c, end_c=end_c
                    )
                )
            cuts.append(cut)
    return Cutter(ladder[0][1], cuts, [interpolate(cut.span_c[1], ladder) for cut in cuts])


def _alkane_time(
    injection: Injection, alkane: Species, expected: float, context: ChannelContext
) -> float:
    """When an n-alkane elutes in this injection: the peak so named, or the largest one near."""
    timed = [(peak, peak.retention) for peak in injection.peaks if peak.retention is not None]
    window = context.limits.retention_window_min
    near = []
    for peak, time in timed:
        species = context.catalogue.find(peak.name)
        if species == alkane:
            return time
        if species is None and abs(time - expected) <= window:
            near.append((peak.area, time))
    return max(near)[1] if near else expected


def _ends(injection: Injection, cuts: Cutter, context: ChannelContext) -> list[float]:
    """Where n-pentane ends in this injection, and then each cut.

    A cut by carbon number ends with its n-alkane (14.2.1), wherever that has drifted.
    """
    start = _alkane_time(injection, context.catalogue.alkanes[PENTANE], cuts.start, context)
    if context.channel.cuts != "carbon_number":
        return [start, *(max(start, end) for end in cuts.ends)]
    alkanes = [context.catalogue.as_certified(cut) for cut in cuts.cuts]
    ends = [start] + [
        _alkane_time(injection, alkane, expected, context)
        for alkane, expected in zip(alkanes, cuts.ends, strict=True)
    ]
    if ends != sorted(ends):
        raise JobError(Message("condensate.alkanes_order", file=injection.file))
    return ends


def _cut_of(
    peak: Peak, cuts: Cutter, ends: Sequence[float], context: ChannelContext
) -> Species | None:
    """A named n-alkane goes by its boiling point, and an unknown peak by its retention."""
    species = context.catalogue.find(peak.name)
    if species and species.is_heavy and not species.is_fraction:
        index = bisect_left([cut.span_c[1] for cut in cuts.cuts], species.boiling_c)
    elif not species and peak.retention is not None and peak.retention > ends[0]:
        index = bisect_left(ends, peak.retention) - 1
    else:
        return None
    if index == len(cuts.cuts):
        context.report("late", cuts.cuts[-1])
        return cuts.cuts[-1]
    return cuts.cuts[index]


def _is_wanted(peak: Peak, context: ChannelContext) -> bool:
    channel, catalogue = context.channel, context.catalogue
    standard = channel.internal_standard
    if component_id(peak.name) == "oxygen" or (standard and same_name(peak.name, standard.name)):
        return False
    if channel.components is None:
        return True
    if not (species := catalogue.find(peak.name)):
        return False
    listed = (
        catalogue.require(name, Message.at(context.place, "components"))
        for name in channel.components
    )
    return species in listed or bool(channel.cuts and species.is_fraction)


def _areas(
    injection: Injection, cuts: Cutter | None, context: ChannelContext
) -> tuple[Areas, list[Peak]]:
    """The area of each component and fraction, and the peaks that belong to none."""
    catalogue = context.catalogue
    ends = _ends(injection, cuts, context) if cuts else []
    areas: Areas = {}
    unnamed = []
    for peak in injection.peaks:
        if not peak.area:
            continue
        if cuts and peak.retention is None and not catalogue.find(peak.name):
            raise JobError(Message("condensate.peak_unplaced", place=injection.place(peak)))
        species = _cut_of(peak, cuts, ends, context) if cuts else None
        if not species and not _is_wanted(peak, context):
            continue
        if not species and not peak.name:
            unnamed.append(peak)
            continue
        species = species or catalogue.require(peak.name, injection.place(peak))
        if species in areas and not species.is_fraction:
            raise _twice(injection, peak, species)
        areas[species] = areas.get(species, 0.0) + peak.area
    if (nitrogen := catalogue.find("nitrogen")) and nitrogen in areas:
        oxygen = area_named(injection, "oxygen")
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
