"""Commands over MQTT: `<analyzer>/request/<command>` in, `<analyzer>/reply/<command>` out."""

import asyncio
import logging
import time
from collections import deque
from collections.abc import Collection

import aiomqtt
from pydantic import AwareDatetime, Field, ValidationError
from typing_extensions import TypedDict

from pgcd.engine.settings.common import STATION
from pgcd.metrology.model import Model
from pgcd.records.encoding import to_json
from pgcd.sinks.mqtt.connection import Connection
from pgcd.sinks.mqtt.terms import Publication
from pgcd.sinks.outbox import Command

log = logging.getLogger(__name__)

LARGEST_BYTES = 1024
MOST_A_MINUTE = 20
LIFETIME_S = 60
_MOST_AHEAD_S = 5
_LONGEST_TOPIC = 512


class _Request(Model):
    id: str = Field(min_length=1, max_length=64)
    time: AwareDatetime
    who: str = Field(min_length=1, max_length=64, pattern=r"^\P{C}+$")
    arguments: dict[str, str | bool | float] = Field(default_factory=dict)


class _Reply(TypedDict):
    id: str | None
    accepted: bool
    message: str
    seq: int | None


def _refusal(message: str, request: _Request | None = None) -> _Reply:
    return {
        "id": request.id if request else None,
        "accepted": False,
        "message": message,
        "seq": None,
    }


class Requests:
    """Lasts as long as one connection.

    A request is carried out only if its time lies within this connection, and never ahead of that
    time. So one that comes again after a restart is refused, with no need to store its id.
    """

    def __init__(
        self, connection: Connection, prefix: str, enabled: Collection[str], command: Command
    ) -> None:
        self._connection, self._prefix = connection, prefix
        self._enabled, self._command = enabled, command
        self._since = time.time()
        self._arrivals: deque[float] = deque(maxlen=MOST_A_MINUTE)
        self._throttled = False
        self._answered: dict[tuple[str, str, str], tuple[float, _Reply]] = {}

    async def subscribe(self, analyzers: Collection[str]) -> None:
        places = [f"{to}/request/{name}" for to in (STATION, *analyzers) for name in self._enabled]
        for place in ["+/request/+"] if places and self._connection.limits.wildcards else places:
            await self._connection.require(self._prefix + place)

    async def serve(self) -> None:
        """With nothing enabled it only waits for the connection to end, and raises BrokerError."""
        async for message in self._connection.incoming():
            topic = message.topic.value
            if message.retain or len(topic) > _LONGEST_TOPIC:
                continue
            if self._enabled and message.topic.matches(f"{self._prefix}+/request/+"):
                await self._serve(message, *topic.split("/")[-3::2])

    async def _serve(self, message: aiomqtt.Message, analyzer: str, name: str) -> None:
        now = time.monotonic()
        if len(self._arrivals) < MOST_A_MINUTE or now - self._arrivals[0] >= 60:
            self._arrivals.append(now)
            self._throttled = False
            reply = await self._answer(analyzer, name, message.payload)
        elif self._throttled:
            return
        else:
            self._throttled = True
            reply = _refusal(f"more than {MOST_A_MINUTE} requests a minute; the rest get no reply")
        topic = f"{self._prefix}{analyzer}/reply/{name}"
        (refusal,) = await self._connection.send([Publication(topic, to_json(reply))])
        if refusal is not None:
            log.warning("%s: a reply is not delivered: %s", "mqtt", refusal.reason)

    async def _answer(self, analyzer: str, name: str, payload: bytes) -> _Reply:
        if len(payload) > LARGEST_BYTES:
            return _refusal(f"a request has at most {LARGEST_BYTES} bytes")
        try:
            request = _Request.model_validate_json(payload)
        except ValidationError as error:
            problem = error.errors()[0]
            place = ".".join(map(str, problem["loc"][:2])) or "the request"
            return _refusal(f"{place}: {problem['msg']}")
        if name not in self._enabled:
            return _refusal(f"{name!r} is not among mqtt.commands", request)

        now, sent = time.time(), request.time.timestamp()
        self._answered = {k: a for k, a in self._answered.items() if now - a[0] <= LIFETIME_S}
        key = analyzer, name, request.id
        if key in self._answered:
            return self._answered[key][1]
        if now - sent > LIFETIME_S:
            return _refusal(f"expired: its time is more than {LIFETIME_S} s ago", request)
        if sent < self._since:
            return _refusal("expired: its time is before the station last connected", request)
        if sent - now > _MOST_AHEAD_S:
            return _refusal(f"its time is {sent - now:.0f} s ahead of the station's", request)
        await asyncio.sleep(sent - now)

        record = await self._command(analyzer, name, dict(request.arguments), f"mqtt:{request.who}")
        reply = _Reply(
            id=request.id,
            accepted=record["accepted"],
            message=record["message"],
            seq=record.get("seq"),
        )
        self._answered[key] = time.time(), reply
        return reply
