"""The `[modbus_server]` section."""

from collections.abc import Collection, Iterator
from ipaddress import IPv6Address, ip_address, ip_interface, ip_network
from typing import Annotated, Literal, Self

from pydantic import AfterValidator, Field, model_validator

from pgcd.metrology.model import Model
from pgcd_drivers.modbus.registers import Order
from pgcd_drivers.modbus.wire import ModbusUrl, wire_of
from pgcd_files.errors import quoted
from pgcd_files.toml import suggest
from pgcd_messages import Message

# The Modbus TCP guide prescribes these for a direct connection. On a line, 0 is a broadcast.
_DIRECT_UNITS = (255, 0)
_LINE_UNITS = range(1, 248)


def _network(text: str) -> str:
    try:
        given = ip_interface(text)
    except ValueError:
        raise ValueError(Message("config.network", text=quoted(text))) from None
    if int(given.ip) != int(given.network.network_address):
        raise ValueError(
            Message(
                "config.network_host_bits",
                text=quoted(text),
                address=given.ip,
                network=given.network,
            )
        )
    return text


class ModbusServerSettings(Model):
    url: ModbusUrl
    allow: tuple[Annotated[str, AfterValidator(_network)], ...] = Field(
        default=("127.0.0.0/8", "::1"), min_length=1
    )
    floats: Literal["ordinary", "enron"] = "ordinary"
    order: Order = "ABCD"
    echo: bool = False
    reply_delay_s: float = Field(default=0, ge=0, le=1)
    stale_s: float = Field(default=1800, gt=0)
    units: dict[Annotated[int, Field(ge=0, le=255)], str] = Field(default_factory=dict)
    """The sample stream that each unit shows, as "analyzer/stream"."""

    @model_validator(mode="after")
    def _usable(self) -> Self:
        if self.echo and wire_of(self.url).framing == "tcp":
            raise ValueError(Message("config.echo_on_tcp"))
        for unit in self.units:
            if unit not in _LINE_UNITS and unit not in self._direct_units:
                raise ValueError(Message("config.served_unit", unit=unit))
        return self

    @property
    def _direct_units(self) -> tuple[int, ...]:
        return _DIRECT_UNITS if wire_of(self.url).framing == "tcp" else ()

    def admits(self, host: str) -> bool:
        address = ip_address(host)
        if isinstance(address, IPv6Address):
            address = address.ipv4_mapped or address
        return any(address in ip_network(network) for network in self.allow)

    def served(self, streams: Collection[str]) -> dict[int, str]:
        """Takes the station's sample streams, as "analyzer/stream"."""
        units = self.units or dict(enumerate(streams, 1))
        # Among several streams, a guess could hand a meter another line's gas.
        meant = {units[unit] for unit in _DIRECT_UNITS if unit in units} or set(units.values())
        return (dict.fromkeys(self._direct_units, *meant) if len(meant) == 1 else {}) | units

    def problems(self, streams: Collection[str]) -> Iterator[Message]:
        # Numbering them ourselves would hand a meter another line's gas once a stream is added.
        if not self.units and len(streams) != 1:
            example = next(iter(streams), "gc1/line1")
            yield Message("config.units_needed", example=example)
        for unit, stream in self.units.items():
            if stream not in streams:
                cause = Message(
                    "config.unknown_sample_stream", stream=stream, hint=suggest(stream, streams)
                )
                yield Message.at(f"modbus_server.units.{unit}", cause)
