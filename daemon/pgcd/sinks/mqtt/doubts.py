"""Tells a message that a broker will not take from a broker that takes nothing, by evidence.

Each connection begins with `status`, so the broker is seen to work. If a topic then fails on
several connections, the last time with nothing else in flight, its message is at fault.
"""

import math
import time
from dataclasses import dataclass

from pgcd.sinks.mqtt import terms
from pgcd.sinks.mqtt.terms import BrokerError, Publication
from pgcd.sinks.outbox import Refusal
from pgcd_messages import Message

_ENOUGH = 3
_SURE = 10
"""A poor line can fail three times by chance. This many are needed to blame a message that is like
one already taken, or to refuse others like it without a try, which would cost the connection."""
_LIKE = 1.05  # the records of one topic differ a little in size
_STANDS_S = 5.0
_STANDS_FOR_SPARES_S = 3600.0


@dataclass(slots=True)
class _Doubt:
    size: int
    """Of the smallest message that has failed."""
    strikes: int = 0
    verdict: Refusal | None = None
    convicted: bytes | None = None
    """The payload that the verdict is about, until it has been told."""
    judged: float = 0
    first_used: float = math.inf


class Doubts:
    def __init__(self) -> None:
        self._by_topic: dict[str, _Doubt] = {}
        self._largest_taken: dict[str, int] = {}

    def _of(self, message: Publication) -> _Doubt | None:
        doubt = self._by_topic.get(message.topic)
        return doubt if doubt and message.size >= doubt.size else None

    def goes_alone(self, message: Publication) -> bool:
        return self._of(message) is not None

    def verdict(self, message: Publication, *, spare: bool) -> Refusal | None:
        """A spare message, which no subscriber must have, is held back for longer."""
        if not ((doubt := self._of(message)) and doubt.verdict):
            return None
        now = time.monotonic()
        doubt.first_used = min(doubt.first_used, now)  # connecting again can take any time
        if message.payload == doubt.convicted:
            doubt.convicted = None
            return doubt.verdict
        stands = (
            now - doubt.judged < _STANDS_FOR_SPARES_S
            if spare
            else now - doubt.first_used < _STANDS_S
        )
        return doubt.verdict if stands and doubt.strikes >= _SURE else None

    def taken(self, message: Publication) -> None:
        size = max(message.size, self._largest_taken.get(message.topic, 0))
        self._largest_taken[message.topic] = size
        if self._of(message):
            del self._by_topic[message.topic]

    def _strike(self, message: Publication) -> _Doubt:
        doubt = self._by_topic.setdefault(message.topic, _Doubt(message.size))
        doubt.size, doubt.strikes = min(doubt.size, message.size), doubt.strikes + 1
        return doubt

    def refused(self, message: Publication) -> bool:
        """With a code that does not blame the message. Whether that has happened often enough."""
        return self._strike(message).strikes >= _ENOUGH

    def dropped(self, message: Publication) -> Refusal:
        self._strike(message)
        return self._convict(message, Message("mqtt.dropped"), None)

    def lost(self, unanswered: list[Publication], failure: BrokerError) -> None:
        if failure.code in (terms.TAKEN_OVER, terms.SHUTTING_DOWN):
            return
        for message in {one.topic: one for one in unanswered}.values():
            is_new = message.size > _LIKE * self._largest_taken.get(message.topic, 0)
            enough = self._strike(message).strikes >= (_ENOUGH if is_new else _SURE)
            if enough and len(unanswered) == 1:
                conduct = Message("mqtt.each_time", failure=failure.cause)
                self._convict(message, conduct, message.payload)

    def _convict(self, message: Publication, conduct: Message, untold: bytes | None) -> Refusal:
        topic, size = message.topic, message.size
        largest = max(self._largest_taken.values(), default=0)
        if size > largest:
            cause = Message("mqtt.by_size", topic=topic, conduct=conduct, size=size, most=largest)
        else:
            cause = Message("mqtt.by_topic", topic=topic, conduct=conduct)
        doubt, now = self._by_topic[topic], time.monotonic()
        doubt.verdict, doubt.convicted = Refusal(cause, passing=size <= largest), untold
        doubt.judged, doubt.first_used = now, math.inf if untold else now
        return doubt.verdict
