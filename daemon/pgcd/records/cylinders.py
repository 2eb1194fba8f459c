"""An analyzer's reference gases, for the guides of `pgcd ctl`. It is no part of the interface."""

from typing_extensions import TypedDict

from pgcd_messages import CodedMessage


class Certificate(TypedDict):
    number: str
    expires: str | None
    composition: dict[str, float]


class Cylinder(TypedDict):
    stream: str | None
    certificate: Certificate
    former: Certificate | None
    """Until the new cylinder is known to be connected."""


class Reading(TypedDict):
    """One component of a gas, mol %."""

    certified: float
    read: float
    """By the calibration in use."""
    within_limit: bool
    """That of the daily check."""


class HeldCalibration(TypedDict):
    readings: dict[str, dict[str, Reading]]
    """By gas and component."""
    doubts: list[CodedMessage]


class Cylinders(TypedDict):
    gases: dict[str, Cylinder]
    selects_stream: bool
    config_changed: bool
    held: HeldCalibration | None
