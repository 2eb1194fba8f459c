"""Reads blocks of registers into values, and notes what their bytes say besides."""

import hashlib
from dataclasses import dataclass, field

from pgcd_drivers.modbus.blocks import Block
from pgcd_drivers.modbus.link import Channel
from pgcd_drivers.modbus.register_map import is_figure


@dataclass(slots=True)
class Read:
    values: dict[str, float] = field(default_factory=dict)
    """By key. An optional register that was refused has no entry."""
    blank: set[str] = field(default_factory=set)
    """The keys whose registers show "no value"."""
    figures: list[str] = field(default_factory=list)
    """A digest for each request that brought areas or amounts."""

    @property
    def is_asleep(self) -> bool:
        """A device that restarts or sleeps may show FFFF in every register."""
        figures = [key for key in self.values if is_figure(key)]
        return bool(figures) and self.blank.issuperset(figures)


async def read(channel: Channel, blocks: list[Block]) -> Read:
    found = Read()
    for block in blocks:
        reply = await channel.ask(block.request)
        if block.optional and block.request.is_unknown_to(reply):
            continue
        data = block.request.data(reply)
        found.values |= block.decode(data)
        figures = b""
        for key, register in block.members.items():
            own = block.bytes_of(register, data)
            if register.is_no_value(own):
                found.blank.add(key)
            figures += own if is_figure(key) else b""
        if figures:
            found.figures.append(hashlib.sha256(figures).hexdigest()[:8])
    return found
