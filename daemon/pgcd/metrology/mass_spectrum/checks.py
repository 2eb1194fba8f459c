"""Whether a result can be trusted: clauses 6 and 7, and the spectrum's own consistency."""

from collections.abc import Iterable, Iterator, Mapping
from statistics import fmean
from typing import Any

from pgcd.metrology.components import display_name
from pgcd.metrology.laboratory import Finding
from pgcd.metrology.mass_spectrum.model import MOLECULAR_MASS, Limits, Rules, Run
from pgcd.metrology.mass_spectrum.peeling import Step, isotope_factor
from pgcd.metrology.repeatability import relative_range, within

NOISE = 0.01  # of the tallest peak
LEAST_FALSE_PROPANE = 1.0  # mol %


def allowed_discrepancy(mean: float, limits: Limits) -> float | None:
    """Clause 6, in % of the mean. None where there is too little to judge."""
    if not mean or not within(limits.judged_from, mean):
        return None
    if not within(1, mean):
        return limits.under_1
    return limits.from_1_to_5 if within(mean, 5) else limits.over_5


def parallels(values: list[float], limits: Limits) -> dict[str, Any]:
    if len(values) == 1 or (limit := allowed_discrepancy(fmean(values), limits)) is None:
        return {"discrepancy": None, "limit": None, "accepted": None}
    spread = relative_range(values)
    return {"discrepancy": spread, "limit": limit, "accepted": within(spread, limit)}


def against_truth(value: float, true: float, limits: Limits) -> dict[str, Any]:
    """Clause 7. The deviation is in % of the true content."""
    deviation = 100 * (value - true) / true
    accepted = within(abs(deviation), limits.mixture_deviation)
    return {"true": true, "value": value, "deviation": deviation, "accepted": accepted}


def failures(reason: str, judged: Mapping[str, Any], en: str, ru: str) -> Iterator[Finding]:
    if failed := [component for component, row in judged.items() if row["accepted"] is False]:
        listed = {lang: ", ".join(display_name(c, lang) for c in failed) for lang in ("en", "ru")}
        yield Finding(reason, "bad", f"{en}: {listed['en']}.", f"{ru}: {listed['ru']}.")


def _expected_height(mass: int, peaks: Mapping[str, float], rules: Rules) -> float:
    """What the components that were found give at this mass."""
    return sum(peak * rules.patterns[c].share(mass) for c, peak in peaks.items())


def consistency(
    run: Run, peaks: Mapping[str, float], steps: list[Step], rules: Rules
) -> Iterator[Finding]:
    """A peak that is lost or mistyped would otherwise just make one component 0."""
    noise = NOISE * max(run.heights.values())
    needed = {s.mass for s in steps} | {s.mass - 1 for s in steps if isotope_factor(s.mass)}
    lost = {
        mass for mass in needed - run.heights.keys() if _expected_height(mass, peaks, rules) > noise
    }
    # A pattern holds its own isotope peaks, so the isotope share may be taken off twice.
    short = [
        step.mass
        for step in steps
        if step.mass not in lost
        and sum(step.overlaps.values()) - step.height
        > max(noise, step.height * rules.limits.mixture_deviation / 100)
    ]
    en, ru = _naming(run)
    if lost:
        yield Finding(
            "data_incomplete",
            "uncertain",
            f"{en}The components found must give peaks that the file lacks: {_listed(lost)}.",
            f"{ru}В файле нет пиков, которые должны давать найденные компоненты: {_listed(lost)}.",
        )
    if short:
        yield Finding(
            "spectrum_mismatch",
            "uncertain",
            f"{en}These peaks are well below the overlaps on them: {_listed(short)}.",
            f"{ru}Эти пики заметно меньше суммы наложений на них: {_listed(short)}.",
        )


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
        en, ru = _naming(run)
        yield Finding(
            "spectrum_mismatch",
            "uncertain",
            f"{en}The peak at m/e {mass} shows propane overstated by about {percent:.0f} mol %.",
            f"{ru}Судя по пику m/e {mass}, пропан завышен примерно на {percent:.0f} % мол.",
        )


def _naming(run: Run) -> tuple[str, str]:
    return (f"Run {run.name}: ", f"Определение {run.name}: ") if run.name else ("", "")


def _listed(masses: Iterable[int]) -> str:
    return ", ".join(f"m/e {mass}" for mass in sorted(masses))
