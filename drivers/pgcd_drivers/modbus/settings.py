"""The Modbus driver's keys."""

from collections.abc import Iterator, Mapping
from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from pgcd_drivers.driver import DriverSettings
from pgcd_drivers.modbus import blocks
from pgcd_drivers.modbus.register_map import RegisterMap
from pgcd_drivers.modbus.registers import Register
from pgcd_drivers.modbus.status import ALARM_PREFIX
from pgcd_drivers.modbus.wire import ModbusUrl, Wire, wire_of
from pgcd_messages import Message


class ModbusSettings(DriverSettings):
    url: ModbusUrl
    unit: int = Field(default=1, ge=0, le=255)
    poll_s: float = Field(default=1.0, ge=0.001, le=60)
    timeout_s: float = Field(default=3.0, gt=0, le=60)
    default_stream: int = 1

    echo: bool = False
    request_pause_s: float = Field(default=0, ge=0, le=10)
    connect_pause_s: float = Field(default=0, ge=0, le=30)
    max_registers: int = Field(default=125, ge=1, le=125)
    boundaries: tuple[Annotated[int, Field(ge=0, le=0xFFFF)], ...] = ()
    read_twice: bool = True
    """Always so on RTU and ASCII."""
    stale_reply_s: float = Field(default=0, ge=0, le=45)
    transaction_id: Literal["echoed", "swapped", "ignored"] = "echoed"
    loose_length: bool = False
    write_function: Literal[6, 16] = 6

    registers: RegisterMap

    @model_validator(mode="after")
    def _usable(self) -> Self:
        on_line = self.wire.framing != "tcp"
        if on_line and self.unit == 0:
            raise ValueError(Message("driver_config.broadcast"))
        if self.echo and not on_line:
            raise ValueError(Message("config.echo_on_tcp"))
        if on_line and (self.transaction_id != "echoed" or self.loose_length):
            raise ValueError(Message("driver_config.only_tcp"))
        for key, register in self.registers.all().items():
            if register.count > self.max_registers:
                raise ValueError(Message("driver_config.longer_than_read", key=key))
            if any(register.address < at < register.end for at in self.boundaries):
                raise ValueError(Message("driver_config.across_boundary", key=key))
        return self

    @property
    def wire(self) -> Wire:
        return wire_of(self.url)

    @property
    def selects_stream(self) -> bool:
        return self.registers.select_stream is not None

    @property
    def status_alarms(self) -> list[str]:
        return [ALARM_PREFIX + name for name in self.registers.status_names]

    def plan(self, registers: Mapping[str, Register]) -> list[blocks.Block]:
        return blocks.plan(registers, self.max_registers, self.boundaries)


def line_conflicts(drivers: Mapping[str, ModbusSettings]) -> Iterator[Message]:
    """Takes the settings by analyzer. Those that share a line must agree about it."""
    first: dict[str, str] = {}
    for name, settings in drivers.items():
        other = first.setdefault(str(settings.wire.port), name)
        if (settings.wire, settings.echo) != (drivers[other].wire, drivers[other].echo):
            yield (
                Message(
                    "driver_config.shared_line", name=name, port=settings.wire.port, other=other
                )
            )
