"""The mean of a sample's parallel runs."""

from statistics import fmean

from pgcd.metrology.amounts import normalized
from pgcd.metrology.laboratory import Finding, JobError, Outcome
from pgcd.metrology.mass_spectrum import checks, peeling, whole_spectrum
from pgcd.metrology.mass_spectrum.figures import Content, Figures, PeeledRun
from pgcd.metrology.mass_spectrum.model import MOLECULAR_MASS, Job, Rules, Run
from pgcd.metrology.rounding import round_to_place
from pgcd.records.results import Amount
from pgcd_messages import Message

_ONE_RUN = Finding("one_analysis", "good", Message("mass_spectrum.one_run"))


def _solve(run: Run, rules: Rules) -> tuple[PeeledRun, list[Finding]]:
    peaks, steps = peeling.peel(run.heights, rules.patterns, rules.ethylene_mass)
    if not any(peaks.values()):
        spectrum = (
            Message("mass_spectrum.run", name=run.name)
            if run.name
            else Message("mass_spectrum.the_spectrum")
        )
        raise JobError(Message("mass_spectrum.no_hydrocarbon", spectrum=spectrum))
    partial = peeling.partial_heights(peaks, rules.patterns)
    figures: PeeledRun = {
        "name": run.name,
        "steps": steps,
        "molecular_peaks": peaks,
        "partial_heights": partial,
        "values": normalized(partial),  # X = 100·a/C
    }
    fit, findings = None, list[Finding]()
    if rules.edition > 1:
        fit = whole_spectrum.fit(run.heights, rules.patterns, rules.ethylene_mass)
        figures["least_squares"] = (
            {"values": fit.values, "scatter": 100 * fit.scatter, "left_out": fit.left_out}
            if fit
            else None
        )
        findings += checks.against_the_whole(run, figures["values"], fit, rules)
    lost = checks.consistency(run, fit.peaks if fit and fit.fits else peaks, steps, rules)
    return figures, [*lost, *checks.false_propane(run, peaks, partial, rules), *findings]


def calculate(job: Job, rules: Rules) -> Outcome[Figures]:
    solved = [_solve(run, rules) for run in job.runs]
    runs, findings = [run for run, _ in solved], [f for _, found in solved for f in found]
    fits = [fit["values"] for run in runs if (fit := run.get("least_squares"))]
    published: dict[str, Amount] = {}
    components: dict[str, Content] = {}
    for c in MOLECULAR_MASS:
        values = [each["values"][c] for each in runs]
        mean = fmean(values)
        text = f"{round_to_place(mean, -2):f}"
        published[c] = {"value": mean, "uncertainty": None, "text": text, "unit": "mol %"}
        agreement = checks.parallels(values, rules.limits)
        components[c] = {
            "value": mean,
            "uncertainty": None,
            "text": text,
            "unit": "mol %",
            "discrepancy": agreement["discrepancy"],
            "limit": agreement["limit"],
            "accepted": agreement["accepted"],
        }
        if rules.edition > 1:
            all_fit = len(fits) == len(runs)
            components[c]["least_squares"] = fmean(fit[c] for fit in fits) if all_fit else None
    mixture = {
        component: checks.against_truth(components[component]["value"], true, rules.limits)
        for component, true in rules.mixture.items()
    }
    findings += checks.failures(components, mixture)
    findings += [_ONE_RUN] if len(runs) == 1 and rules.edition > 1 else []
    figures: Figures = {
        "components": components,
        "warnings": [str(finding.message) for finding in findings if finding.quality != "good"],
        "mixture": mixture,
        "sensitivities": {c: pattern.sensitivity for c, pattern in rules.patterns.items()},
        "calibration": {
            c: {
                "own_pattern": one.own_pattern,
                "absolute_sensitivity": one.absolute_sensitivity,
                "sensitivity": one.sensitivity,
            }
            for c, one in rules.calibration.items()
        },
        "runs": runs,
    }
    return Outcome(figures, published, findings=tuple(findings))
