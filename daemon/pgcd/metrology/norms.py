"""The norms that a gas quality passport holds the gas to. A site can replace them."""

import tomllib
from functools import cache
from importlib.resources import files
from typing import Annotated, Any, Final, Literal, Self

from pydantic import BeforeValidator, Field, model_validator

from pgcd.metrology.components import by_id
from pgcd.metrology.iso6976.conditions import Combustion, Metering
from pgcd.metrology.iso6976.properties import PUBLISHED
from pgcd.metrology.model import Model
from pgcd_messages import Message

GAS_TEMPERATURE: Final = "gas_temperature"
WOBBE_DEVIATION = "wobbe_deviation"
MASS_CONCENTRATIONS = ("hydrogen_sulfide", "mercaptan_sulfur", "total_sulfur", "particulates")
DEW_POINTS = ("water_dew_point", "hydrocarbon_dew_point")

EnergyUnit = Literal["MJ", "kcal", "kWh"]
PER_MEGAJOULE: dict[EnergyUnit, float] = {"MJ": 1, "kcal": 1000 / 4.1868, "kWh": 1 / 3.6}
"""The calorie is the international one, 4.1868 J."""

Limit = Annotated[float, Field(strict=True)]


class Norm(Model):
    low: Limit | None = None
    high: Limit | Literal["gas_temperature"] | None = None
    decimals: int | None = Field(default=None, ge=0, le=9)
    low_kcal: Limit | None = None
    """The same limit as the regulation rounds it in kcal/m³. It is printed, and decides nothing."""

    @model_validator(mode="after")
    def _in_order(self) -> Self:
        if self.low is not None and isinstance(self.high, float) and self.low > self.high:
            raise ValueError(Message("config.norm_order"))
        return self


def _by_quantity(table: Any) -> Any:
    if not isinstance(table, dict):
        return table
    own = (*PUBLISHED, WOBBE_DEVIATION, *MASS_CONCENTRATIONS, *DEW_POINTS)
    found = by_id(table, own=own)
    for name, row in found.items():
        if isinstance(row, dict) and row.get("high") == GAS_TEMPERATURE and name not in DEW_POINTS:
            raise ValueError(Message("config.norm_of_dew_point", name=name))
    return found


class Norms(Model):
    name: str = Field(min_length=1, max_length=300)
    name_en: str = Field(default="", max_length=300)
    source: str = Field(default="", max_length=1000)
    source_en: str = Field(default="", max_length=1000)
    combustion: Combustion = 25.0
    metering: Metering = 20.0
    norms: Annotated[dict[str, Norm], BeforeValidator(_by_quantity)] = Field(min_length=1)


@cache
def standard_norms() -> Norms:
    text = files(__package__).joinpath("norms.toml").read_text("utf-8")
    return Norms.model_validate(tomllib.loads(text))
