"""What pgcd and a broker say to each other: messages, limits, refusals and failures."""

from contextlib import suppress
from typing import Literal, NamedTuple

from paho.mqtt.packettypes import PacketTypes
from paho.mqtt.reasoncodes import ReasonCode

from pgcd.sinks.outbox import Refusal
from pgcd_messages import Message

# Reason codes of MQTT 5.
FIRST_FAILURE = 0x80
UNSUPPORTED_VERSION = 0x84
BAD_IDENTIFIER = 0x85
SHUTTING_DOWN = 0x8B
TAKEN_OVER = 0x8E
NO_RETAIN = 0x9A
NO_SUCH_QOS = 0x9B
_BLAME_THE_MESSAGE = (0x90, 0x95, 0x99)  # its topic's name, its size, its payload's format


class Publication(NamedTuple):
    topic: str
    payload: bytes
    retain: bool = False
    qos: int = 1

    @property
    def size(self) -> int:
        return len(self.topic.encode()) + len(self.payload)


class Limits(NamedTuple):
    """What a broker takes: by the config, and then by its CONNACK."""

    retain: bool = True
    qos: int = 1
    packet_bytes: int | None = None
    in_flight: int = 20  # mosquitto's default
    wildcards: bool = True

    def within(self, connack: object) -> "Limits":
        """Takes the CONNACK's properties, each of which may be absent."""
        sizes = self.packet_bytes, getattr(connack, "MaximumPacketSize", None)
        return Limits(
            self.retain and bool(getattr(connack, "RetainAvailable", True)),
            min(self.qos, getattr(connack, "MaximumQoS", 1)),
            min(filter(None, sizes), default=None),
            min(self.in_flight, getattr(connack, "ReceiveMaximum", self.in_flight)),
            bool(getattr(connack, "WildcardSubscriptionAvailable", True)),
        )

    def fit(self, message: Publication) -> Publication:
        return message._replace(
            retain=message.retain and self.retain, qos=min(message.qos, self.qos)
        )

    def too_large(self, message: Publication, version_5: bool) -> Refusal | None:
        body = 2 + message.size + (2 if message.qos and self.qos else 0) + version_5
        size = 1 + -(-body.bit_length() // 7) + body  # a length has seven bits in each byte
        if self.packet_bytes is None or size <= self.packet_bytes:
            return None
        return Refusal(
            Message("mqtt.too_large", topic=message.topic, size=size, most=self.packet_bytes)
        )


class BrokerError(Exception):
    """A connection could not be made, or has ended."""

    def __init__(
        self, cause: Message, how: Literal["hung up", "silent", "said"] = "said", code: int = 0
    ) -> None:
        super().__init__(cause)
        self.cause, self.how, self.code = cause, how, code


def reason(code: int) -> str:
    """Its name, in whichever packet it is known. Brokers do put codes in the wrong ones."""
    for packet in (PacketTypes.DISCONNECT, PacketTypes.CONNACK, PacketTypes.PUBACK):
        with suppress(KeyError, ValueError):
            return ReasonCode(packet, identifier=code).getName()
    return f"0x{code:02X}"


def refusal_of(topic: str, code: int) -> Refusal | None:
    if code < FIRST_FAILURE:
        return None
    cause = Message("mqtt.refused", topic=topic, refusal=reason(code))
    return Refusal(cause, passing=code not in _BLAME_THE_MESSAGE)
