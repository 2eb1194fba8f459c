"""Why a connection ended, in an operator's words: by what the broker said, or by the pattern."""

import time
from contextlib import suppress

from paho.mqtt.packettypes import PacketTypes
from paho.mqtt.properties import Properties

from pgcd.sinks.mqtt import terms
from pgcd.sinks.mqtt.terms import BrokerError, Publication
from pgcd.sinks.outbox import Refusal
from pgcd_messages import Message

_OLD_CODES = {1: terms.UNSUPPORTED_VERSION, 2: terms.BAD_IDENTIFIER, 3: 0x88, 4: 0x86, 5: 0x87}
_A_PATTERN = 3
_SHORT_LIFE_S = 180.0  # other clients wait up to two minutes before they connect again
_AT_ONCE_S = 1.0


def hang_up() -> BrokerError:
    return BrokerError(Message("mqtt.hung_up"), "hung up")


def silence() -> BrokerError:
    return BrokerError(Message("station.no_answer"), "silent")


def refused_connection(connack: bytes, identifier: str) -> BrokerError:
    code = _OLD_CODES.get(connack[1], connack[1])
    why = _worded(code, PacketTypes.CONNACK, connack[2:])
    if code == terms.BAD_IDENTIFIER:
        return BrokerError(Message("mqtt.bad_identifier", why=why, id=identifier), code=code)
    return BrokerError(Message("mqtt.connection_refused", why=why), code=code)


def disconnection(packet: bytes, identifier: str) -> BrokerError:
    code = packet[0] if packet else 0
    if code == terms.TAKEN_OVER:
        return BrokerError(Message("mqtt.taken_over", id=identifier), code=code)
    why = _worded(code, PacketTypes.DISCONNECT, packet[1:])
    return BrokerError(Message("mqtt.disconnected", why=why), code=code)


def _worded(code: int, packet: int, packed: bytes) -> str:
    properties = Properties(packet)  # type: ignore[no-untyped-call]
    with suppress(Exception):  # they are absent or malformed, and the code says enough
        properties.unpack(packed)  # type: ignore[no-untyped-call]
    more = (getattr(properties, name, "") for name in ("ReasonString", "ServerReference"))
    return "; ".join(filter(None, (terms.reason(code), *more)))[:300]


class Pattern:
    """A broker that hangs up says nothing, but it does so in a way that tells."""

    def __init__(self, identifier: str) -> None:
        self._identifier = identifier
        self._endings: list[tuple[float, Publication | None]] = []
        """Of the hang-ups in a row: how long each connection lived, and what it had just sent."""

    def explain(
        self,
        failure: BrokerError,
        opened: float,
        last_sent: tuple[Publication, float] | None,
        last_refusal: Refusal | None,
    ) -> Message:
        now = time.monotonic()
        just_sent = last_sent[0] if last_sent and now - last_sent[1] < _AT_ONCE_S else None
        if failure.how != "hung up" or now - opened > _SHORT_LIFE_S:
            self._endings.clear()
            return failure.cause
        if just_sent and last_refusal:
            return Message("mqtt.hung_up_after", refusal=last_refusal.reason)
        self._endings = [*self._endings, (now - opened, just_sent)][-_A_PATTERN:]
        if len(self._endings) < _A_PATTERN:
            return failure.cause
        lives, sent = zip(*self._endings, strict=True)
        cause = Message("mqtt.short_lives", seconds=max(*lives, 1.0), id=self._identifier)
        if just_sent and all(one and one.topic == just_sent.topic for one in sent):
            return Message(
                "mqtt.after_each", topic=just_sent.topic, size=just_sent.size, other=cause
            )
        return cause
