"""The mean of a sample's parallel runs."""

from statistics import fmean

from pgcd.metrology.amounts import normalized
from pgcd.metrology.laboratory import Finding, JobError, Outcome
from pgcd.metrology.mass_spectrum import checks, peeling
from pgcd.metrology.mass_spectrum.figures import Content, Figures, PeeledRun
from pgcd.metrology.mass_spectrum.model import MOLECULAR_MASS, Job, Rules
from pgcd.metrology.rounding import round_to_place
from pgcd.records.results import Amount
from pgcd_messages import Message


def calculate(job: Job, rules: Rules) -> Outcome[Figures]:
    runs: list[PeeledRun] = []
    findings: list[Finding] = []
    for run in job.runs:
        peaks, steps = peeling.peel(run.heights, rules.patterns, rules.ethylene_mass)
        if not any(peaks.values()):
            spectrum = (
                Message("mass_spectrum.run", name=run.name)
                if run.name
                else Message("mass_spectrum.the_spectrum")
            )
            raise JobError(Message("mass_spectrum.no_hydrocarbon", spectrum=spectrum))
        partial = peeling.partial_heights(peaks, rules.patterns)
        findings += checks.consistency(run, peaks, steps, rules)
        findings += checks.false_propane(run, peaks, partial, rules)
        runs.append(
            {
                "name": run.name,
                "steps": steps,
                "molecular_peaks": peaks,
                "partial_heights": partial,
                "values": normalized(partial),  # X = 100·a/C
            }
        )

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
            **agreement,
        }
    mixture = {
        component: checks.against_truth(components[component]["value"], true, rules.limits)
        for component, true in rules.mixture.items()
    }
    findings += checks.failures(components, mixture)
    figures: Figures = {
        "components": components,
        "warnings": [str(finding.message) for finding in findings],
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
