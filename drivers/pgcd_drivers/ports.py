"""Serial devices and TCP endpoints, named by a URL and opened as asyncio streams."""

import asyncio
import errno
import os
import socket
import termios
from collections.abc import AsyncIterator
from contextlib import AbstractAsyncContextManager, asynccontextmanager, closing, suppress
from dataclasses import dataclass
from typing import Any
from urllib.parse import SplitResult, parse_qsl, unquote, urlsplit

from pgcd_drivers.driver import LinkError
from pgcd_messages import Message

Streams = tuple[asyncio.StreamReader, asyncio.StreamWriter]

_CHOICES = {"bits": ("7", "8"), "parity": ("N", "E", "O"), "stop": ("1", "2")}
_BAUDS = range(50, 4_000_001)
# A peer that loses power never closes its connection. These find it out in about a minute.
_KEEPALIVE = {socket.TCP_KEEPIDLE: 30, socket.TCP_KEEPINTVL: 10, socket.TCP_KEEPCNT: 3}


@dataclass(frozen=True, slots=True)
class TcpPort:
    host: str
    port: int

    def __str__(self) -> str:
        return f"[{self.host}]:{self.port}" if ":" in self.host else f"{self.host}:{self.port}"


@dataclass(frozen=True, slots=True)
class SerialPort:
    device: str
    baud: int = 9600
    bits: int = 8
    parity: str = "N"
    stop: int = 1

    def __str__(self) -> str:
        return self.device

    @property
    def character_s(self) -> float:
        """How long one character is on the wire."""
        return (1 + self.bits + (self.parity != "N") + self.stop) / self.baud


Port = TcpPort | SerialPort


def split_url(url: str) -> SplitResult:
    """As `urlsplit`, with a port that can be read. Raises ValueError."""
    try:
        parts = urlsplit(url)
    except ValueError:
        raise ValueError(Message("driver_config.unreadable_url")) from None
    try:
        _ = parts.port
    except ValueError:
        raise ValueError(Message("driver_config.port_number")) from None
    return parts


def tcp_port(url: str, default: int | None = None) -> TcpPort:
    """From `scheme://host:port`. Raises ValueError."""
    parts = split_url(url)
    port = default if parts.port is None else parts.port
    extra = "@" in parts.netloc or parts.path.strip("/") or parts.query or parts.fragment
    if not parts.hostname or not port or extra:
        raise ValueError(Message("driver_config.tcp_url", scheme=parts.scheme))
    try:
        parts.hostname.encode("idna")
    except UnicodeError:
        raise ValueError(Message("driver_config.host", hostname=parts.hostname)) from None
    return TcpPort(parts.hostname, port)


def serial_port(url: str) -> SerialPort:
    """From `scheme:///dev/ttyUSB0?baud=9600&bits=8&parity=N&stop=1`. Raises ValueError."""
    parts = split_url(url)
    device = unquote(parts.path)
    if parts.netloc or not device.startswith("/") or "\0" in device or parts.fragment:
        raise ValueError(Message("driver_config.serial_url", scheme=parts.scheme))
    options: dict[str, Any] = {}
    for key, text in parse_qsl(parts.query, keep_blank_values=True):
        if key in options:
            raise ValueError(Message("driver_config.option_twice", key=key))
        if key == "baud":
            if not (text.isdecimal() and len(text) < 9 and int(text) in _BAUDS):
                raise ValueError(
                    Message("driver_config.baud", lowest=_BAUDS[0], highest=_BAUDS[-1])
                )
        elif key not in _CHOICES:
            raise ValueError(Message("driver_config.unknown_option", key=key, options=[*_CHOICES]))
        elif text.upper() not in _CHOICES[key]:
            raise ValueError(Message("driver_config.option_value", key=key, choices=_CHOICES[key]))
        options[key] = text.upper() if key == "parity" else int(text)
    return SerialPort(device, **options)


def open_port(port: Port, timeout_s: float) -> AbstractAsyncContextManager[Streams]:
    """Raises LinkError. Once open, a port that is lost reads as its end or raises OSError.

    What is still unsent when the block ends is dropped.
    """
    return _open_tcp(port, timeout_s) if isinstance(port, TcpPort) else _open_serial(port)


def cause_of(error: BaseException) -> str:
    """The system's own words, without what pyserial and asyncio wrap around them."""
    number = error.args[0] if error.args else None
    if isinstance(error, socket.gaierror):
        return str(error.strerror)
    return os.strerror(number) if isinstance(number, int) else str(error)


@asynccontextmanager
async def _open_tcp(port: TcpPort, timeout_s: float) -> AsyncIterator[Streams]:
    try:
        async with asyncio.timeout(timeout_s):
            reader, writer = await asyncio.open_connection(port.host, port.port)
    except OSError as error:
        raise LinkError(Message.at(port, cause_of(error) or Message("link.no_answer"))) from None
    try:
        connection = writer.get_extra_info("socket")
        with suppress(OSError):  # already closed, which the first read will show
            connection.setsockopt(socket.SOL_SOCKET, socket.SO_KEEPALIVE, 1)
            for option, value in _KEEPALIVE.items():
                connection.setsockopt(socket.IPPROTO_TCP, option, value)
        yield reader, writer
    finally:
        writer.transport.abort()


@dataclass(frozen=True, slots=True)
class _Borrowed:
    """A descriptor that asyncio may use but not close: closing a tty can block for 30 s."""

    descriptor: int

    def fileno(self) -> int:
        return self.descriptor

    def close(self) -> None:
        pass


def _open_device(port: SerialPort) -> Any:
    import serial  # a station on Ethernet does without it

    try:
        return serial.Serial(
            port.device, port.baud, port.bits, port.parity, port.stop, timeout=0, exclusive=True
        )
    except (OSError, ValueError, termios.error) as error:
        if isinstance(error, OSError) and error.errno == errno.EWOULDBLOCK:
            raise LinkError(Message("link.port_taken", port=port)) from None
        if isinstance(error, OSError) and error.errno:
            raise LinkError(Message.at(port, cause_of(error))) from None
        line = f"{port.baud} {port.bits}{port.parity}{port.stop}"
        raise LinkError(
            Message("link.cannot_set", port=port, line=line, cause=cause_of(error))
        ) from None


class _Writing(asyncio.streams.FlowControlMixin):
    """Ends the reading side with the writing one, as a socket would."""

    def __init__(self, reading: asyncio.ReadTransport) -> None:
        super().__init__()
        self._reading = reading

    def connection_lost(self, exc: Exception | None) -> None:
        super().connection_lost(exc)
        self._reading.close()


@asynccontextmanager
async def terminal_streams(descriptor: int) -> AsyncIterator[Streams]:
    """Streams on an open terminal, which the caller closes afterwards."""
    loop, reader, pipe = asyncio.get_running_loop(), asyncio.StreamReader(), _Borrowed(descriptor)
    reading, _ = await loop.connect_read_pipe(lambda: asyncio.StreamReaderProtocol(reader), pipe)
    with closing(reading):
        writing, protocol = await loop.connect_write_pipe(lambda: _Writing(reading), pipe)
        writer = asyncio.StreamWriter(writing, protocol, reader, loop)
        try:
            yield reader, writer
        finally:
            if not writing.is_closing() or writing.get_write_buffer_size():
                writing.abort()


@asynccontextmanager
async def _open_serial(port: SerialPort) -> AsyncIterator[Streams]:
    device = await asyncio.to_thread(_open_device, port)
    try:
        async with terminal_streams(device.fileno()) as streams:
            yield streams
    finally:
        with suppress(OSError):
            await asyncio.shield(asyncio.get_running_loop().run_in_executor(None, device.close))
