"""Whether a result can be trusted: clauses 6 and 7, and the spectrum's own consistency."""

import math
from collections.abc import Iterator, Mapping
from statistics import fmean

from pgcd.metrology.components import display_name
from pgcd.metrology.laboratory import Finding
from pgcd.metrology.mass_spectrum.figures import AgainstTruth, Parallels, Step
from pgcd.metrology.mass_spectrum.model import MOLECULAR_MASS, Limits, Rules, Run
from pgcd.metrology.mass_spectrum.peeling import isotope_factor
from pgcd.metrology.mass_spectrum.whole_spectrum import MOST_RESIDUAL, Fit
from pgcd.metrology.repeatability import relative_range, within
from pgcd.records.common import Quality
from pgcd_messages import Message

NOISE = 0.01  # of the tallest peak
LEAST_FALSE_PROPANE = 1.0  # mol %
_BELOW_CLAUSE_7 = 1.0  # mol %: the standard sets no limit for so small a content
_HONEST_SCATTER = 0.05  # a worse fit earns no wider limits
_HEAVIEST_MASS = 75  # beyond the pentanes' isotope peaks


def allowed_discrepancy(mean: float, limits: Limits) -> float | None:
    """Clause 6, in % of the mean. None where there is too little to judge."""
    if not mean or not within(limits.judged_from, mean):
        return None
    if not within(1, mean):
        return limits.under_1
    return limits.from_1_to_5 if within(mean, 5) else limits.over_5


def parallels(values: list[float], limits: Limits) -> Parallels:
    if len(values) == 1 or (limit := allowed_discrepancy(fmean(values), limits)) is None:
        return {"discrepancy": None, "limit": None, "accepted": None}
    spread = relative_range(values)
    return {"discrepancy": spread, "limit": limit, "accepted": within(spread, limit)}


def against_truth(value: float, true: float, limits: Limits) -> AgainstTruth:
    deviation = 100 * (value - true) / true
    accepted = within(abs(deviation), limits.mixture_deviation)
    return {"true": true, "value": value, "deviation": deviation, "accepted": accepted}


def failures(
    components: Mapping[str, Parallels], mixture: Mapping[str, AgainstTruth]
) -> Iterator[Finding]:
    def failed(judged: Mapping[str, Parallels | AgainstTruth]) -> list[Message]:
        return [
            Message.bilingual(display_name(c, "en"), display_name(c, "ru"))
            for c, row in judged.items()
            if row["accepted"] is False
        ]

    if names := failed(components):
        yield Finding(
            "parallels_disagree",
            "bad",
            Message("mass_spectrum.parallels_disagree", components=names),
        )
    if names := failed(mixture):
        yield Finding(
            "mixture_failed", "bad", Message("mass_spectrum.mixture_failed", components=names)
        )


def _expected_height(mass: int, peaks: Mapping[str, float], rules: Rules) -> float:
    """What the components that were found give at this mass."""
    return sum(peak * rules.patterns[c].share(mass) for c, peak in peaks.items())


def consistency(
    run: Run, peaks: Mapping[str, float], steps: list[Step], rules: Rules
) -> Iterator[Finding]:
    """A peak that is lost or mistyped would otherwise just make one component 0.

    `peaks` are the molecular ones, by the best solution at hand.
    """
    noise = NOISE * max(run.heights.values())
    needed = {s["mass"] for s in steps} | {
        s["mass"] - 1 for s in steps if isotope_factor(s["mass"])
    }
    lost = {
        mass for mass in needed - run.heights.keys() if _expected_height(mass, peaks, rules) > noise
    }
    # A pattern holds its own isotope peaks, so the isotope share may be taken off twice.
    short = [
        step["mass"]
        for step in steps
        if step["mass"] not in lost
        and sum(step["overlaps"].values()) - step["height"]
        > max(noise, step["height"] * rules.limits.mixture_deviation / 100)
    ]
    if lost:
        lacking = Message("mass_spectrum.peaks_lacking", masses=sorted(lost))
        yield _doubt("data_incomplete", run, lacking)
    if short:
        below = Message("mass_spectrum.peaks_short", masses=sorted(short))
        yield _doubt("spectrum_mismatch", run, below)


def false_propane(
    run: Run, peaks: Mapping[str, float], partial: Mapping[str, float], rules: Rules
) -> Iterator[Finding]:
    """Propane is what butanes leave of the peak at 43, so it takes their errors many times over.

    Its molecular peak, which the peeling does not use, must have room for what was found.
    """
    mass = MOLECULAR_MASS["propane"]
    if mass not in run.heights:
        return
    excess = min(_expected_height(mass, peaks, rules) - run.heights[mass], peaks["propane"])
    percent = 100 * excess / rules.patterns["propane"].sensitivity / sum(partial.values())
    allowed = peaks["propane"] * rules.limits.mixture_deviation / 100
    if percent > LEAST_FALSE_PROPANE and excess > allowed:
        overstated = Message("mass_spectrum.false_propane", mass=mass, percent=percent)
        yield _doubt("spectrum_mismatch", run, overstated)


def _disagreeing(values: Mapping[str, float], fit: Fit, limits: Limits) -> list[Message]:
    """By more than clause 7 allows, and than the fit's own expanded uncertainty explains."""
    found = []
    for component, value in values.items():
        fitted = fit.values[component]
        share = limits.mixture_deviation / 100
        in_clause_7 = fitted >= limits.mixture_least * (1 - share)
        allowed = share * fitted if in_clause_7 else _BELOW_CLAUSE_7
        own = 2 * min(fit.scatter, _HONEST_SCATTER) * fit.deviations[component]
        if abs(value - fitted) > math.hypot(allowed, own):
            found.append(
                Message("mass_spectrum.two_values", component=component, value=value, fitted=fitted)
            )
    return found


def against_the_whole(
    run: Run, values: Mapping[str, float], fit: Fit | None, rules: Rules
) -> Iterator[Finding]:
    """Holds the standard's result against the peaks that it does not use."""
    noise = NOISE * max(run.heights.values())
    if heavy := sorted(m for m, h in run.heights.items() if m > _HEAVIEST_MASS and h > noise):
        yield _doubt("spectrum_mismatch", run, Message("mass_spectrum.heavier", masses=heavy[:10]))
    if fit is None:
        yield _doubt("few_peaks", run, Message("mass_spectrum.few_peaks"), "good")
        return
    if mass := fit.left_out:
        height, rebuilt = run.heights[mass], _expected_height(mass, fit.peaks, rules)
        odd = Message("mass_spectrum.odd_peak", mass=mass, height=height, rebuilt=rebuilt)
        yield _doubt("spectrum_mismatch", run, odd)
    elif not fit.fits:
        least = min(MOST_RESIDUAL, max(map(abs, fit.residuals.values())))
        masses = [mass for mass, residual in fit.residuals.items() if abs(residual) >= least]
        misfit = Message("mass_spectrum.misfit", masses=masses, scatter=100 * fit.scatter)
        yield _doubt("spectrum_mismatch", run, misfit)
    if fit.fits and (apart := _disagreeing(values, fit, rules.limits)):
        yield _doubt(
            "spectrum_mismatch", run, Message("mass_spectrum.solutions_apart", found=apart)
        )


def _doubt(reason: str, run: Run, finding: Message, quality: Quality = "uncertain") -> Finding:
    if run.name:
        finding = Message("mass_spectrum.in_run", name=run.name, finding=finding)
    return Finding(reason, quality, finding)
