"""Where an analyzer keeps what: `[analyzers.<id>.driver.registers]`."""

from collections.abc import Iterator
from typing import Annotated, Any, Literal, Self

from pydantic import (
    AfterValidator,
    Field,
    PlainValidator,
    ValidationInfo,
    model_validator,
)

from pgcd_drivers.driver import Quantity
from pgcd_drivers.modbus.registers import Flag, Register, Table, Word
from pgcd_drivers.modbus.status import StatusName, StatusWord
from pgcd_drivers.settings import by_component, component_of, quantity_of
from pgcd_messages import Message

DATE_FIELDS = ("year", "month", "day", "hour", "minute", "second")
QUANTITIES = ("areas", "reported", "retention", "response_factors")
"""What an analyzer can give for each component."""
_MAY_BE_REFUSED = ("time", "raw_total", "properties", "retention", "pressure", "temperature")


ByComponent = Annotated[dict[str, Register], AfterValidator(by_component)]
PropertyName = Literal["relative_density", "gross_calorific_value", "net_calorific_value"]


def _whole_split(split: dict[str, float], info: ValidationInfo) -> dict[str, float]:
    if abs((total := sum(split.values())) - 100) > 0.1:
        raise ValueError(Message("config.split_total", total=total))
    return by_component(split, info)


Split = Annotated[dict[str, Annotated[float, Field(gt=0)]], AfterValidator(_whole_split)]


class DateFields(Table):
    year: Word
    month: Word
    day: Word
    hour: Word
    minute: Word
    second: Word | None = None
    utc: bool = False
    """Otherwise the analyzer's clock shows the station's time."""


def _either_time(given: Any) -> Register | DateFields:
    # A plain union would report each mistake twice, once for each form.
    as_fields = isinstance(given, dict) and given.keys() & DATE_FIELDS
    return DateFields.model_validate(given) if as_fields else Register.model_validate(given)


class NewDataFlag(Flag):
    reset: bool = False

    @model_validator(mode="after")
    def _writable(self) -> Self:
        if self.reset and (self.table != "holding" or self.bit is not None or self.byte):
            raise ValueError(Message("driver_config.reset_register"))
        return self


class CalibrationFlag(Flag):
    sample: int
    """What it reads after an ordinary analysis."""
    streams: dict[int, int] = Field(min_length=1)
    """The config's stream number for each other value."""

    @model_validator(mode="after")
    def _distinct(self) -> Self:
        if self.sample in self.streams:
            raise ValueError(Message("driver_config.sample_and_stream", value=self.sample))
        return self


class ComponentTable(Table):
    """Rows of equal length. The code in a slot says whose values the other rows hold there."""

    slots: int = Field(ge=1, le=128)
    codes: Word
    components: dict[int, Annotated[str, AfterValidator(component_of)]] = Field(min_length=1)
    areas: Register | None = None
    reported: Register | None = None
    retention: Register | None = None
    response_factors: Register | None = None
    c6_plus_splits: dict[int, Split] = Field(default_factory=dict)
    """By code."""

    def registers(self) -> Iterator[tuple[str, Register]]:
        for row in ("codes", *QUANTITIES):
            if first := getattr(self, row):
                for slot in range(self.slots):
                    address = first.address + slot * first.count
                    yield slot_key(row, slot), first.model_copy(update={"address": address})


def slot_key(row: str, slot: int) -> str:
    return f"component_table.{row}.{slot + 1}"


def kind_of(key: str) -> str:
    """What a key holds, such as "areas" or "time", wherever it is mapped."""
    return key.removeprefix("component_table.").partition(".")[0]


def is_figure(key: str) -> bool:
    """Whether it is among the numbers that each analysis brings anew."""
    return kind_of(key) in ("areas", "reported")


class RegisterMap(Table):
    """Values travel by key, which is the place in this table: `stream`, `areas.methane`."""

    counter: Register | None = None
    new_data: NewDataFlag | None = None
    time: Annotated[Register | DateFields, PlainValidator(_either_time)] | None = None
    stream: Register | None = None
    calibration_flag: CalibrationFlag | None = None
    select_stream: Register | None = None
    pressure: Register | None = None
    temperature: Register | None = None
    status: dict[StatusName, StatusWord] = Field(default_factory=dict, max_length=32)
    component_table: ComponentTable | None = None
    areas: ByComponent = Field(default_factory=dict)
    reported: ByComponent = Field(default_factory=dict)
    retention: ByComponent = Field(default_factory=dict)
    response_factors: ByComponent = Field(default_factory=dict)
    raw_total: Register | None = None
    properties: dict[PropertyName, Register] = Field(default_factory=dict)

    @model_validator(mode="after")
    def _usable(self, info: ValidationInfo) -> Self:
        if not (self.counter or self.new_data or self.time):
            raise ValueError(Message("driver_config.no_mark"))
        if self.counter and self.new_data:
            raise ValueError(Message("driver_config.two_marks"))
        if self.select_stream and self.select_stream.table != "holding":
            raise ValueError(Message("driver_config.select_not_holding"))
        if self.select_stream and not (self.stream or self.calibration_flag):
            raise ValueError(Message("driver_config.select_unseen"))
        self._require_figures(quantity_of(info), info.context["components"] if info.context else ())
        for key, register in self.all().items():
            if register.optional and kind_of(key) not in _MAY_BE_REFUSED:
                raise ValueError(Message("driver_config.not_optional", key=key))
        names = self.status_names
        if len(set(names)) < len(names):
            raise ValueError(
                Message("driver_config.alarm_name_twice", name=max(names, key=names.count))
            )
        self._refuse_overlaps()
        return self

    def placed(self, quantity: str) -> set[str]:
        """The components for which this is mapped."""
        table = self.component_table
        in_table = table.components.values() if table and getattr(table, quantity) else ()
        return {*getattr(self, quantity), *in_table}

    def derives_areas(self, quantity: Quantity) -> bool:
        factors = self.placed("response_factors")
        return quantity == "areas" and bool(factors) and not self.placed("areas")

    def sources(self, quantity: Quantity) -> tuple[str, ...]:
        """What must be mapped for each component. The first changes with each analysis."""
        return ("reported", "response_factors") if self.derives_areas(quantity) else (quantity,)

    def _require_figures(self, quantity: Quantity, needed: tuple[str, ...]) -> None:
        for row in self.sources(quantity):
            placed = self.placed(row)
            if missing := [component for component in needed if component not in placed]:
                raise ValueError(Message("driver_config.no_register", row=row, components=missing))
            if not placed and quantity == "areas":
                raise ValueError(Message("driver_config.no_areas"))
        if self.derives_areas(quantity) and not self.raw_total:
            raise ValueError(Message("driver_config.no_raw_total"))

    def _refuse_overlaps(self) -> None:
        earlier: list[tuple[str, Register]] = []
        for key, b in sorted(self.all().items(), key=lambda i: (i[1].table, i[1].address)):
            if b.end > 0x10000:
                raise ValueError(Message("driver_config.key_past_end", key=key))
            earlier = [(k, a) for k, a in earlier if a.table == b.table and b.address < a.end]
            for other, a in earlier:
                written = self.new_data in (a, b) and self.new_data and self.new_data.reset
                if written or self.select_stream in (a, b) or not a.shares_word_with(b):
                    raise ValueError(
                        Message("driver_config.overlap", first=other, second=key, address=b.address)
                    )
            earlier.append((key, b))

    def _mapped(self, *keys: str) -> dict[str, Register]:
        return {key: register for key in keys if (register := getattr(self, key))}

    def clock(self) -> dict[str, Register]:
        if isinstance(self.time, DateFields):
            return {f"time.{f}": r for f in DATE_FIELDS if (r := getattr(self.time, f))}
        return self._mapped("time")

    @property
    def clock_is_coarse(self) -> bool:
        return isinstance(self.time, DateFields) and self.time.second is None

    @property
    def status_names(self) -> list[str]:
        """Of the words and of their bits. Each is an alarm."""
        return [*self.status, *(b.name for w in self.status.values() for b in w.bits.values())]

    def marks(self) -> dict[str, Register]:
        """What changes when an analysis finishes."""
        return self._mapped("counter") or self._mapped("new_data") | self.clock()

    def watched(self) -> dict[str, Register]:
        """What each poll reads."""
        return self.marks() | {f"status.{name}": word for name, word in self.status.items()}

    def data(self) -> dict[str, Register]:
        """What is read only for a new analysis."""
        data = self.clock() if self.counter else {}
        data |= self._mapped("stream", "calibration_flag", "pressure", "temperature", "raw_total")
        data |= {f"properties.{name}": register for name, register in self.properties.items()}
        for quantity in QUANTITIES:
            data |= {f"{quantity}.{c}": r for c, r in getattr(self, quantity).items()}
        return data | dict(self.component_table.registers() if self.component_table else ())

    def all(self) -> dict[str, Register]:
        return self.watched() | self.data() | self._mapped("select_stream")
