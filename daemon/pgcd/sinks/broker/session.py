"""What the broker keeps for one client, from one connection to the next (4.1)."""

import asyncio
import time
from collections import deque

from pgcd.sinks.broker import packets
from pgcd.sinks.broker.packets import Publication

MOST_QUEUED = 1000
MOST_QUEUED_BYTES = 8 << 20
MOST_UNREAD = 4 << 20
PATIENCE_S = 5.0
_IN_FLIGHT = 20
_MOST_OVERLOAD = 16  # times the queue's limits: room for all that is retained


class Session:
    def __init__(self, *, clean: bool) -> None:
        self.clean = clean
        self.filters: dict[str, int] = {}
        """Each subscription's QoS."""
        self.unreleased: set[int] = set()
        """The client's QoS 2 messages that have been passed on, and may come again (4.3.3)."""
        self.will: Publication | None = None
        self.line: asyncio.WriteTransport | None = None
        self.left_at = 0.0
        self._queue: deque[Publication] = deque()
        self._queued_bytes = 0
        self._unacknowledged: dict[int, Publication] = {}
        self._number = 0
        self._moved = asyncio.Event()

    @property
    def _load(self) -> float:
        return max(len(self._queue) / MOST_QUEUED, self._queued_bytes / MOST_QUEUED_BYTES)

    def attach(self, line: asyncio.WriteTransport, will: Publication | None) -> None:
        """What was not acknowledged goes first, in its order and under its numbers (4.4)."""
        self.line, self.will = line, will
        for number, message in self._unacknowledged.items():
            self.write(packets.encode_publish(message, number, again=True))
        self._send_queued()

    def detach(self) -> None:
        self.line, self.will, self.left_at = None, None, time.monotonic()
        self._moved.set()

    def write(self, packet: bytes) -> None:
        if self.line and not self.line.is_closing():
            if self.line.get_write_buffer_size() > MOST_UNREAD:
                self.line.abort()
            else:
                self.line.write(packet)

    def qos_for(self, topic: str) -> int | None:
        """None if it has not subscribed."""
        granted = (qos for wanted, qos in self.filters.items() if packets.matches(wanted, topic))
        return max(granted, default=None)

    def offer(self, message: Publication, granted: int) -> None:
        """Never above the QoS at which it was published (3.8.4), so QoS 0 is never kept."""
        message = message._replace(qos=min(message.qos, granted))
        if message.qos == 0:
            self.write(packets.encode_publish(message))
            return
        self._queue.append(message)
        self._queued_bytes += message.size
        self._send_queued()
        if self.line and self._load > _MOST_OVERLOAD:
            self.line.abort()
        while self._load > (_MOST_OVERLOAD if self.line else 1):
            self._queued_bytes -= self._queue.popleft().size

    def acknowledged(self, number: int) -> None:
        if self._unacknowledged.pop(number, None):
            self._send_queued()
            self._moved.set()

    async def room(self) -> None:
        """Holds a publisher back while this client catches up. One that does not is dropped."""
        while (line := self.line) and not line.is_closing() and self._load >= 1:
            self._moved.clear()
            try:
                async with asyncio.timeout(PATIENCE_S):
                    await self._moved.wait()
            except TimeoutError:
                line.abort()

    def _send_queued(self) -> None:
        while self.line and self._queue and len(self._unacknowledged) < _IN_FLIGHT:
            self._number = self._number % 0xFFFF + 1
            if self._number not in self._unacknowledged:
                self._unacknowledged[self._number] = message = self._queue.popleft()
                self._queued_bytes -= message.size
                self.write(packets.encode_publish(message, self._number))
