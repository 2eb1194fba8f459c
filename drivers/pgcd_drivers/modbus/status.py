"""Status words, whose bits are alarms."""

import re
from typing import Annotated, Self

from pydantic import AfterValidator, Field, model_validator

from pgcd_drivers.driver import Fault, Quality, Severity
from pgcd_drivers.modbus.registers import Bits, Order, Table
from pgcd_messages import Message

ALARM_PREFIX = "status_"
"""Keeps a site's names apart from pgcd's own alarms."""


def _topic_level(name: str) -> str:
    if not re.fullmatch(r"[\w-]{1,48}", name):
        raise ValueError(Message("driver_config.status_name"))
    return name


StatusName = Annotated[str, AfterValidator(_topic_level)]


class StatusBit(Table):
    name: StatusName
    message: str | None = Field(default=None, max_length=300)
    severity: Severity = "medium"
    quality: Quality = "good"


class StatusWord(Bits):
    bits: dict[int, StatusBit] = Field(default_factory=dict)
    ignore: tuple[int, ...] = ()
    quality: Quality = "uncertain"
    """While a bit is set that has no name and is not ignored."""

    @model_validator(mode="after")
    def _has_the_bits(self) -> Self:
        for bit in (0, *self.bits, *self.ignore):
            self.require_bit(bit)
        if both := self.bits.keys() & self.ignore:
            raise ValueError(Message("driver_config.bit_named_and_ignored", bit=min(both)))
        return self

    def decode(self, data: bytes, order: Order | None = None) -> float:
        ignored = sum(1 << bit for bit in set(self.ignore))
        return float(int(super().decode(data, order)) % (1 << 8 * self.size) & ~ignored)

    def faults(self, name: str, value: int) -> dict[str, Fault | None]:
        """Every alarm of this word, whether it is raised or not."""
        raised = [bit for bit in range(8 * self.size) if value >> bit & 1]
        faults: dict[str, Fault | None] = {}
        for number, bit in self.bits.items():
            message = bit.message or Message("modbus.bit_set", bit=number, address=self.address)
            fault = Fault(message, bit.severity, bit.quality)
            faults[ALARM_PREFIX + bit.name] = fault if number in raised else None
        unnamed = [bit for bit in raised if bit not in self.bits]
        fault = Fault(
            Message("modbus.bits_set", address=self.address, bits=unnamed), None, self.quality
        )
        return faults | {ALARM_PREFIX + name: fault if unnamed else None}
