"""Groups neighbouring registers into as few requests as will do."""

import math
from collections.abc import Collection, Mapping
from dataclasses import dataclass, field
from functools import cached_property

from pgcd_drivers.modbus.pdu import MOST_BYTES, Request, read_request
from pgcd_drivers.modbus.register_map import QUANTITIES, kind_of
from pgcd_drivers.modbus.registers import Register, RegisterTable

_MEASURED = frozenset({*QUANTITIES, "pressure", "temperature", "raw_total", "properties"})


@dataclass
class Block:
    table: RegisterTable
    width: int
    address: int
    optional: bool = False
    count: int = 0
    members: dict[str, Register] = field(default_factory=dict)

    @cached_property
    def request(self) -> Request:
        return read_request(self.table, self.address, self.count, self.width)

    def bytes_of(self, register: Register, data: bytes) -> bytes:
        start = self.width * (register.address - self.address)
        return data[start : start + register.size]

    def decode(self, data: bytes) -> dict[str, float]:
        return {key: value_of(key, r, self.bytes_of(r, data)) for key, r in self.members.items()}


def value_of(key: str, register: Register, data: bytes) -> float:
    """A measurement that shows "no value" is NaN. For a count or a word of bits, none does."""
    kind = kind_of(key)
    if kind in _MEASURED and register.is_no_value(data, may_be_negative=kind == "temperature"):
        return math.nan
    return register.decode(data)


def plan(registers: Mapping[str, Register], most: int, boundaries: Collection[int]) -> list[Block]:
    """No gap is bridged, since many analyzers refuse a read that touches an unmapped register."""
    blocks: list[Block] = []
    for key, new in sorted(registers.items(), key=lambda item: (item[1].table, item[1].address)):
        last = blocks[-1] if blocks else None
        if (
            last is None
            or (last.table, last.width, last.optional) != (new.table, new.width, new.optional)
            or new.address > last.address + last.count
            or new.end - last.address > min(most, MOST_BYTES // new.width)
            or (new.address in boundaries and new.address != last.address)
        ):
            blocks.append(last := Block(new.table, new.width, new.address, new.optional))
        last.count = new.end - last.address
        last.members[key] = new
    return blocks
