"""One value in an analyzer's registers, and its bytes on the wire."""

import math
import struct
from typing import Literal, Self

from pydantic import BaseModel, Field, model_validator

from pgcd_drivers.driver import DriverSettings
from pgcd_messages import Message

RegisterTable = Literal["holding", "input"]
Order = Literal["ABCD", "CDAB", "BADC", "DCBA"]

FIRST_WIDE_ENRON = 5001

_FORMATS = {
    "int16": struct.Struct(">h"),
    "uint16": struct.Struct(">H"),
    "int32": struct.Struct(">i"),
    "uint32": struct.Struct(">I"),
    "float32": struct.Struct(">f"),
    "float64": struct.Struct(">d"),
}


def reorder(data: bytes, order: Order) -> bytes:
    """To or from big-endian. CDAB reverses the words, and BADC the bytes of each."""
    if order == "ABCD":
        return data
    words = [data[i : i + 2] for i in range(0, len(data), 2)]
    if order in ("CDAB", "DCBA"):
        words.reverse()
    return b"".join(word[::-1] if order in ("BADC", "DCBA") else word for word in words)


class Table(BaseModel):
    """A table in the driver's config."""

    model_config = DriverSettings.model_config


class Register(Table):
    address: int = Field(ge=0, le=0xFFFF, strict=True)
    type: Literal["int16", "uint16", "int32", "uint32", "float32", "float64"]
    table: RegisterTable = "holding"
    order: Order = "ABCD"
    enron: bool = False
    scale: float = 1
    offset: float = 0
    byte: Literal["high", "low"] | None = None
    bcd: bool = False
    optional: bool = False
    """The analyzer may refuse to read it."""
    no_value: tuple[float, ...] | None = None
    """Raw numbers that stand for none, in place of the type's usual ones."""

    @model_validator(mode="after")
    def _usable(self) -> Self:
        if self.end > 0x10000:
            raise ValueError(Message("driver_config.past_end"))
        if self.scale == 0:
            raise ValueError(Message("driver_config.zero_scale"))
        if self.enron and self.size == 8:
            raise ValueError(Message("driver_config.enron_too_wide"))
        if self.enron and self.size == 2 and self.address >= FIRST_WIDE_ENRON:
            raise ValueError(Message("driver_config.enron_too_narrow", address=FIRST_WIDE_ENRON))
        if self.byte and self.type != "uint16":
            raise ValueError(Message("driver_config.byte_type"))
        if self.bcd and not self.type.startswith("uint"):
            raise ValueError(Message("driver_config.bcd_type"))
        return self

    @property
    def size(self) -> int:
        """In bytes."""
        return _FORMATS[self.type].size

    @property
    def width(self) -> int:
        """The bytes at one address."""
        return self.size if self.enron else 2

    @property
    def count(self) -> int:
        """How many addresses it takes."""
        return self.size // self.width

    @property
    def end(self) -> int:
        return self.address + self.count

    @property
    def is_integer(self) -> bool:
        return "int" in self.type

    @property
    def modulus(self) -> int:
        """How many numbers an integer can hold."""
        size = 1 if self.byte else self.size
        return int(100**size if self.bcd else 256**size)

    def _raw(self, data: bytes, order: Order | None = None) -> float:
        raw: int = _FORMATS[self.type].unpack(reorder(data, order or self.order))[0]
        return raw if self.byte is None else raw >> 8 if self.byte == "high" else raw & 0xFF

    def decode(self, data: bytes, order: Order | None = None) -> float:
        """NaN for BCD with a digit above 9."""
        raw = self._raw(data, order)
        if self.bcd:
            digits = f"{int(raw):x}"
            raw = int(digits) if digits.isdecimal() else math.nan
        return float(raw * self.scale + self.offset)

    def is_no_value(self, data: bytes, *, may_be_negative: bool = False) -> bool:
        """Whether it holds all ones, or a signed type's extreme. A float shows that by itself."""
        raw = self._raw(data)
        if self.no_value is not None:
            return any(math.isclose(raw, pattern, rel_tol=1e-7) for pattern in self.no_value)
        ones = 0xFF if self.byte else 256**self.size - 1
        if self.type.startswith("int"):
            return raw in (ones // 2, -(ones // 2) - 1) or (raw == -1 and not may_be_negative)
        return raw == ones if self.is_integer else data == b"\xff" * self.size

    def encode(self, value: float) -> bytes:
        """Raises ValueError for a value that the type cannot hold."""
        raw = (value - self.offset) / self.scale
        try:
            return reorder(
                _FORMATS[self.type].pack(self._whole(raw) if self.is_integer else raw), self.order
            )
        except (struct.error, OverflowError, ValueError):
            raise ValueError(
                Message("modbus.does_not_fit", value=value, type=self.type, address=self.address)
            ) from None

    def _whole(self, raw: float) -> int:
        whole = int(str(round(raw)), 16) if self.bcd else round(raw)
        if self.byte and whole > 0xFF:
            raise OverflowError
        return whole << 8 if self.byte == "high" else whole

    def shares_word_with(self, other: "Register") -> bool:
        """Whether the two can lie in one register: as its two bytes, or as bits of it."""
        if (self.address, self.size, self.width) != (other.address, other.size, other.width):
            return False
        halves = {self.byte, other.byte} == {"high", "low"}
        return halves or (isinstance(self, Bits) and isinstance(other, Bits))


class Word(Register):
    """A small number, for which one plain register is the rule."""

    type: Literal["int16", "uint16", "int32", "uint32", "float32", "float64"] = "uint16"


class Bits(Word):
    """A register that is looked at bit by bit, so that several may share one."""

    def require_bit(self, bit: int) -> None:
        if not self.is_integer or self.bcd or (self.scale, self.offset) != (1, 0):
            raise ValueError(Message("driver_config.bits_type"))
        if not 0 <= bit < 8 * self.size:
            raise ValueError(
                Message(
                    "driver_config.no_such_bit", type=self.type, highest=8 * self.size - 1, bit=bit
                )
            )


class Flag(Bits):
    bit: int | None = None

    @model_validator(mode="after")
    def _has_the_bit(self) -> Self:
        if self.bit is not None:
            self.require_bit(self.bit)
        return self

    def decode(self, data: bytes, order: Order | None = None) -> float:
        value = super().decode(data, order)
        return value if self.bit is None else float(int(value) >> self.bit & 1)

    def encode(self, value: float) -> bytes:
        return super().encode(value if self.bit is None else int(value) << self.bit)
