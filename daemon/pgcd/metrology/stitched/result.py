"""The mean of a sample's analyses."""

from collections.abc import Iterator
from statistics import fmean

from pgcd.metrology.laboratory import Finding, JobError, Outcome, named
from pgcd.metrology.repeatability import relative_range
from pgcd.metrology.rounding import round_to_place
from pgcd.metrology.stitched import agreement, grouping
from pgcd.metrology.stitched.analysis import Analysis, analyse
from pgcd.metrology.stitched.figures import (
    AnalysisSummary,
    Component,
    Figures,
    Fraction,
    GasProperties,
    PropertyName,
)
from pgcd.metrology.stitched.fractions import distribute, judge
from pgcd.metrology.stitched.model import Entry, Job, Rules, boiling_range
from pgcd.metrology.stitched.peaks import Identifier
from pgcd.records.results import Amount, Property
from pgcd_messages import Message

PROPERTIES: dict[PropertyName, str] = {
    "molar_mass": "kg/kmol",
    "compressibility": "1",
    "density": "kg/m3",
}

_ONE_ANALYSIS = Finding("one_analysis", "good", Message("stitched.one_analysis"))


def calculate(job: Job, rules: Rules) -> Outcome[Figures]:
    identifier = Identifier(rules)
    index = identifier.index
    groups = grouping.group(map(identifier.identify, job.chromatograms))
    chosen, warnings = grouping.choose(groups)
    analyses = [analyse(group, index) for group in chosen]
    warnings += _unknown_names(groups, analyses)
    if not analyses:
        causes = [warning.message for warning in warnings]
        raise JobError(
            Message("stitched.impossible", causes=causes, seconds=grouping.SIMULTANEOUS_S)
        )
    warnings += [f for analysis in analyses for f in analysis.findings if f.quality != "good"]
    if rules.edition > 1:
        warnings += [
            f for analysis in analyses for f in agreement.between_channels(analysis, rules)
        ]
    remarks = [f for analysis in analyses for f in analysis.findings if f.quality == "good"]
    remarks += [_ONE_ANALYSIS] if len(analyses) == 1 else []

    fractions = distribute(analyses, rules, index)
    components = {
        component: _mean(index.by_id[component], analyses)
        for fraction in fractions.values()
        for component in fraction["components"]
    }
    figures: Figures = {
        **_properties(analyses),
        "warnings": [str(warning.message) for warning in warnings],
        "components": components,
        "fractions": fractions,
        "analyses": [_summary(analysis) for analysis in analyses],
    }
    properties: dict[str, Property] = {
        name: {"value": figures[name], "uncertainty": None, "unit": unit}
        for name, unit in PROPERTIES.items()
    }
    for name, f in fractions.items():
        if boiling_range(name):
            properties[f"fraction_{name}"] = {
                "value": f["mass"],
                "uncertainty": f["uncertainty"],
                "unit": "mass %",
            }
    published = {
        c: named(c, _published(mean, fractions[mean["fraction"]]), index.by_id[c].names)
        for c, mean in components.items()
    }
    findings = (*warnings, *judge(fractions, rules, index), *remarks)
    return Outcome(figures, published, properties, findings)


def _properties(analyses: list[Analysis]) -> GasProperties:
    """[15] to [17]"""
    return {
        "molar_mass": fmean(one.molar_mass for one in analyses),
        "compressibility": fmean(one.compressibility for one in analyses),
        "density": fmean(one.density for one in analyses),
    }


def _unknown_names(groups: list[grouping.Group], analyses: list[Analysis]) -> Iterator[Finding]:
    """Those of dropped analyses too, since a misspelt name is often why they were dropped."""
    used = {analysis.group.number for analysis in analyses}
    dropped = (member for group in groups if group.number not in used for member in group.members)
    peaks = [peak for analysis in analyses for peak in analysis.unknown]
    peaks += [peak for member in dropped for peak in member.unknown if peak.name]
    if names := dict.fromkeys(peak.name for peak in peaks if peak.area):
        shown = [name or Message("laboratory.no_name") for name in names]
        yield grouping.warning("5", Message("stitched.unknown_peaks", names=shown), "peaks_dropped")


def _mean(entry: Entry, analyses: list[Analysis]) -> Component:
    """A component that an analysis lacks counts there as 0."""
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


def _summary(analysis: Analysis) -> AnalysisSummary:
    return {
        "number": analysis.group.number,
        "chromatograms": [member.chromatogram.name for member in analysis.group.members],
        "stitch": analysis.group.stitch,
        "m1": analysis.m1,
        "m2": analysis.m2,
        **_properties([analysis]),
    }


def _published(mean: Component, fraction: Fraction) -> Amount:
    """Table 2 rates fractions, so a component has an error only where it is the whole of one."""
    error = fraction["error"] if len(fraction["components"]) == 1 else None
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
