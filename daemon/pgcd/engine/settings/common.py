"""The settings that every analyzer has, whatever its method."""

import unicodedata
from typing import Annotated

from pydantic import AfterValidator, Field

from pgcd.metrology.model import Model
from pgcd_messages import Message

STATION = "station"
"""Stands in for an analyzer's id in the records and alarms of the station itself."""


def _usable_name(name: str) -> str:
    # Names become topic levels, and neither MQTT nor line protocol can escape these.
    odd = [
        c for c in name if c in "/+#\\" or unicodedata.category(c)[0] == "C" or c in "\u2028\u2029"
    ]
    if odd:
        raise ValueError(Message("config.name_character", character=odd[0]))
    if not 0 < len(name) <= 64 or name != name.strip():
        raise ValueError(Message("config.name_length"))
    return name


Name = Annotated[str, AfterValidator(_usable_name)]


class AnalyzerSettings(Model):
    no_analysis_s: float = Field(default=1800, gt=0)
    clock_tolerance_s: float = Field(default=1800, gt=0)
