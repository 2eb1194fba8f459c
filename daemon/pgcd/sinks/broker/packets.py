"""MQTT 3.1.1 on the wire (sections 2 and 3), and its topics (4.7)."""

import asyncio
from enum import IntEnum
from typing import NamedTuple

LARGEST_PACKET = 1 << 20


class Kind(IntEnum):
    """A packet's first byte, with the flags that the standard fixes. PUBLISH has its own."""

    CONNECT = 0x10
    CONNACK = 0x20
    PUBLISH = 0x30
    PUBACK = 0x40
    PUBREC = 0x50
    PUBREL = 0x62
    PUBCOMP = 0x70
    SUBSCRIBE = 0x82
    SUBACK = 0x90
    UNSUBSCRIBE = 0xA2
    UNSUBACK = 0xB0
    PINGREQ = 0xC0
    PINGRESP = 0xD0
    DISCONNECT = 0xE0


class Verdict(IntEnum):
    """The return codes of a CONNACK."""

    ACCEPTED = 0
    OTHER_VERSION = 1
    BAD_IDENTIFIER = 2
    NOT_AUTHORIZED = 5


class ProtocolError(Exception):
    """The client broke a rule or a limit, so its connection is closed (4.8)."""


class Publication(NamedTuple):
    topic: str
    payload: bytes
    qos: int
    retain: bool

    @property
    def size(self) -> int:
        return len(self.topic) + len(self.payload)


class Connect(NamedTuple):
    identifier: str
    clean: bool
    keepalive_s: int
    will: Publication | None
    username: str | None
    password: bytes | None


class Fields:
    """Reads a packet's body from the front."""

    def __init__(self, body: bytes) -> None:
        self._body, self._at = body, 0

    @property
    def left(self) -> int:
        return len(self._body) - self._at

    def take(self, count: int) -> bytes:
        if count > self.left:
            raise ProtocolError
        self._at += count
        return self._body[self._at - count : self._at]

    def number(self, size: int = 2) -> int:
        return int.from_bytes(self.take(size))

    def data(self) -> bytes:
        return self.take(self.number())

    def text(self) -> str:
        try:
            text = self.data().decode()
        except UnicodeDecodeError:
            raise ProtocolError from None
        if "\0" in text:
            raise ProtocolError
        return text

    def topic(self) -> str:
        if not (topic := self.text()) or "+" in topic or "#" in topic:
            raise ProtocolError
        return topic


async def read(reader: asyncio.StreamReader) -> tuple[int, Fields]:
    """The first byte, and the body."""
    first, digit = await reader.readexactly(2)
    size, shift = digit & 0x7F, 7
    while digit & 0x80 and shift < 28:
        (digit,) = await reader.readexactly(1)
        size, shift = size | (digit & 0x7F) << shift, shift + 7
    if digit & 0x80 or size > LARGEST_PACKET:
        raise ProtocolError
    return first, Fields(await reader.readexactly(size))


def read_connect(fields: Fields) -> Connect | None:
    """None for another version of MQTT."""
    if (fields.text(), fields.number(1)) != ("MQTT", 4):
        return None
    flags, keepalive_s, identifier = fields.number(1), fields.number(), fields.text()
    will_qos, will = flags >> 3 & 3, None
    if flags & 1 or will_qos == 3:
        raise ProtocolError
    if flags & 0x04:
        will = Publication(fields.topic(), fields.data(), will_qos, bool(flags & 0x20))
    username = fields.text() if flags & 0x80 else None
    password = fields.data() if flags & 0x40 else None
    return Connect(identifier, bool(flags & 0x02), keepalive_s, will, username, password)


def read_publish(first: int, fields: Fields) -> tuple[Publication, int]:
    """With its packet identifier, which is 0 at QoS 0."""
    if (qos := first >> 1 & 3) == 3:
        raise ProtocolError
    topic, number = fields.topic(), fields.number() if qos else 0
    return Publication(topic, fields.take(fields.left), qos, bool(first & 1)), number


def encode(first: int, body: bytes = b"") -> bytes:
    head, size = bytearray([first]), len(body)
    while size > 0x7F:
        head.append(size & 0x7F | 0x80)
        size >>= 7
    return bytes((*head, size)) + body


def encode_publish(message: Publication, number: int = 0, *, again: bool = False) -> bytes:
    topic = message.topic.encode()
    head = len(topic).to_bytes(2) + topic + (number.to_bytes(2) if message.qos else b"")
    first = Kind.PUBLISH | again << 3 | message.qos << 1 | message.retain
    return encode(first, head + message.payload)


def is_filter(text: str) -> bool:
    *levels, last = text.split("/")
    plain = (level for level in (*levels, last) if level not in ("+", "#"))
    return bool(text) and "#" not in levels and not any("+" in p or "#" in p for p in plain)


def matches(topic_filter: str, topic: str) -> bool:
    if topic.startswith("$") and topic_filter.startswith(("+", "#")):
        return False
    wanted, levels = topic_filter.split("/"), topic.split("/")
    if wanted[-1] == "#":
        wanted, levels = wanted[:-1], levels[: len(wanted) - 1]
    return len(wanted) == len(levels) and all(
        want in ("+", level) for want, level in zip(wanted, levels, strict=True)
    )
