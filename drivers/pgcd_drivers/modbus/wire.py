"""The framing and the port that a Modbus URL names."""

from dataclasses import dataclass
from typing import Annotated, Literal

from pydantic import AfterValidator

from pgcd_drivers.ports import Port, SerialPort, serial_port, split_url, tcp_port
from pgcd_messages import Message

Framing = Literal["tcp", "rtu", "ascii"]

_SHORTEST_GAP_S = 0.00175  # by the serial line specification, above 19200 baud
_RTU_CHARACTER_BITS = 11  # as that specification counts them, whatever the parity


@dataclass(frozen=True, slots=True)
class Wire:
    framing: Framing
    port: Port

    @property
    def gap_s(self) -> float:
        """The silence between two frames on a line: 3.5 characters."""
        if not isinstance(port := self.port, SerialPort):
            return _SHORTEST_GAP_S
        return max(3.5 * max(port.character_s, _RTU_CHARACTER_BITS / port.baud), _SHORTEST_GAP_S)


def wire_of(url: str) -> Wire:
    """Raises ValueError."""
    match split_url(url).scheme:
        case "tcp":
            return Wire("tcp", tcp_port(url, 502))
        case "rtu+tcp":
            return Wire("rtu", tcp_port(url))
        case "ascii+tcp":
            return Wire("ascii", tcp_port(url))
        case "rtu":
            return Wire("rtu", serial_port(url))
        case "ascii":
            return Wire("ascii", serial_port(url))
    raise ValueError(Message("driver_config.modbus_url"))


ModbusUrl = Annotated[str, AfterValidator(lambda url: wire_of(url) and url)]
