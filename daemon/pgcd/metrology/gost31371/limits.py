"""Tables 1, 2 and 4: ranges, uncertainties and acceptance limits."""

import tomllib
from collections.abc import Sequence
from functools import cache
from importlib.resources import files
from itertools import pairwise
from typing import Annotated, Self, TypeVar

from pydantic import AfterValidator, ConfigDict, Field, model_validator

from pgcd.metrology.components import KEYED_BY_COMPONENT
from pgcd.metrology.model import Model
from pgcd.metrology.repeatability import inclusive, within
from pgcd.records.common import GasMethod, ResultMethod
from pgcd_messages import Message

METHOD_NAMES: dict[ResultMethod, str] = {
    "A": "A: constant composition, heavy hydrocarbons one by one",
    "B": "B: constant composition, heavy hydrocarbons as C6+",
    "V": "V: variable composition",
    "reported": "reported: the analyzer's own mol %",
}

# Table 1 lists an n-alkane together with its isomers.
_ROWS = {"n_hexane": "hexanes", "n_heptane": "heptanes", "n_octane": "octanes"}


class Band(Model):
    model_config = ConfigDict(serialize_by_alias=True)

    lower: float = Field(alias="from", gt=0)
    upper: float = Field(alias="to", le=100)


class Line(Band):
    """a·x + b over a band."""

    a: float
    b: float

    @model_validator(mode="after")
    def _positive(self) -> Self:
        if min(self.a * self.lower, self.a * self.upper) + self.b <= 0:
            raise ValueError(Message("config.band_not_positive"))
        return self


class Ratio(Band):
    low: float = Field(gt=0)
    high: float = Field(gt=0)


B = TypeVar("B", bound=Band)


def _rising(bands: tuple[B, ...]) -> tuple[B, ...]:
    edges = [edge for band in bands for edge in (band.lower, band.upper)]
    if not bands or any(left > right for left, right in pairwise(edges)):
        raise ValueError(Message("config.bands_order"))
    return bands


Lines = Annotated[tuple[Line, ...], AfterValidator(_rising)]


def _nearest(bands: Sequence[B], x: float) -> tuple[B, float]:
    """The band for x, and x held to it. In a gap the band below applies (decision 3)."""
    chosen = bands[0]
    for band in bands:
        if not within(band.lower, x):
            break
        chosen = band
        if within(x, band.upper):
            break
    return chosen, min(max(x, chosen.lower), chosen.upper)


class Scale:
    """One component's row of table 1 under one method."""

    __slots__ = ("_bands", "lower", "upper")

    def __init__(self, bands: Sequence[Line]) -> None:
        self._bands = [(inclusive(band.upper), band.a, band.b) for band in bands]
        self.lower = bands[0].lower
        self.upper = bands[-1].upper

    def uncertainty(self, x: float) -> float:
        """U(x), mol %, k = 2. Beyond the range, the nearest band's line is extended."""
        for upper, a, b in self._bands:
            if x <= upper:
                return a * x + b
        return a * x + b

    def is_below(self, x: float) -> bool:
        return x < self.lower and not within(self.lower, x)

    def is_above(self, x: float) -> bool:
        return x > self.upper and not within(x, self.upper)

    def relative_uncertainty(self, x: float) -> float:
        """U0(x), %: formula (6)."""
        return 100 * self.uncertainty(x) / x


class Limits(Model):
    name: str = Field(min_length=1)
    uncertainty: Annotated[dict[str, dict[GasMethod, Lines]], KEYED_BY_COMPONENT]
    gas_match: Annotated[tuple[Ratio, ...], AfterValidator(_rising)]
    deviation: Lines

    def row(self, component: str) -> dict[GasMethod, Lines]:
        """A component's row of table 1, by method; empty where the table has none."""
        return self.uncertainty.get(component) or self.uncertainty.get(_ROWS.get(component, ""), {})

    @property
    def components(self) -> tuple[str, ...]:
        """All that have a row."""
        return tuple(c for c in dict.fromkeys((*self.uncertainty, *_ROWS)) if self.row(c))

    def scale(self, component: str, method: GasMethod) -> Scale:
        """Where the method's own cell is blank, the first filled one of A, B and V stands in."""
        row = self.row(component)
        return Scale(row.get(method) or row[min(row)])

    def allowed_deviation(self, x: float) -> float:
        """σ(x), %: table 4."""
        band, held = _nearest(self.deviation, x)
        return band.a * held + band.b

    def gas_matches(self, certified: float, sample: float) -> bool:
        """Whether a calibration gas is near enough to the sample: table 2."""
        band, _ = _nearest(self.gas_match, sample)
        return within(band.low * sample, certified) and within(certified, band.high * sample)


@cache
def standard_limits() -> Limits:
    text = files(__package__).joinpath("limits.toml").read_text("utf-8")
    return Limits.model_validate(tomllib.loads(text))
