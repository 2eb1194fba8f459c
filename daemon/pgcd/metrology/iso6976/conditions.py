"""What a gas's properties depend on besides its composition."""

from functools import partial
from typing import Annotated

from pydantic import AfterValidator, Field

from pgcd.metrology.components import KEYED_BY_COMPONENT
from pgcd.metrology.iso6976 import tables
from pgcd.metrology.model import Model
from pgcd_messages import Message


def _one_of(tabled: tuple[float, ...], temperature: float) -> float:
    if temperature not in tabled:
        raise ValueError(Message("config.untabled_temperature", temperatures=[*tabled]))
    return temperature


def _whole(split: dict[str, float]) -> dict[str, float]:
    for component in split:
        if component == "c6_plus" or not tables.is_tabled(component):
            raise ValueError(Message("config.not_in_iso6976", component=component))
    if split and abs((total := sum(split.values())) - 100) > 0.1:
        raise ValueError(Message("config.split_total", total=total))
    return split


Combustion = Annotated[float, AfterValidator(partial(_one_of, tables.COMBUSTION_TEMPERATURES))]
Metering = Annotated[float, AfterValidator(partial(_one_of, tables.METERING_TEMPERATURES))]
Split = Annotated[
    dict[str, Annotated[float, Field(gt=0)]], KEYED_BY_COMPONENT, AfterValidator(_whole)
]


class Conditions(Model):
    """The reference pressure is always 101.325 kPa."""

    combustion: Combustion = 25.0
    metering: Metering = 20.0
    c6_plus_split: Split = Field(default_factory=dict)
    """Mol % of C6+. Empty, it counts as n-hexane."""
