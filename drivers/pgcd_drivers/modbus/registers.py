"""One value in an analyzer's registers, and its bytes on the wire."""

import struct
from typing import Literal, Self

from pydantic import BaseModel, Field, model_validator

from pgcd_drivers.driver import DriverSettings

RegisterTable = Literal["holding", "input"]
Order = Literal["ABCD", "CDAB", "BADC", "DCBA"]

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
    words = [data[i : i + 2] for i in range(0, len(data), 2)]
    if order in ("CDAB", "DCBA"):
        words.reverse()
    return b"".join(word[::-1] if order in ("BADC", "DCBA") else word for word in words)


class Register(BaseModel):
    model_config = DriverSettings.model_config

    address: int = Field(ge=0, le=0xFFFF, strict=True)
    type: Literal["int16", "uint16", "int32", "uint32", "float32", "float64"]
    table: RegisterTable = "holding"
    order: Order = "ABCD"
    scale: float = 1
    offset: float = 0

    @model_validator(mode="after")
    def _usable(self) -> Self:
        if self.address + self.count > 0x10000:
            raise ValueError("the value runs past register 65535")
        if self.scale == 0:
            raise ValueError("scale cannot be 0")
        return self

    @property
    def count(self) -> int:
        """How many registers it takes."""
        return _FORMATS[self.type].size // 2

    @property
    def is_integer(self) -> bool:
        return "int" in self.type

    def decode(self, data: bytes) -> float:
        (raw,) = _FORMATS[self.type].unpack(reorder(data, self.order))
        return float(raw * self.scale + self.offset)

    def encode(self, value: float) -> bytes:
        """Raises ValueError for a value that the type cannot hold."""
        raw = (value - self.offset) / self.scale
        try:
            return reorder(
                _FORMATS[self.type].pack(round(raw) if self.is_integer else raw), self.order
            )
        except (struct.error, OverflowError, ValueError):
            raise ValueError(f"{value:g} does not fit the {self.type} at {self.address}") from None
