"""The composition by fraction, and its repeatability and error by table 2."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass
from statistics import fmean

from pgcd.metrology.laboratory import Finding
from pgcd.metrology.repeatability import relative_range, within
from pgcd.metrology.rounding import round_to_place
from pgcd.metrology.stitched import formulas
from pgcd.metrology.stitched.analysis import Analysis
from pgcd.metrology.stitched.model import Entry, Rules, boiling_range
from pgcd.metrology.substances import Index

DETECTION_LIMIT = 0.0001  # mass %
REPEATABILITY_AT_DETECTION_LIMIT = 50.0  # % of the value


@dataclass(frozen=True)
class Fraction:
    components: list[str]
    masses: list[float]
    """[20], in each analysis."""
    mass: float
    """[22]"""
    cumulative: float
    mole: float
    molar_mass: float
    discrepancy: float | None
    """[21], in % of the value, as the next three are."""
    repeatability: float | None
    precision: float | None
    error: float | None
    """None outside table 2's range."""
    uncertainty: float | None
    """The error in mass %."""
    accepted: bool | None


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


def names(fraction: str, index: Index[Entry]) -> tuple[str, str]:
    """In English and in Russian."""
    if boiling_range(fraction):
        return f"Fraction {fraction}", f"Фракция {fraction}"
    entry = index.by_id.get(fraction)
    return (entry.english, entry.name) if entry else (fraction, fraction)


def judge(fractions: dict[str, Fraction], rules: Rules, index: Index[Entry]) -> Iterator[Finding]:
    def listed(chosen: list[str]) -> tuple[str, str]:
        both = [names(name, index) for name in chosen]
        return ", ".join(en for en, _ in both), ", ".join(ru for _, ru in both)

    if failed := [name for name, fraction in fractions.items() if fraction.accepted is False]:
        en, ru = listed(failed)
        yield Finding(
            "parallels_disagree",
            "bad",
            f"The discrepancy exceeds the repeatability limit: {en}.",
            f"Расхождение превышает предел повторяемости: {ru}.",
        )
    unrated = [name for name, fraction in fractions.items() if fraction.error is None]
    above = [
        n
        for n in unrated
        if n in rules.precision and fractions[n].mass > rules.precision[n][-1].high
    ]
    if above:
        en, ru = listed(above)
        yield Finding(
            "out_of_range",
            "uncertain",
            f"Above the range of table 2, so with no stated error: {en}.",
            f"Выше диапазона таблицы 2, погрешность не установлена: {ru}.",
        )
    if others := [name for name in unrated if name not in above]:
        en, ru = listed(others)
        yield Finding(
            "below_range",
            "good",
            f"Below the range of table 2 or not in it, so with no stated error: {en}.",
            f"Ниже диапазона таблицы 2 или нет в ней, погрешность не установлена: {ru}.",
        )
