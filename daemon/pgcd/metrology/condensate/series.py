"""Which of up to five injections count: the rules of 13.5 and of 14.3 and 14.4."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from itertools import pairwise
from statistics import fmean
from typing import Literal

from pgcd.metrology.condensate.job import Series
from pgcd.metrology.laboratory import JobError
from pgcd.metrology.repeatability import relative_range, within
from pgcd_messages import Message

MOST_INJECTIONS = 5
CALIBRATION_INJECTIONS = 3

Verdict = Literal["accepted", "mean_of_five", "below_range", "too_few", "rejected"]


@dataclass(frozen=True, slots=True)
class Choice:
    """The injections used and their mean. If none agree, all of them."""

    used: range
    mean: float
    spread: float
    limit: float
    verdict: Verdict

    @property
    def failed(self) -> bool:
        return self.verdict in ("too_few", "rejected")


def choose_calibration(values: Sequence[float | None], limit: float) -> Choice:
    """13.5.2.5: three in a row whose relative range (13.3) is within the limit, in %.

    None is a peak that was not found; at least one must have been.
    """
    for start in range(len(values) - CALIBRATION_INJECTIONS + 1):
        used = range(start, start + CALIBRATION_INJECTIONS)
        window = [value for index in used if (value := values[index]) is not None]
        if len(window) == len(used) and within(spread := relative_range(window), limit):
            return Choice(used, fmean(window), spread, limit, "accepted")
    found = [value for value in values if value is not None]
    verdict: Verdict = "too_few" if len(found) < CALIBRATION_INJECTIONS else "rejected"
    return Choice(range(len(values)), fmean(found), relative_range(found), limit, verdict)


def is_monotonic(values: Sequence[float]) -> bool:
    steps = [later - earlier for earlier, later in pairwise(values)]
    return any(steps) and (min(steps) >= 0 or max(steps) <= 0)


def choose_result(
    values: Sequence[float], count: int, limit_at: Callable[[float], float], lower: float
) -> Choice:
    """14.3.1.3: `count` in a row within the limit at their mean, or else five with no trend."""

    def over(used: range, verdict: Verdict) -> Choice:
        window = [values[index] for index in used]
        mean = fmean(window)
        return Choice(used, mean, max(window) - min(window), limit_at(mean), verdict)

    for start in range(len(values) - count + 1):
        choice = over(range(start, start + count), "accepted")
        if within(choice.spread, choice.limit):
            return choice
    every = range(len(values))
    if max(values) < lower:
        return over(every, "below_range")
    if len(values) == MOST_INJECTIONS and not is_monotonic(values):
        return over(every, "mean_of_five")
    return over(every, "too_few" if len(values) < count else "rejected")


def injected_masses(series: Series, place: Message) -> list[float]:
    """In g, for each injection: as weighed, or by (13.1), m = V·ρ."""
    count = len(series.peaks)
    if series.injected_mm3 and series.density_g_cm3:
        return [series.injected_mm3 / 1000 * series.density_g_cm3] * count
    if not series.injected_g:
        raise JobError(Message("condensate.no_injected_mass", place=place))
    return list(series.injected_g) * (count // len(series.injected_g))
