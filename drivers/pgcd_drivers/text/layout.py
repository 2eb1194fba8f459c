"""The keys that describe a report."""

from datetime import UTC, datetime
from typing import Annotated, Literal, Self

from pydantic import BaseModel, Field, ValidationInfo, field_validator, model_validator

from pgcd_drivers.driver import DriverSettings
from pgcd_drivers.settings import StreamNumber, by_component
from pgcd_drivers.text.fields import Pattern, Place, Value
from pgcd_drivers.text.framing import Framer
from pgcd_messages import Message

Mark = Annotated[str, Field(min_length=1, max_length=200)]


class Fields(BaseModel):
    """What a report says once."""

    model_config = DriverSettings.model_config

    stream: Value | None = None
    counter: Value | None = None
    date: Value | None = None
    time: Value | None = None
    pressure: Value | None = None
    temperature: Value | None = None
    areas: dict[str, Value] = Field(default_factory=dict)

    @field_validator("areas")
    @classmethod
    def _by_component(cls, areas: dict[str, Value], info: ValidationInfo) -> dict[str, Value]:
        return by_component(areas, info)


class Peaks(BaseModel):
    """The lines that give a peak each."""

    model_config = DriverSettings.model_config

    line: Pattern | None = None
    component: Place
    area: Place
    retention: Place | None = None
    reported: Place | None = None
    names: dict[str, str] = Field(default_factory=dict)
    omits_absent: bool = False

    @field_validator("names")
    @classmethod
    def _to_ids(cls, names: dict[str, str], info: ValidationInfo) -> dict[str, str]:
        printed = by_component({component: name for name, component in names.items()}, info)
        if len(printed) < len(names):
            raise ValueError(Message("driver_config.names_twice"))
        return {name: component for component, name in printed.items()}

    @model_validator(mode="after")
    def _can_tell_a_garbled_line(self) -> Self:
        if self.omits_absent and not self.line:
            raise ValueError(Message("driver_config.omits_without_line"))
        return self


class Layout(DriverSettings):
    encoding: str = "utf-8"
    start: Mark
    end: Mark | None = None
    max_report_bytes: int = Field(default=1 << 16, ge=16, le=1 << 20)
    delimiter: Mark | None = None
    decimal: Literal[".", ","] = "."
    time_format: Mark | None = None
    stream: StreamNumber | None = None
    fields: Fields = Field(default_factory=Fields)
    peaks: Peaks | None = None

    def framer(self) -> Framer:
        return Framer(self.start, self.end, self.encoding, self.max_report_bytes)

    @field_validator("encoding")
    @classmethod
    def _known(cls, encoding: str) -> str:
        try:
            one, two = "\n".encode(encoding), "\n\n".encode(encoding)
        except (LookupError, ValueError):
            raise ValueError(Message("driver_config.unknown_encoding", encoding=encoding)) from None
        if two != one * 2:
            raise ValueError(Message("driver_config.encoding_mark"))
        return encoding

    @field_validator("time_format")
    @classmethod
    def _whole_time(cls, written: str | None) -> str | None:
        when = datetime(2026, 12, 21, 18, 45, tzinfo=UTC)
        if written:
            try:
                again = datetime.strptime(when.strftime(written), written).replace(tzinfo=UTC)
            except Exception as error:  # a repeated directive is an error of the re module
                raise ValueError(str(error)) from None
            if again != when:
                raise ValueError(Message("driver_config.time_format"))
        return written

    @model_validator(mode="after")
    def _usable(self, info: ValidationInfo) -> Self:
        try:
            (self.start + (self.end or "")).encode(self.encoding)
        except UnicodeError:
            raise ValueError(
                Message("driver_config.marks_encoding", encoding=self.encoding)
            ) from None
        if self.end and (self.start in self.end or self.end in self.start):
            raise ValueError(Message("driver_config.marks_alike"))
        if self.delimiter == self.decimal:
            raise ValueError(Message("driver_config.delimiter_is_decimal"))
        if (self.stream is None) == (self.fields.stream is None):
            raise ValueError(Message("driver_config.stream_source"))
        if self.fields.date and not self.fields.time:
            raise ValueError(Message("driver_config.date_without_time"))
        needed = info.context["components"] if info.context else ()
        if not self.peaks and (missing := [c for c in needed if c not in self.fields.areas]):
            raise ValueError(Message("driver_config.no_area_field", components=missing))
        return self
