"""The socket under MQTT: TCP, TLS and WebSocket. Each failure names the layer that failed."""

import asyncio
import os
import socket
import ssl
from base64 import b64encode
from contextlib import ExitStack, suppress
from http.client import HTTPException, parse_headers
from typing import Any
from urllib.parse import quote, urlsplit

from paho.mqtt.client import _WebsocketWrapper

from pgcd.config.mqtt import BrokerSettings
from pgcd.sinks.mqtt.terms import BrokerError
from pgcd.sinks.tls import client_context
from pgcd_drivers.ports import cause_of
from pgcd_messages import Message

_PATIENCE_S = 5.0  # a stop waits for the thread that dials


def open_socket(settings: BrokerSettings) -> Any:
    """It blocks, so it runs in a thread."""
    tls = _tls(settings)
    try:
        line = socket.create_connection((settings.host, settings.port), _PATIENCE_S)
    except OSError as error:
        raise BrokerError(Message("mqtt.unreachable", cause=cause_of(error))) from None
    with ExitStack() as unless_done:
        unless_done.enter_context(line).setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        if tls:
            line = unless_done.enter_context(_secured(line, tls, settings))
        opened = _WebSocket(line, settings) if settings.websocket else line
        unless_done.pop_all()
        return opened


def _tls(settings: BrokerSettings) -> ssl.SSLContext | None:
    files = settings.ca_file, settings.cert_file, settings.key_file
    return client_context(*files) if settings.tls else None


def _secured(line: socket.socket, tls: ssl.SSLContext, settings: BrokerSettings) -> ssl.SSLSocket:
    try:
        return tls.wrap_socket(line, server_hostname=settings.host)
    except TimeoutError:
        raise BrokerError(Message("station.no_answer")) from None
    except OSError as error:
        verified = isinstance(error, ssl.SSLCertVerificationError)
        if verified or "ALERT" in str(getattr(error, "reason", "")):
            raise BrokerError(tls_failure(error, settings)) from None
        plain = "ws" if settings.websocket else "mqtt"
        raise BrokerError(Message("mqtt.no_tls_there", scheme=plain)) from None


def tls_failure(error: OSError, settings: BrokerSettings) -> Message:
    if isinstance(error, ssl.SSLCertVerificationError):
        return Message("mqtt.untrusted", cause=error.verify_message)
    alert = str(getattr(error, "reason", None) or error).lower().replace("_", " ")
    return Message("mqtt.tls_refused" if settings.cert_file else "mqtt.tls_asks", alert=alert)


def _path(settings: BrokerSettings) -> str:
    return quote(urlsplit(settings.url).path or "/mqtt", safe="/%")


def _upgrade(settings: BrokerSettings) -> bytes:
    host = f"[{settings.host}]" if ":" in settings.host else settings.host.encode("idna").decode()
    port = f":{settings.port}" if settings.port != (443 if settings.tls else 80) else ""
    return (
        f"GET {_path(settings)} HTTP/1.1\r\nHost: {host}{port}\r\n"
        "Upgrade: websocket\r\nConnection: Upgrade\r\nSec-WebSocket-Version: 13\r\n"
        f"Sec-WebSocket-Key: {b64encode(os.urandom(16)).decode()}\r\n"
        "Sec-WebSocket-Protocol: mqtt\r\n\r\n"
    ).encode()


class _WebSocket(_WebsocketWrapper):
    """paho's own does not say what the server answered, loses a packet that a slow line takes in
    two parts, and sends its pongs unmasked, for which a server must hang up (RFC 6455, 5.1)."""

    def __init__(self, line: socket.socket, settings: BrokerSettings) -> None:
        self._settings = settings
        super().__init__(line, settings.host, settings.port, settings.tls, "", None)

    def _do_handshake(self, extra_headers: object) -> None:
        try:
            self._socket.sendall(_upgrade(self._settings))
            # With no buffer, which would swallow a frame that follows the headers at once.
            with self._socket.makefile("rb", buffering=0) as reply:
                version, _, answer = reply.readline(200).decode("latin-1").strip().partition(" ")
                if not version.startswith("HTTP/"):
                    raise HTTPException
                parse_headers(reply)
        except (OSError, HTTPException):
            raise BrokerError(Message("mqtt.no_http_there"), "hung up") from None
        if answer.partition(" ")[0] != "101":
            path = _path(self._settings)
            raise BrokerError(Message("mqtt.no_websocket", path=path, answer=answer))
        self.connected = True

    def _create_frame(self, opcode: int, data: bytearray, do_masking: int = 1) -> bytearray:
        return super()._create_frame(opcode, data)

    def send(self, data: bytes | bytearray) -> int:
        if not (sent := super().send(data)):
            raise BlockingIOError
        return sent


async def other_scheme(settings: BrokerSettings) -> str | None:
    """For a port that has not answered: the URL's scheme that it seems to want."""
    if not settings.tls and await _speaks_tls(settings):
        return "wss" if settings.websocket else "mqtts"
    if not settings.websocket and await _speaks_http(settings):
        return "wss" if settings.tls else "ws"
    return None


async def _speaks_tls(settings: BrokerSettings) -> bool:
    """It trusts nobody, so the server's certificate is all that it gets."""
    try:
        await _ask(settings, ssl.SSLContext(ssl.PROTOCOL_TLS_CLIENT), b"")
    except OSError as error:
        return isinstance(error, ssl.SSLCertVerificationError)
    return False


async def _speaks_http(settings: BrokerSettings) -> bool:
    tls = _tls(settings)
    with suppress(OSError):
        return await _ask(settings, tls, _upgrade(settings)) == b"HTTP"
    return False


async def _ask(settings: BrokerSettings, tls: ssl.SSLContext | None, question: bytes) -> bytes:
    async with asyncio.timeout(min(settings.timeout_s, _PATIENCE_S)):
        reader, writer = await asyncio.open_connection(settings.host, settings.port, ssl=tls)
        try:
            writer.write(question)
            return await reader.read(4)
        finally:
            writer.transport.abort()
