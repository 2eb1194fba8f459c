"""The mean of a sample's parallel runs."""

from dataclasses import asdict
from statistics import fmean
from typing import Any

from pgcd.metrology.amounts import normalized
from pgcd.metrology.laboratory import Finding, JobError, Outcome
from pgcd.metrology.mass_spectrum import checks, peeling
from pgcd.metrology.mass_spectrum.model import MOLECULAR_MASS, Job, Rules
from pgcd.metrology.rounding import round_to_place


def calculate(job: Job, rules: Rules) -> Outcome:
    runs: list[dict[str, Any]] = []
    findings: list[Finding] = []
    for run in job.runs:
        peaks, steps = peeling.peel(run.heights, rules.patterns, rules.ethylene_mass)
        if not any(peaks.values()):
            spectrum = f"run {run.name!r}" if run.name else "the spectrum"
            raise JobError(f"{spectrum} has none of the peaks that give a hydrocarbon")
        partial = peeling.partial_heights(peaks, rules.patterns)
        findings += checks.consistency(run, peaks, steps, rules)
        findings += checks.false_propane(run, peaks, partial, rules)
        runs.append(
            {
                "name": run.name,
                "steps": [asdict(step) | {"components": list(step.components)} for step in steps],
                "molecular_peaks": peaks,
                "partial_heights": partial,
                "values": normalized(partial),  # X = 100·a/C
            }
        )

    published: dict[str, dict[str, Any]] = {}
    components = {}
    for component in MOLECULAR_MASS:
        values = [each["values"][component] for each in runs]
        mean = fmean(values)
        text = f"{round_to_place(mean, -2):f}"
        published[component] = {"value": mean, "uncertainty": None, "text": text, "unit": "mol %"}
        components[component] = published[component] | checks.parallels(values, rules.limits)
    mixture = {
        component: checks.against_truth(published[component]["value"], true, rules.limits)
        for component, true in rules.mixture.items()
    }
    findings += checks.failures(
        "parallels_disagree",
        components,
        "Parallel runs differ by more than clause 6 allows",
        "Расхождение параллельных определений больше допускаемого по п. 6",
    )
    findings += checks.failures(
        "mixture_failed",
        mixture,
        "Further from the true content than clause 7 allows",
        "Отклонение от истинного содержания больше допускаемого по п. 7",
    )
    figures = {
        "components": components,
        "warnings": [finding.en for finding in findings],
        "mixture": mixture,
        "sensitivities": {c: pattern.sensitivity for c, pattern in rules.patterns.items()},
        "calibration": {c: found.model_dump() for c, found in rules.calibration.items()},
        "runs": runs,
    }
    return Outcome(figures, published, findings=tuple(findings))
