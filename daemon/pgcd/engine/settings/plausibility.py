"""The settings of pgcd's own checks, which the standard does not ask for."""

from typing import Annotated, Any

from pydantic import BeforeValidator, Field

from pgcd.metrology.model import Model

# A threshold. 0 or false turns its check off.
Level = Annotated[
    float, Field(ge=0, le=100, strict=True), BeforeValidator(lambda v: 0 if v is False else v)
]


class Plausibility(Model):
    peak_shift: Level = 2
    """The least change of a peak that is looked into, in its own U."""
    total_drop: Level = 0.8
    """mol %"""
    loop_fill: Level = 5
    """% of a full loop, with methane by difference."""
    frozen_areas: Level = 2
    """Repeats of one injection's areas."""
    cylinder_in_line: bool = True
    air_in_sample: Level = 0.2
    """mol % of air."""
    uncounted_peak: Level = 0.05
    """mol %"""
    ignore_peaks: tuple[str, ...] = ()
    retention_shift: Level = 3
    """% of the retention time."""
    methane_low: Level = 40
    """mol %"""
    properties_mismatch: Level = 0.15
    """% of the analyzer's own relative density or calorific value."""
    calibration_held: Level = 1.5
    """The largest change of a response, in the U0 of table 1."""
    check_due: bool = True
    low_coverage: Level = 75
    """% of an hour or a day."""


ALL_OFF = Plausibility.model_validate(
    {name: False for name in Plausibility.model_fields if name != "ignore_peaks"}
)


def _switch(value: Any) -> Any:
    return {True: Plausibility(), False: ALL_OFF}[value] if isinstance(value, bool) else value


PlausibilityOrSwitch = Annotated[Plausibility, BeforeValidator(_switch)]
