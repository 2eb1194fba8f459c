"""The settings of a natural gas analyzer and its reference gases, as the config gives them."""

import math
from contextlib import suppress
from datetime import time
from difflib import get_close_matches
from typing import Annotated, Any, Final, Literal

from pydantic import AfterValidator, BeforeValidator, Field, PlainValidator, model_validator
from pydantic_core import PydanticKnownError

from pgcd.engine.settings.common import AnalyzerSettings, Day, Label, Name
from pgcd.engine.settings.plausibility import Plausibility, PlausibilityOrSwitch
from pgcd.metrology.components import KEYED_BY_COMPONENT, Component, require_component
from pgcd.metrology.gost31371.pressure import STEEPEST_RESPONSE
from pgcd.metrology.iso6976.conditions import Conditions
from pgcd.metrology.iso6976.properties import PUBLISHED
from pgcd.metrology.model import Model
from pgcd.records.common import Quality, ResultMethod, Severity
from pgcd.records.verdicts import CheckLimit, Correction
from pgcd_messages import Message

Amount = Annotated[float, Field(ge=1e-9, le=100, strict=True)]

LIMIT_PREFIX = "limit_"  # of the names of a site's limit alarms
RAW_TOTAL = "raw_total"
REPORTED: Final = "reported"

_CYRILLIC_METHODS = {"А": "A", "Б": "B", "В": "V"}


def latin_method(method: Any) -> Any:
    if not isinstance(method, str):
        return method
    if method.lower() == REPORTED:
        return REPORTED
    return _CYRILLIC_METHODS.get(method.upper(), method.upper())


def _coefficient(value: Any) -> float:
    if (
        type(value) not in (int, float)
        or not math.isfinite(value)
        or abs(value) > STEEPEST_RESPONSE
    ):
        raise ValueError(Message("config.pressure_correction", limit=STEEPEST_RESPONSE))
    return float(value)


def _correction(value: Any) -> Correction:
    if isinstance(value, dict):
        return {require_component(name): _coefficient(c) for name, c in value.items()}
    return value if value in ("none", "ideal") else _coefficient(value)


def _local_time(value: Any) -> Any:
    if isinstance(value, str):
        with suppress(ValueError):
            value = time.fromisoformat(f"0{value}" if value[1:2] == ":" else value)
    if not isinstance(value, time) or value.tzinfo:
        raise PydanticKnownError("time_type")  # the config's reader adds what to type
    return value


def _quantity(name: str) -> str:
    if name in (known := (*PUBLISHED, RAW_TOTAL)):
        return name
    if near := get_close_matches(name, known, n=1, cutoff=0.7):
        raise ValueError(Message("config.unknown_property", name=name, near=near[0]))
    return require_component(name)


def _balance(value: Any) -> str | float:
    if isinstance(value, str):
        return require_component(value)
    if type(value) not in (int, float) or not 0 < value < 100:
        raise ValueError(Message("config.balance"))
    return float(value)


LocalTime = Annotated[time, BeforeValidator(_local_time)]


class Gas(Model):
    """A certified reference gas."""

    certificate: str = ""
    expires: Day | None = None
    composition: Annotated[dict[str, Amount], KEYED_BY_COMPONENT]
    uncertainty: Annotated[dict[str, Amount], KEYED_BY_COMPONENT] = Field(default_factory=dict)
    balance: Annotated[str | float, BeforeValidator(_balance)] | None = None
    """What the composition leaves out: the balance gas, or an amount."""

    @property
    def total(self) -> float:
        """Of all that is declared. A balance gas makes it up to 100."""
        listed = math.fsum(self.composition.values())
        if isinstance(self.balance, str):
            return max(listed, 100)
        return listed + (self.balance or 0)


class Constant(Model):
    """A component that the analyzer does not measure (5.6)."""

    value: float = Field(ge=0, le=100, strict=True)
    uncertainty: Amount
    measured: Day
    source: str = ""


class OwnUncertainty(Model):
    """U = relative · x / 100 + absolute. A bare number is `absolute`."""

    relative: float = Field(default=0, ge=0, le=100, strict=True)
    absolute: Amount

    @model_validator(mode="before")
    @classmethod
    def _from_a_number(cls, given: Any) -> Any:
        return given if isinstance(given, dict) else {"absolute": given}


class Stream(Model):
    """A sample stream has a name; a reference stream has a gas, or is only marked as one."""

    name: Name | None = None
    gas: Name | None = None
    calibration: bool = False
    """The analyzer's own calibration runs, where the config has no certificate for them."""
    constant: Annotated[dict[str, Constant], KEYED_BY_COMPONENT] = Field(default_factory=dict)
    metering_point: Label = ""
    """In place of the station's."""

    @property
    def is_reference(self) -> bool:
        return bool(self.gas or self.calibration)


class LimitAlarm(Model):
    """Levels and the deadband are in the unit of what is watched."""

    on: Annotated[str, AfterValidator(_quantity)]
    high: float | None = Field(default=None, strict=True)
    low: float | None = Field(default=None, strict=True)
    deadband: float = Field(default=0, ge=0, strict=True)
    delay: int = Field(default=1, ge=1, strict=True)
    """Results in a row beyond the limit."""
    streams: tuple[Name, ...] = ()
    """Empty, all that have the component."""
    severity: Severity = "medium"
    name: Name | None = None
    quality: Quality = "good"
    """The best that the stream's results can be while the alarm is active."""

    @property
    def levels(self) -> dict[str, float]:
        given = {"high": self.high, "low": self.low}
        return {side: level for side, level in given.items() if level is not None}


class Health(Model):
    baseline_points: int = Field(default=20, ge=5, le=365)
    least_sigma: float = Field(default=0.75, ge=0, le=100)
    """% of the response."""
    retention_limit: float = Field(default=3, gt=0)
    """% of the first retention time."""
    thermal_conductivity: bool = False


class GasSettings(AnalyzerSettings):
    method: Annotated[ResultMethod, BeforeValidator(latin_method)]
    components: tuple[Component, ...] = ()
    """Under `reported` it may be empty: then they are those that the analyzer gives."""
    uncertainty: Annotated[dict[str, OwnUncertainty], KEYED_BY_COMPONENT] = Field(
        default_factory=dict
    )
    methane: Literal["measured", "difference"] = "measured"
    nitrogen_includes_oxygen: bool = False
    calibration_gases: tuple[Name, ...] = ()
    check_gas: Name | None = None
    control_gas: Name | None = None
    check_time: LocalTime = time(6)
    check_limit: CheckLimit = "uncertainty"
    check_overdue_h: float = Field(default=26, gt=0)
    auto_recalibrate: bool = True
    pressure_correction: Annotated[Correction, PlainValidator(_correction)] = "none"
    purge_injections: int = Field(default=0, ge=0, le=100)
    sample_purge_injections: int = Field(default=0, ge=0, le=100)
    select_timeout_s: float = Field(default=1800, gt=0)
    resume_stream: int | None = Field(default=None, ge=0)
    gas_day_start: LocalTime = time(0)
    gas_warning_days: float = Field(default=30, ge=0, le=3650)
    constant_warning_days: float = Field(default=14, ge=0, le=90)
    properties: Conditions = Field(default_factory=Conditions)
    instrument_errors: tuple[Annotated[float, Field(ge=0, le=100)], ...] = ()
    health: Health = Field(default_factory=Health)
    plausibility: PlausibilityOrSwitch = Field(default_factory=Plausibility)
    limit_alarms: tuple[LimitAlarm, ...] = ()
    streams: dict[str, Stream] = Field(min_length=1)
