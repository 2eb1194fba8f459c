"""One finished analysis, as the analyzer gave it."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from datetime import datetime
from typing import Any

from pgcd_messages import Message


@dataclass(frozen=True, slots=True, kw_only=True)
class Injection:
    stream: str
    """The analyzer's stream number, as in the config's `streams`."""

    areas: Mapping[str, float | None] = field(default_factory=dict)
    """By component id. None, 0 or no entry is a peak that was not found."""

    time: datetime | None = None
    """By the analyzer's clock, with a time zone. With None, the host's clock is used."""

    time_invalid: bool = False
    """The analyzer gave a time, but an impossible one."""

    pressure: float | None = None
    """kPa, absolute."""

    temperature: float | None = None
    """°C."""

    retention: Mapping[str, float] = field(default_factory=dict)
    """Retention times in seconds, by component id."""

    reported: Mapping[str, float] = field(default_factory=dict)
    """The analyzer's own mol %, by component id."""

    source: str | None = None
    """What identifies the run at its origin: a counter, a run id, a file and row."""

    notes: tuple[str | Message, ...] = ()
    """Remarks that travel with the result."""

    job: Mapping[str, Any] | None = None
    """The whole input of a laboratory method, as JSON values, in place of `areas`."""

    unknown: Mapping[str, float] = field(default_factory=dict)
    """The areas of peaks whose names are no component's, by name as the analyzer wrote it.

    Under the method `reported`, their mol %.
    """

    raw_total: float | None = None
    """The sum of the analyzer's own mol % before it normalised them."""

    properties: Mapping[str, float] = field(default_factory=dict)
    """The analyzer's own `relative_density`, `gross_calorific_value` and `net_calorific_value`,
    in whatever unit and at whatever conditions it uses."""

    c6_plus_split: Mapping[str, float] = field(default_factory=dict)
    """Mol % of C6+ by component id, as the analyzer is set up to count it."""

    areas_derived: bool = False
    """The areas were worked out from mol % and response factors, and not read."""


def figures_of(injection: Injection) -> Mapping[str, float | None]:
    """What tells one analysis from the next: its areas or, with none, its mol %."""
    return injection.areas or injection.reported


def unnormalising_factor(listed: float, raw_total: float) -> float:
    """For an analyzer's mol % that add up to `listed`. Some analyzers show them unnormalised."""
    return 1.0 if abs(listed - raw_total) < abs(listed - 100) else raw_total / 100
