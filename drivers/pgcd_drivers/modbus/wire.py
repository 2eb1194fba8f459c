"""The framing and the port that a Modbus URL names."""

from dataclasses import dataclass
from typing import Annotated, Literal
from urllib.parse import urlsplit

from pydantic import AfterValidator

from pgcd_drivers.ports import Port, serial_port, tcp_port
from pgcd_messages import Message

Framing = Literal["tcp", "rtu", "ascii"]


@dataclass(frozen=True, slots=True)
class Wire:
    framing: Framing
    port: Port


def wire_of(url: str) -> Wire:
    """Raises ValueError."""
    match urlsplit(url).scheme:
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
