"""Reads every mapped value once, and its neighbours at one address down and up. It never writes."""

from dataclasses import dataclass, field

from pgcd_drivers.driver import LinkError
from pgcd_drivers.modbus.blocks import Block, value_of
from pgcd_drivers.modbus.link import Channel
from pgcd_drivers.modbus.pdu import ReplyError, read_request
from pgcd_drivers.modbus.registers import Order, Register
from pgcd_drivers.modbus.settings import ModbusSettings
from pgcd_messages import Message

SHIFTS = (0, -1, 1)


@dataclass
class ScannedRegister:
    register: Register
    data: dict[int, bytes] = field(default_factory=dict)
    """By the shift of the address. One that could not be read has no entry."""

    def value(self, shift: int = 0, order: Order | None = None) -> float | None:
        return self.register.decode(self.data[shift], order) if shift in self.data else None


@dataclass
class RegisterScan:
    registers: dict[str, ScannedRegister] = field(default_factory=dict)
    errors: list[Message] = field(default_factory=list)
    """Of the reads that the daemon would make."""
    moved: bool = False
    """An analysis finished meanwhile, so the values may belong to two."""

    def values(self) -> dict[str, float]:
        """As the daemon would read them."""
        read = {key: one for key, one in self.registers.items() if 0 in one.data}
        return {key: value_of(key, one.register, one.data[0]) for key, one in read.items()}


async def scan(settings: ModbusSettings, channel: Channel) -> RegisterScan:
    """Raises LinkError if there is no reply at all."""
    registers, found = settings.registers, RegisterScan()
    blocks = settings.plan(registers.watched()) + settings.plan(registers.data())
    found.registers = {
        key: ScannedRegister(r) for block in blocks for key, r in block.members.items()
    }
    answered = False
    async with channel.turn():
        for shift in SHIFTS:
            for block in blocks:
                try:
                    data = await _read(channel, block, shift)
                except LinkError as error:
                    if not (answered or isinstance(error, ReplyError)):
                        raise
                    found.errors += [] if shift else [Message.of(error)]
                    data = {}
                answered = True
                for key, value in data.items():
                    found.registers[key].data[shift] = value
        if not found.errors:
            for block in settings.plan(registers.watched()):
                for key, value in (await _read(channel, block, 0)).items():
                    found.moved |= (
                        key in registers.marks() and value != found.registers[key].data[0]
                    )
    return found


async def _read(channel: Channel, block: Block, shift: int) -> dict[str, bytes]:
    if not 0 <= block.address + shift <= 0x10000 - block.count:
        return {}
    request = read_request(block.table, block.address + shift, block.count, block.width)
    reply = await channel.ask(request)
    if block.optional and request.is_unknown_to(reply):
        return {}
    data = request.data(reply)
    return {key: block.bytes_of(register, data) for key, register in block.members.items()}
