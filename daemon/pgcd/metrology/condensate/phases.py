"""The composition of the gas or the liquid, in both units and with its uncertainty (7, 15, 17)."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass
from itertools import pairwise
from math import fsum

from pgcd.metrology.amounts import mass_fractions, mole_fractions, normalized
from pgcd.metrology.condensate.accuracy import Scale, Side
from pgcd.metrology.condensate.chromatography import analyze
from pgcd.metrology.condensate.evidence import holds_air
from pgcd.metrology.condensate.figures import (
    ChannelFigures,
)
from pgcd.metrology.condensate.findings import Findings
from pgcd.metrology.condensate.job import Basis, Job, Phase
from pgcd.metrology.condensate.peaks import without_air
from pgcd.metrology.condensate.species import Catalogue, Species
from pgcd.metrology.condensate.tables import Tables
from pgcd.metrology.laboratory import JobError
from pgcd.metrology.repeatability import within
from pgcd_messages import Message

_NITROGEN_TO_OXYGEN = 28.0134 / 31.9988  # in molar mass

Amounts = Mapping[Species, float]


@dataclass(frozen=True, slots=True)
class Amount:
    """In %, with the expanded uncertainty and the lower limit of its range."""

    value: float
    uncertainty: float
    lower: float


@dataclass(frozen=True, slots=True)
class Content:
    molar_mass: float
    mole: Amount
    mass: Amount


@dataclass(frozen=True, slots=True)
class PhaseResult:
    basis: Basis
    raw: Amounts
    normalizable: bool
    contents: Mapping[Species, Content]
    channels: list[ChannelFigures]


def mean_molar_mass(mole: Amounts, molar_masses: Amounts) -> float:
    """(16.1), (16.7), (16.9): Σ(x·M)/Σx, in g/mol."""
    return fsum(x * molar_masses[species] for species, x in mole.items()) / fsum(mole.values())


def overlapping(species: Collection[Species]) -> tuple[Species, Species] | None:
    """Two fractions that hold some of the same hydrocarbons, if there are any."""
    fractions = sorted((s for s in species if s.is_fraction), key=lambda s: (s.span_c, s.id))
    return next(((a, b) for a, b in pairwise(fractions) if b.span_c[0] < a.span_c[1]), None)


def _ready(phase: Phase, side: Side, tables: Tables, catalogue: Catalogue) -> dict[Species, float]:
    """Oxygen in the gas is air, and leaves with its nitrogen as in (14.2)."""
    air = [name for name in phase.percent if side == "gas" and catalogue.identify(name) == "oxygen"]
    listed = {name: amount for name, amount in phase.percent.items() if name not in air}
    amounts = catalogue.keyed(listed, f"{side}.{phase.basis}_percent")
    if air and (nitrogen := catalogue.find("nitrogen")) and nitrogen in amounts:
        oxygen = fsum(phase.percent[name] for name in air)
        ratio = tables.limits.nitrogen_per_oxygen
        ratio *= _NITROGEN_TO_OXYGEN if phase.basis == "mass" else 1
        amounts[nitrogen] = without_air(amounts[nitrogen], oxygen, ratio)
    return amounts


def _stated_masses(phase: Phase, side: Side, catalogue: Catalogue) -> dict[Species, float]:
    stated = catalogue.keyed(phase.molar_mass, f"{side}.molar_mass")
    for whole, table in catalogue.keyed(phase.split, f"{side}.split").items():
        place = f"{side}.split.{whole.id}"
        parts = catalogue.keyed(table, place)
        masses = {part: part.molar_mass for part in parts if part.molar_mass and part.is_heavy}
        if whole in stated:
            raise JobError(Message("condensate.split_and_molar_mass", place=place))
        if len(masses) < len(parts) or not any(parts.values()):
            raise JobError(Message("condensate.split_fractions", place=place))
        stated[whole] = mean_molar_mass(parts, masses)
    for species, molar_mass in stated.items():
        if not species.is_fraction:
            raise JobError(Message("condensate.molar_mass_tabled", side=side, component=species.id))
        # Aromatics are lighter than the n-alkanes beside them, but not by this much.
        least = 0.6 * (catalogue.alkanes[species.carbons or 1].molar_mass or 0)
        if not least <= molar_mass <= 2000:
            raise JobError(
                Message(
                    "condensate.molar_mass_impossible",
                    side=side,
                    component=species.id,
                    molar_mass=molar_mass,
                )
            )
    return stated


def _molar_masses(
    raw: Amounts, phase: Phase, side: Side, catalogue: Catalogue, findings: Findings
) -> dict[Species, float]:
    stated = _stated_masses(phase, side, catalogue)
    masses = {}
    for species in raw:
        molar_mass = stated.get(species, species.molar_mass)
        if molar_mass is None and side == "gas" and species.carbons == 6:
            molar_mass = catalogue.alkanes[6].molar_mass
            findings.add("plus_as_hexane", side)
        if molar_mass is None:
            raise JobError(
                Message("condensate.molar_mass_needed", side=side, carbons=species.carbons)
            )
        masses[species] = molar_mass
    return masses


def _content(
    species: Species, molar_mass: float, x: float, w: float, mole: Scale, mass: Scale
) -> Content:
    mole_u = mole.uncertainty(species, x)
    # (17.4): the gas's mass fraction has the relative uncertainty of its mole fraction.
    mass_u = w * mole_u / x if mole.side == "gas" and x else mass.uncertainty(species, w)
    return Content(
        molar_mass,
        Amount(x, mole_u, mole.span(species)[0]),
        Amount(w, mass_u, mass.span(species)[0]),
    )


def phase_result(
    job: Job, side: Side, tables: Tables, catalogue: Catalogue, findings: Findings
) -> PhaseResult:
    phase = job.gas if side == "gas" else job.liquid
    basis, relative, channels = phase.basis, set(), []
    if phase.channels:
        analysis = analyze(job, side, tables, catalogue, findings)
        basis, channels = analysis.basis, analysis.channels
        raw = dict.fromkeys(sorted(analysis.calibrated | analysis.measured.keys()), 0.0)
        raw |= {species: result.choice.mean for species, result in analysis.measured.items()}
        relative = {species for species, result in analysis.measured.items() if result.relative}
    else:
        raw = _ready(phase, side, tables, catalogue)
        if any(map(holds_air, phase.percent)):
            findings.add("air_in_nitrogen", side)
    if (total := fsum(raw.values())) < 1e-9:
        raise JobError(Message("condensate.all_zero", side=side))
    if pair := overlapping([species for species in raw if raw[species]]):
        raise JobError(
            Message("condensate.overlap", side=side, first=pair[0].id, second=pair[1].id)
        )
    if not (normalizable := within(abs(total - 100), tables.limits.normalization)):
        findings.add("sum", side, total=total, limit=tables.limits.normalization)

    masses = _molar_masses(raw, phase, side, catalogue, findings)
    # 15.2.2: with relative coefficients the amounts stand as they were measured.
    stands = any(channel.response == "relative" for channel in phase.channels)
    amounts = raw if stands else normalized(raw)  # (15.1) to (15.3)
    mole = amounts if basis == "mole" else mole_fractions(amounts, masses)  # (16.11), (16.13)
    mass = amounts if basis == "mass" else mass_fractions(amounts, masses)  # (7.1)
    contents = {}
    for species in raw:
        by_mole = Scale(tables, side, "mole", species in relative)
        by_mass = Scale(tables, side, "mass")
        x, w = mole[species], mass[species]
        contents[species] = _content(species, masses[species], x, w, by_mole, by_mass)
        inside = within(x, by_mole.span(species)[1]) and (
            side == "gas" or within(w, by_mass.span(species)[1])
        )
        if normalizable and not inside:
            findings.add("above_range", side, "", species)
    return PhaseResult(basis, raw, normalizable, contents, channels)
