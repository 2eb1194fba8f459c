"""The composition by fraction, and its repeatability and error by table 2."""

from collections import defaultdict
from collections.abc import Iterator
from statistics import fmean

from pgcd.metrology.laboratory import Finding
from pgcd.metrology.repeatability import relative_range, within
from pgcd.metrology.rounding import round_to_place
from pgcd.metrology.stitched import formulas
from pgcd.metrology.stitched.analysis import Analysis
from pgcd.metrology.stitched.figures import Fraction
from pgcd.metrology.stitched.model import Entry, Rules, boiling_range
from pgcd.metrology.substances import Index
from pgcd_messages import Message

DETECTION_LIMIT = 0.0001  # mass %
REPEATABILITY_AT_DETECTION_LIMIT = 50.0  # % of the value


def distribute(analyses: list[Analysis], rules: Rules, index: Index[Entry]) -> dict[str, Fraction]:
    """In table 1's order, which is from light to heavy."""
    members: defaultdict[str, dict[str, float]] = defaultdict(dict)
    for component, entry in index.by_id.items():
        if mean := fmean(analysis.mass.get(component, 0) for analysis in analyses):
            members[entry.fraction][component] = mean
    order = dict.fromkeys(entry.fraction for entry in rules.components)

    fractions, cumulative = {}, 0.0
    # Boiling ranges go by temperature, wherever a laboratory has added their rows.
    for name in sorted((n for n in order if n in members), key=lambda n: boiling_range(n) or ()):
        means = members[name]
        masses = [sum(analysis.mass.get(c, 0) for c in means) for analysis in analyses]
        mass = fmean(masses)
        cumulative += mass
        band = rules.band(name, mass)
        limit = band.repeatability if band else None
        if float(round_to_place(mass, -4)) <= DETECTION_LIMIT:
            limit = REPEATABILITY_AT_DETECTION_LIMIT
        spread = relative_range(masses) if len(masses) > 1 else None
        error = band.error if band and within(band.low, mass) and within(mass, band.high) else None
        fractions[name] = Fraction(
            components=list(means),
            masses=masses,
            mass=mass,
            cumulative=cumulative,
            mole=fmean(sum(analysis.mole.get(c, 0) for c in means) for analysis in analyses),
            molar_mass=formulas.molar_mass(means, {c: index.by_id[c].molar_mass for c in means}),
            discrepancy=spread,
            repeatability=limit,
            precision=band.precision if band else None,
            error=error,
            uncertainty=None if error is None else error * mass / 100,
            accepted=None if spread is None or limit is None else within(spread, limit),
        )
    return fractions


def name_of(fraction: str, index: Index[Entry]) -> Message:
    if boiling_range(fraction):
        return Message("stitched.fraction", name=fraction)
    entry = index.by_id.get(fraction)
    return entry.worded if entry else Message.of(fraction)


def judge(fractions: dict[str, Fraction], rules: Rules, index: Index[Entry]) -> Iterator[Finding]:
    failed: list[Message] = []
    above: list[Message] = []
    below: list[Message] = []
    for name, fraction in fractions.items():
        if fraction["accepted"] is False:
            failed.append(name_of(name, index))
        if fraction["error"] is None:
            bands = rules.precision.get(name)
            (above if bands and fraction["mass"] > bands[-1].high else below).append(
                name_of(name, index)
            )
    if failed:
        yield Finding(
            "parallels_disagree", "bad", Message("stitched.parallels_disagree", fractions=failed)
        )
    if above:
        yield Finding("out_of_range", "uncertain", Message("stitched.above_range", fractions=above))
    if below:
        yield Finding("below_range", "good", Message("stitched.below_range", fractions=below))
