"""One analysis: three chromatograms stitched into mass and mole fractions."""

from collections.abc import Iterator
from dataclasses import dataclass

from pgcd.metrology.amounts import mole_fractions, normalized
from pgcd.metrology.laboratory import Finding
from pgcd.metrology.stitched import formulas
from pgcd.metrology.stitched.cutting import Cutting, cut
from pgcd.metrology.stitched.grouping import Group
from pgcd.metrology.stitched.model import CHANNELS, STITCH, Channel, Entry, Peak
from pgcd.metrology.substances import Index
from pgcd_messages import Message


@dataclass(frozen=True)
class Analysis:
    group: Group
    common: dict[Channel, dict[str, float]]
    """The reduced areas that the stitch rests on."""
    m1: float
    m2: float
    mass: dict[str, float]
    mole: dict[str, float]
    molar_mass: float
    compressibility: float
    density: float
    unknown: list[Peak]
    findings: list[Finding]


def analyse(group: Group, index: Index[Entry]) -> Analysis:
    table, on = index.by_id, {channel: group.on(channel)[0] for channel in CHANNELS}

    def reduced(component: str, channel: Channel, area: float) -> float:
        """[1], [2]"""
        return area * (table[component].fid if channel == "Rtx" else table[component].tcd)

    common = {ch: {c: reduced(c, ch, on[ch].area(c)) for c in group.stitch} for ch in CHANNELS}
    coefficients = {ch: formulas.stitch_coefficient(common["Rtx"], common[ch]) for ch in CHANNELS}

    cutting = cut(on["Rtx"], index)
    corrected = {}  # [5] to [8]
    for component, entry in table.items():
        channel = entry.channel
        if (
            area := cutting.areas.get(component)
            if channel == "Rtx"
            else on[channel].area(component)
        ):
            corrected[component] = reduced(component, channel, area) * coefficients[channel]

    mass = normalized(corrected)  # [9]
    molar_masses = {component: table[component].molar_mass for component in mass}
    molar_mass = formulas.molar_mass(mass, molar_masses)
    compressibility = formulas.compressibility(molar_mass)
    return Analysis(
        group=group,
        common=common,
        m1=coefficients["Porapak"],
        m2=coefficients["NaX"],
        mass=mass,
        mole=mole_fractions(mass, molar_masses),  # [10]
        molar_mass=molar_mass,
        compressibility=compressibility,
        density=formulas.density(molar_mass, compressibility),
        unknown=[*on["NaX"].unknown, *on["Porapak"].unknown, *cutting.unknown],
        findings=[*_lost_peaks(group, mass), *_uncut(group.number, cutting)],
    )


def _lost_peaks(group: Group, mass: dict[str, float]) -> Iterator[Finding]:
    """Normalising would hide a component that one channel saw and its own channel did not.

    The specification computes such an analysis, but without a gas's bulk no figure is usable.
    """
    seen = {e.id: e for member in group.members for e, peak in member.known if peak.area}
    for entry in seen.values():
        if entry.fraction and entry.id not in mass:
            name = entry.worded
            yield Finding(
                "data_incomplete",
                "bad" if entry.id in STITCH else "uncertain",
                Message(
                    "stitched.lost_peak", number=group.number, component=name, channel=entry.channel
                ),
            )


def _uncut(number: int, cutting: Cutting) -> Iterator[Finding]:
    if lost := sum(peak.area for peak in cutting.unplaced):
        share = 100 * lost / (lost + sum(cutting.areas.values()))
        yield Finding(
            "peaks_dropped", "uncertain", Message("stitched.uncut", number=number, share=share)
        )
    if cutting.extrapolated:
        yield Finding("extrapolated", "good", Message("stitched.extrapolated", number=number))
