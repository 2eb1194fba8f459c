"""A point in time by two clocks."""

from dataclasses import dataclass


@dataclass(frozen=True, slots=True, order=True)
class Timestamps:
    """When an injection was made, by the clock that judges results and by the host's."""

    time: float
    at: float
