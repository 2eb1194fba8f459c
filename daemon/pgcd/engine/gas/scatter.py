"""The rule that every series follows: test the last few injections, and allow some more."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from statistics import fmean

from pgcd.engine.setup.natural_gas import GasSetup
from pgcd.engine.state.natural_gas import ReferenceInjection, Series
from pgcd.metrology.gost31371 import calibration as formulas
from pgcd.metrology.repeatability import relative_deviation, relative_range, within
from pgcd.records.encoding import iso
from pgcd.records.verdicts import AreaScatter, SeriesConditions
from pgcd_messages import Message


@dataclass(frozen=True, slots=True)
class Rule:
    window: int
    most: int
    measure: Callable[[Sequence[float]], float]
    """Of areas, in %."""
    limit: Callable[[GasSetup, str, float], float]
    """For a component at its certified amount, in %."""


ONE_POINT = Rule(  # 9.5.2.5; K is proportional to 1/A
    3,
    6,
    lambda areas: relative_range([1 / area for area in areas]),
    lambda setup, component, x: formulas.allowed_coefficient_range(setup.scales[component], x),
)
CURVE = Rule(  # 9.5.3.1
    5, 7, relative_deviation, lambda setup, _, x: setup.limits.allowed_deviation(x)
)
CHECK = Rule(  # 9.5.3.4
    3, 6, relative_range, lambda setup, _, x: formulas.allowed_area_range(setup.limits, x)
)


@dataclass(frozen=True, slots=True)
class Scatter:
    injections: tuple[ReferenceInjection, ...]
    """Those that were tested."""
    components: dict[str, AreaScatter]
    """Each component's figures, as they go into a record."""

    @property
    def accepted(self) -> bool:
        return all(figures["stable"] for figures in self.components.values())

    def cause(self) -> Message:
        unstable = [
            Message("calibration.not_in_every", component=c)
            if one["scatter"] is None
            else Message(
                "calibration.scatter",
                component=c,
                scatter=one["scatter"],
                limit=one["scatter_limit"],
            )
            for c, one in self.components.items()
            if not one["stable"]
        ]
        return Message("calibration.unstable", components=unstable)

    @property
    def mean_areas(self) -> dict[str, float]:
        """Of the components that every injection had: all of them, if the series is accepted."""
        return {c: area for c, one in self.components.items() if (area := one["area"])}

    @property
    def pressure(self) -> float | None:
        return mean_pressure(self.injections)

    def conditions(self) -> SeriesConditions:
        return {"injections": [iso(one.time) for one in self.injections], "pressure": self.pressure}


def mean_pressure(injections: Iterable[ReferenceInjection]) -> float | None:
    pressures = [one.pressure for one in injections if one.pressure is not None]
    return fmean(pressures) if pressures else None


def measure(
    rule: Rule,
    setup: GasSetup,
    injections: tuple[ReferenceInjection, ...],
    certified: Mapping[str, float],
) -> Scatter:
    components: dict[str, AreaScatter] = {}
    for component, x in certified.items():
        areas = [one.areas[component] for one in injections if component in one.areas]
        scatter = rule.measure(areas) if len(areas) == len(injections) else None
        limit = rule.limit(setup, component, x)
        components[component] = {
            "certified": x,
            "areas": [one.areas.get(component) for one in injections],
            "area": None if scatter is None else fmean(areas),
            "scatter": scatter,
            "scatter_limit": limit,
            "stable": scatter is not None and within(scatter, limit),
        }
    return Scatter(injections, components)


def verdict(
    rule: Rule, setup: GasSetup, series: Series, certified: Mapping[str, float]
) -> Scatter | None:
    """None while the series needs, and may have, another injection."""
    if len(series.shots) < rule.window:
        return None
    scatter = measure(rule, setup, series.shots[-rule.window :], certified)
    return scatter if scatter.accepted or len(series.shots) >= rule.most else None
