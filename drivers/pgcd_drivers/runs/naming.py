"""Names peaks that the analyzer's software has left without a name, by their retention times."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from itertools import combinations
from typing import Annotated, Self

from pydantic import AfterValidator, BaseModel, Field, ValidationInfo, model_validator

from pgcd_drivers.driver import DriverSettings
from pgcd_drivers.settings import by_component, quantity_of
from pgcd_files.errors import quoted
from pgcd_messages import Message

_RIVAL = 0.1  # a second peak in a window that is larger than this share of the first


class Window(BaseModel):
    model_config = DriverSettings.model_config

    minutes: tuple[float, float] | None = None
    seconds: tuple[float, float] | None = None

    @model_validator(mode="after")
    def _one_span(self) -> Self:
        span = self.minutes or self.seconds
        if not span or (self.minutes and self.seconds) or not 0 <= span[0] < span[1]:
            raise ValueError(Message("driver_config.window"))
        return self

    @property
    def span(self) -> tuple[float, float]:
        """In seconds."""
        first, last = self.minutes or (0, 0)
        return self.seconds or (60 * first, 60 * last)


class Naming(BaseModel):
    """The keys of every driver that reads lists of peaks."""

    model_config = DriverSettings.model_config

    detectors: Annotated[dict[str, str], AfterValidator(by_component)] = Field(default_factory=dict)
    windows: Annotated[dict[str, Window], AfterValidator(by_component)] = Field(
        default_factory=dict
    )

    @model_validator(mode="after")
    def _windows_apart(self, info: ValidationInfo) -> Self:
        if self.windows and quantity_of(info) == "reported":
            raise ValueError(Message("driver_config.windows_reported"))
        for (one, a), (other, b) in combinations(self.windows.items(), 2):
            detectors = self.detectors.get(one), self.detectors.get(other)
            together = None in detectors or detectors[0] == detectors[1]
            if together and a.span[0] < b.span[1] and b.span[0] < a.span[1]:
                raise ValueError(Message("driver_config.windows_overlap", one=one, other=other))
        return self

    def counts(self, component: str, detector: str) -> bool:
        return self.detectors.get(component, detector) == detector


NO_NAMING = Naming.model_construct()


@dataclass(frozen=True, slots=True)
class Nameless:
    number: int
    """Its place in the caller's own list."""
    detector: str
    seconds: float
    area: float


def by_windows(
    naming: Naming, peaks: Sequence[Nameless], named: Mapping[str, str]
) -> tuple[dict[str, Nameless], list[Nameless]]:
    """Each component's peak, and the peaks that are left over. Raises ValueError where in doubt.

    `named` gives the detector of each component whose peak was found under its name.
    """

    def inside(component: str) -> list[Nameless]:
        first, last = naming.windows[component].span
        return [peak for peak in peaks if first <= peak.seconds < last]

    chosen = {}
    for component in [c for c in naming.windows if c not in named]:
        own = [peak for peak in inside(component) if naming.counts(component, peak.detector)]
        own.sort(key=lambda peak: -peak.area)
        if len(detectors := list(dict.fromkeys(quoted(peak.detector) for peak in own))) > 1:
            raise ValueError(Message("runs.window_detectors", component=component, names=detectors))
        if len(own) > 1 and own[1].area > _RIVAL * own[0].area:
            first, second = sorted(peak.seconds / 60 for peak in own[:2])
            raise ValueError(
                Message("runs.window_rivals", component=component, first=first, second=second)
            )
        if own:
            chosen[component] = own[0]
    used = {**named, **{component: peak.detector for component, peak in chosen.items()}}
    # A second detector sees the same components again, and they are no more of the gas for that.
    twins = {p for c in used.keys() & naming.windows for p in inside(c) if p.detector != used[c]}
    taken = {*chosen.values(), *twins}
    return chosen, [p for p in peaks if p not in taken and p.detector in used.values()]
