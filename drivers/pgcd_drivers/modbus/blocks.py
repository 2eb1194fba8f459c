"""Groups neighbouring registers into as few requests as will do."""

from collections.abc import Mapping
from dataclasses import dataclass, field

from pgcd_drivers.modbus.registers import Register, RegisterTable

MOST_REGISTERS = 125


@dataclass
class Block:
    table: RegisterTable
    address: int
    count: int = 0
    members: dict[str, Register] = field(default_factory=dict)

    def decode(self, data: bytes) -> dict[str, float]:
        return {
            key: register.decode(
                data[2 * (register.address - self.address) :][: 2 * register.count]
            )
            for key, register in self.members.items()
        }


def plan(registers: Mapping[str, Register]) -> list[Block]:
    """No gap is bridged, since many analyzers refuse a read that touches an unmapped register."""
    blocks: list[Block] = []
    for key, register in sorted(
        registers.items(), key=lambda item: (item[1].table, item[1].address)
    ):
        last = blocks[-1] if blocks else None
        if (
            last is None
            or (last.table, last.address + last.count) != (register.table, register.address)
            or last.count + register.count > MOST_REGISTERS
        ):
            blocks.append(last := Block(register.table, register.address))
        last.count += register.count
        last.members[key] = register
    return blocks
