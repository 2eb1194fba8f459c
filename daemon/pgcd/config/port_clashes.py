"""Two parts of a config that want one TCP port or one serial device.

Only `pgcd validate` refuses these. The daemon runs on with the loser down and an alarm, since a
station that measures with no status page is better than one that does not start.
"""

import os
from collections import defaultdict
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass
from ipaddress import IPv4Address, IPv6Address, ip_address
from typing import Literal
from urllib.parse import urlsplit

from pgcd.config.loader import Config
from pgcd_drivers import DriverSettings
from pgcd_drivers.fusion.settings import FusionSettings
from pgcd_drivers.modbus.settings import ModbusSettings
from pgcd_drivers.modbus.wire import wire_of
from pgcd_drivers.ports import Port, SerialPort, TcpPort
from pgcd_drivers.text.settings import TextSettings
from pgcd_messages import Message

_Address = IPv4Address | IPv6Address
_LOOPBACK: dict[int, _Address] = {4: IPv4Address("127.0.0.1"), 6: IPv6Address("::1")}


@dataclass(frozen=True, slots=True)
class Clash:
    cause: Message
    certain: bool
    """It can never work. Otherwise it may, or may be meant."""


@dataclass(frozen=True, slots=True)
class _Use:
    key: str
    port: Port
    protocol: Literal["http", "influxdb", "mqtt", "modbus", "text", "fusion"]
    listens: bool = False
    driver: DriverSettings | None = None


def clashes(config: Config) -> Iterator[Clash]:
    """It opens no port and looks up no name."""
    by_place: dict[int | str, list[_Use]] = defaultdict(list)
    for use in _uses(config):
        port = use.port
        place = port.port if isinstance(port, TcpPort) else os.path.realpath(port.device)
        found = (_clash(other, use, len(config.analyzers)) for other in by_place[place])
        if place and (clash := next(filter(None, found), None)):  # port 0 is any free one
            yield clash
        by_place[place].append(use)


def _uses(config: Config) -> Iterator[_Use]:
    """The servers come first."""
    sections = config.sections
    if http := sections.http:
        yield _Use("http.listen", TcpPort(http.host, http.port), "http", listens=True)
    if server := sections.modbus_server:
        yield _Use("modbus_server.url", wire_of(server.url).port, "modbus", listens=True)
    if mqtt := sections.mqtt:
        yield _Use("mqtt.url", TcpPort(mqtt.host, mqtt.port), "mqtt", listens=mqtt.embedded)
    if sparkplug := sections.sparkplug:
        yield _Use("sparkplug.url", TcpPort(sparkplug.host, sparkplug.port), "mqtt")
    if influxdb := sections.influxdb:
        url = urlsplit(influxdb.url)
        number = url.port or (443 if url.scheme == "https" else 80)
        yield _Use("influxdb.url", TcpPort(url.hostname or "", number), "influxdb")
    for name, analyzer in config.analyzers.items():
        key, driver = f"analyzers.{name}.driver.url", analyzer.driver
        if isinstance(driver, ModbusSettings):
            yield _Use(key, driver.wire.port, "modbus", driver=driver)
        elif isinstance(driver, TextSettings):
            yield _Use(key, driver.port, "text", driver=driver)
        elif isinstance(driver, FusionSettings):
            yield _Use(key, driver.port, "fusion", driver=driver)


def _clash(first: _Use, second: _Use, analyzers: int) -> Clash | None:
    if isinstance(first.port, SerialPort) or isinstance(second.port, SerialPort):
        both_poll = first.protocol == second.protocol == "modbus" and not first.listens
        if not (both_poll and first.port == second.port):
            device = str(second.port)
            said = Message(
                "validate.same_device", first=first.key, second=second.key, device=device
            )
            return Clash(said, certain=True)
    elif first.listens and second.listens:
        return _two_servers(first.key, first.port, second.key, second.port)
    elif first.listens and _reaches(second.port.host, first.port.host):
        if first.protocol == second.protocol == "mqtt":
            return None
        port = first.port.port
        said = Message("validate.own_server", client=second.key, server=first.key, port=port)
        # With a second analyzer the server has something to show, if only pgcd's own results.
        return Clash(said, certain=first.protocol != second.protocol or analyzers == 1)
    if first.driver and first.port == second.port and _source(first) == _source(second):
        said = Message("validate.same_analyzer", first=first.key, second=second.key)
        return Clash(said, certain=False)
    return None


def _source(use: _Use) -> object:
    """What tells one analyzer from another behind the same port."""
    driver = use.driver
    return (driver.unit, driver.registers) if isinstance(driver, ModbusSettings) else use.protocol


def _two_servers(first: str, one: TcpPort, second: str, other: TcpPort) -> Clash | None:
    a, b = _address(one.host), _address(other.host)
    # asyncio keeps "::" to IPv6, so it does not stand in the way of "0.0.0.0".
    overlap = (
        a and b and a.version == b.version and (a == b or a.is_unspecified or b.is_unspecified)
    )
    if overlap or one.host == other.host:
        return Clash(Message("validate.same_port", first=first, second=second, port=one.port), True)
    hosts = {one.host, other.host}
    if a and b and not ("localhost" in hosts and hosts & {"::", "::1"}):
        return None
    said = Message(
        "validate.maybe_same_port",
        first=first,
        second=second,
        port=one.port,
        one=one.host,
        other=other.host,
    )
    return Clash(said, certain=False)


def _reaches(target: str, listener: str) -> bool:
    """A server at 0.0.0.0:502 beside an analyzer at 10.0.0.5:502 is usual, and no fault."""
    to, at = _address(target), _address(listener)
    if to is None or at is None:
        return target == listener
    to = _LOOPBACK[to.version] if to.is_unspecified else to
    return to == at or (at.is_unspecified and to.is_loopback and to.version == at.version)


def _address(host: str) -> _Address | None:
    with suppress(ValueError):
        return ip_address(host)
    return _LOOPBACK[4] if host == "localhost" else None
