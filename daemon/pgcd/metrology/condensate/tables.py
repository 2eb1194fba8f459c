"""The standard's tables and limits, which a laboratory can replace."""

import tomllib
from functools import cache
from importlib.resources import files
from itertools import pairwise
from typing import Annotated, Literal, Self

from pydantic import AfterValidator, Field, model_validator

from pgcd.metrology.laboratory import MethodRules
from pgcd.metrology.model import Model
from pgcd_messages import Message

Positive = Annotated[float, Field(strict=True, gt=1e-12, lt=1e15)]
Kind = Literal["hydrocarbon", "inert", "methanol", "sulfur"]


def _ordered(span: tuple[float, float]) -> tuple[float, float]:
    if span[0] >= span[1]:
        raise ValueError(Message("condensate.range_order"))
    return span


def _usable(bands: tuple[tuple[float, float, float], ...]) -> object:
    lower = 0.0
    for upper, slope, intercept in bands:
        if upper <= lower:
            raise ValueError(Message("condensate.bands_order"))
        if slope * lower + intercept < 0 or slope * upper + intercept <= 0:
            raise ValueError(Message("condensate.band_not_positive", upper=upper))
        lower = upper
    return bands


Span = Annotated[tuple[Positive, Positive], AfterValidator(_ordered)]
Bands = Annotated[
    tuple[tuple[float, float, float], ...], Field(min_length=1), AfterValidator(_usable)
]


class Ranges(Model):
    """Tables 1 and 2, in %."""

    gas: Span
    liquid_mole: Span
    liquid_mass: Span


class Alkane(Ranges):
    boiling_c: float
    molar_mass: Positive
    sensitivity: Positive | None = None


class Substance(Ranges):
    id: Annotated[str, Field(pattern=r"^[a-z0-9_]{1,60}$")]
    kind: Kind
    molar_mass: Positive
    carbons: Annotated[int, Field(ge=1)] | None = None
    """An isomer that the mixture lacks takes the coefficient of this n-alkane (13.5.5.9)."""
    sensitivity: Positive | None = None
    names: tuple[str, ...] = ()


class Limits(Model):
    normalization: Positive
    absolute_spread: Positive
    relative_spread: Positive
    low_point_spread: Positive
    high_point_spread: Positive
    repeatability: Positive
    relative_repeatability: Positive
    extrapolation: Positive
    trace_hydrogen_sulfide: Positive
    nitrogen_per_oxygen: Positive
    resolution_loss: Positive
    drift: Positive
    trend_points: Annotated[int, Field(ge=3)]
    calibration_days: Annotated[int, Field(ge=0)]
    retention_window_min: Positive
    mismatch: Annotated[tuple[tuple[Positive, Positive], ...], Field(min_length=1)]


class Uncertainties(Model):
    gas: Bands
    gas_plus: Bands
    gas_sulfur: Bands
    gas_methanol: Bands
    liquid_mole_absolute: Bands
    liquid_mole_relative: Bands
    liquid_mass: Bands


class Tables(MethodRules):
    alkanes: Annotated[tuple[Alkane, ...], Field(min_length=6, max_length=120)]
    limits: Limits
    uncertainty: Uncertainties
    plus: Ranges
    substances: Annotated[tuple[Substance, ...], Field(max_length=500)]

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        for carbons, (lighter, heavier) in enumerate(pairwise(self.alkanes), 2):
            if heavier.boiling_c <= lighter.boiling_c or heavier.molar_mass <= lighter.molar_mass:
                raise ValueError(
                    Message("condensate.alkane_table_order", carbons=carbons, lighter=carbons - 1)
                )
        ids = [substance.id for substance in self.substances]
        if twice := [name for name in ids if ids.count(name) > 1]:
            raise ValueError(Message("condensate.substance_twice", name=twice[0]))
        return self


@cache
def standard_tables() -> Tables:
    text = files(__package__).joinpath("tables.toml").read_text("utf-8")
    return Tables.model_validate(tomllib.loads(text))
