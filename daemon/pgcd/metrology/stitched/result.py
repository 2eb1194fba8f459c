"""The mean of a sample's analyses."""

from collections.abc import Iterator
from dataclasses import asdict
from statistics import fmean
from typing import Any

from pgcd.metrology.laboratory import Finding, JobError, Outcome
from pgcd.metrology.repeatability import relative_range
from pgcd.metrology.rounding import round_to_place
from pgcd.metrology.stitched import grouping
from pgcd.metrology.stitched.analysis import Analysis, analyse
from pgcd.metrology.stitched.fractions import Fraction, distribute, judge
from pgcd.metrology.stitched.model import Entry, Job, Rules, boiling_range
from pgcd.metrology.stitched.peaks import Identifier

PROPERTIES = {"molar_mass": "kg/kmol", "compressibility": "1", "density": "kg/m3"}

_ONE_ANALYSIS = Finding(
    "one_analysis",
    "good",
    "With one analysis, repeatability is not judged.",
    "Выполнен один анализ: повторяемость не оценивалась.",
)


def calculate(job: Job, rules: Rules) -> Outcome:
    identifier = Identifier(rules)
    index = identifier.index
    groups = grouping.group(map(identifier.identify, job.chromatograms))
    chosen, warnings = grouping.choose(groups)
    analyses = [analyse(group, index) for group in chosen]
    warnings += _unknown_names(groups, analyses)
    if not analyses:
        causes = " ".join(warning.en for warning in warnings)
        raise JobError(
            f"2: The calculation is impossible, as no analysis is correct. {causes} An analysis is "
            f"three chromatograms begun within {grouping.SIMULTANEOUS_S} s, with peaks named "
            "Methane-NaX, Methane-Porapak and Methane-Rtx."
        )
    warnings += [f for analysis in analyses for f in analysis.findings if f.quality != "good"]
    remarks = [f for analysis in analyses for f in analysis.findings if f.quality == "good"]
    remarks += [_ONE_ANALYSIS] if len(analyses) == 1 else []

    fractions = distribute(analyses, rules, index)
    components = {
        component: _mean(index.by_id[component], analyses)
        for fraction in fractions.values()
        for component in fraction.components
    }
    means = {p: fmean(getattr(a, p) for a in analyses) for p in PROPERTIES}  # [15] to [17]
    figures = {
        **means,
        "warnings": [warning.en for warning in warnings],
        "components": components,
        "fractions": {name: asdict(fraction) for name, fraction in fractions.items()},
        "analyses": [_summary(analysis) for analysis in analyses],
    }
    properties = {
        name: {"value": means[name], "uncertainty": None, "unit": unit}
        for name, unit in PROPERTIES.items()
    } | {
        f"fraction_{name}": {"value": f.mass, "uncertainty": f.uncertainty, "unit": "mass %"}
        for name, f in fractions.items()
        if boiling_range(name)
    }
    return Outcome(
        figures,
        {c: _published(mean, fractions[mean["fraction"]]) for c, mean in components.items()},
        properties,
        (*warnings, *judge(fractions, rules, index), *remarks),
    )


def _unknown_names(groups: list[grouping.Group], analyses: list[Analysis]) -> Iterator[Finding]:
    """Those of dropped analyses too, since a misspelt name is often why they were dropped."""
    used = {analysis.group.number for analysis in analyses}
    dropped = (member for group in groups if group.number not in used for member in group.members)
    peaks = [peak for analysis in analyses for peak in analysis.unknown]
    peaks += [peak for member in dropped for peak in member.unknown if peak.name]
    if names := dict.fromkeys(peak.name for peak in peaks if peak.area):
        yield grouping.warning(
            "5",
            "These peaks take no part, as their names are unknown: "
            + ", ".join(name or "(no name)" for name in names),
            "В расчёте не участвуют следующие компоненты: "
            + ", ".join(name or "(без названия)" for name in names)
            + ", поскольку их названия неизвестны",
            "peaks_dropped",
        )


def _mean(entry: Entry, analyses: list[Analysis]) -> dict[str, Any]:
    """[14] and [19]. A component that an analysis lacks counts there as 0."""
    masses = [analysis.mass.get(entry.id, 0.0) for analysis in analyses]
    return {
        "mass": fmean(masses),
        "mole": fmean(analysis.mole.get(entry.id, 0.0) for analysis in analyses),
        "masses": masses,
        "discrepancy": relative_range(masses) if len(masses) > 1 else None,
        "molar_mass": entry.molar_mass,
        "boiling_point": entry.boiling_point,
        "fraction": entry.fraction,
    }


def _summary(analysis: Analysis) -> dict[str, Any]:
    return {
        "number": analysis.group.number,
        "chromatograms": [member.chromatogram.name for member in analysis.group.members],
        "stitch": analysis.group.stitch,
        "m1": analysis.m1,
        "m2": analysis.m2,
        **{name: getattr(analysis, name) for name in PROPERTIES},
    }


def _published(mean: dict[str, Any], fraction: Fraction) -> dict[str, Any]:
    """Table 2 rates fractions, so a component has an error only where it is the whole of one."""
    error = fraction.error if len(fraction.components) == 1 else None
    mole, text = mean["mole"], f"{round_to_place(mean['mole'], -4):f}"
    uncertainty = None if error is None else error * mole / 100
    if uncertainty and (bound := round_to_place(uncertainty, -4)):
        text += f" ± {bound:f}"
    return {
        "value": mole,
        "uncertainty": uncertainty,
        "text": text,
        "unit": "mol %",
        "mass": mean["mass"],
    }
