"""The keys that describe a report."""

import tomllib
from datetime import UTC, datetime
from importlib.resources import files
from importlib.resources.abc import Traversable
from typing import Annotated, Any, Literal, Self

from pydantic import BaseModel, Field, ValidationInfo, field_validator, model_validator

from pgcd_drivers.driver import DriverSettings
from pgcd_drivers.settings import ONE_OR_SEVERAL, StreamNumber, by_component, quantity_of
from pgcd_drivers.text.fields import Pattern, Place, Value
from pgcd_drivers.text.framing import Framer
from pgcd_files.errors import quoted
from pgcd_files.toml import suggest
from pgcd_messages import Message

Mark = Annotated[str, Field(min_length=1, max_length=200)]
AUTO = "auto"
FIGURES = {"areas": "area", "reported": "reported"}
"""By the field of an injection, the key of `peaks` that fills it."""


class Fields(BaseModel):
    """What a report says once."""

    model_config = DriverSettings.model_config

    stream: Value | None = None
    counter: Value | None = None
    date: Value | None = None
    time: Value | None = None
    pressure: Value | None = None
    temperature: Value | None = None
    raw_total: Value | None = None
    areas: dict[str, Value] = Field(default_factory=dict)
    reported: dict[str, Value] = Field(default_factory=dict)

    @field_validator("areas", "reported")
    @classmethod
    def _by_component(cls, areas: dict[str, Value], info: ValidationInfo) -> dict[str, Value]:
        return by_component(areas, info)


class Peaks(BaseModel):
    """The lines that give a peak each."""

    model_config = DriverSettings.model_config

    line: Pattern | None = None
    section: Pattern | None = None
    """Opens the peaks of one detector, whose name is its group."""
    header: Pattern | None = None
    """The line of headings above them."""
    count: Pattern | None = None
    """Its group says how many peaks the section has."""
    until: Pattern | None = None
    component: Place | None = None
    area: Place | None = None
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
        if not (self.component or (self.retention and self.line)):
            raise ValueError(Message("driver_config.nameless_needs"))
        if not self.header and any(place.heading for place in self.places.values()):
            raise ValueError(Message("driver_config.heading_without_header"))
        if any(mark and mark.groups != 1 for mark in (self.section, self.count)):
            raise ValueError(Message("driver_config.pattern_group"))
        return self

    @property
    def places(self) -> dict[str, Place]:
        return {what: place for what, place in self if isinstance(place, Place)}


def shipped() -> dict[str, Traversable]:
    found = files(__package__).joinpath("layouts").iterdir()
    return {file.name.removesuffix(".toml"): file for file in sorted(found, key=str)}


def _merged(base: dict[str, Any], changes: dict[str, Any]) -> dict[str, Any]:
    """A key of `fields` or `peaks` is replaced whole, since a place is given in one way only."""
    inner = {
        key: base[key] | changes[key]
        for key in ("fields", "peaks")
        if isinstance(changes.get(key), dict)
    }
    return base | changes | inner


class Layout(BaseModel):
    model_config = DriverSettings.model_config

    like: str | None = None
    """A layout that pgcd ships. The other keys change it."""
    encoding: str = "utf-8"
    start: Mark
    end: Mark | None = None
    max_report_bytes: int = Field(default=1 << 16, ge=16, le=1 << 20)
    delimiter: Mark | None = None
    decimal: Literal[".", ",", "either"] = "."
    time_format: Annotated[tuple[Mark, ...], ONE_OR_SEVERAL] = ()
    """Each is tried in turn; "auto" is whatever peak tables take."""
    stream: StreamNumber | None = None
    fields: Fields = Field(default_factory=Fields)
    peaks: Peaks | None = None

    def framer(self) -> Framer:
        return Framer(self.start, self.end, self.encoding, self.max_report_bytes)

    @field_validator("encoding")
    @classmethod
    def _known(cls, typed: str) -> str:
        # Python passes over such letters, as in a Cyrillic "ср1251", but warns that it will stop.
        encoding = "".join(letter if letter.isascii() else " " for letter in typed)
        try:
            one, two = "\n".encode(encoding), "\n\n".encode(encoding)
        except (LookupError, ValueError):
            raise ValueError(Message("driver_config.unknown_encoding", encoding=typed)) from None
        if two != one * 2:
            raise ValueError(Message("driver_config.encoding_mark"))
        return encoding

    @model_validator(mode="before")
    @classmethod
    def _from_a_shipped_one(cls, given: Any, info: ValidationInfo) -> Any:
        given = {"like": given} if isinstance(given, str) else given
        if not (isinstance(given, dict) and isinstance(name := given.get("like"), str)):
            return given
        if (file := shipped().get(name.lower())) is None:
            hint = suggest(name, shipped())
            raise ValueError(Message("driver_config.unknown_layout", name=quoted(name), hint=hint))
        base = tomllib.loads(file.read_text("utf-8"))
        if quantity_of(info) == "areas":  # with no calibration, such a column is not mol %
            del base["peaks"]["reported"]
        if "stream" in given:
            del base["fields"]["stream"]
        return _merged(base, given)

    @field_validator("time_format")
    @classmethod
    def _whole_time(cls, formats: tuple[str, ...]) -> tuple[str, ...]:
        when = datetime(2026, 12, 21, 18, 45, tzinfo=UTC)
        for written in (one for one in formats if one != AUTO):
            try:
                again = datetime.strptime(when.strftime(written), written).replace(tzinfo=UTC)
            except Exception:  # a repeated directive is an error of the re module
                raise ValueError(Message("driver_config.time_directives", text=written)) from None
            if again != when:
                raise ValueError(Message("driver_config.time_format"))
        return formats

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
        if self.stream and self.fields.stream:
            raise ValueError(Message("driver_config.stream_source"))
        if self.fields.date and not self.fields.time:
            raise ValueError(Message("driver_config.date_without_time"))
        needed = info.context["components"] if info.context else ()
        row = quantity_of(info)
        missing = [
            c
            for c in needed or ["methane"] * (row == "reported")
            if c not in getattr(self.fields, row)
        ]
        if missing and not (self.peaks and FIGURES[row] in self.peaks.places):
            raise ValueError(
                Message("driver_config.no_field", place=FIGURES[row], row=row, components=missing)
            )
        return self
