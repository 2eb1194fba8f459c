"""The sessions and the retained messages, and how a message finds its subscribers."""

import asyncio
import time
from uuid import uuid4

from pgcd.sinks.broker import packets
from pgcd.sinks.broker.packets import Connect, Kind, Publication, Verdict
from pgcd.sinks.broker.session import Session

MOST_AWAY = 64
MOST_FILTERS = 256
MOST_RETAINED = 15_000
MOST_RETAINED_BYTES = 32 << 20
SESSION_EXPIRY_S = 7 * 86400
REFUSED = 0x80


class Exchange:
    def __init__(self) -> None:
        self._sessions: dict[str, Session] = {}
        self._retained: dict[str, Publication] = {}
        """The least recent first."""
        self._retained_bytes = 0

    def join(self, connect: Connect, line: asyncio.WriteTransport) -> Session:
        name = connect.identifier or uuid4().hex
        if (earlier := self._sessions.get(name)) and (replaced := earlier.line):
            self.leave(earlier, replaced)  # so that its will comes before the new one speaks
            replaced.abort()
        self._forget_sessions()
        resumed = None if connect.clean else self._sessions.get(name)
        self._sessions[name] = session = resumed or Session(clean=connect.clean)
        line.write(packets.encode(Kind.CONNACK, bytes([bool(resumed), Verdict.ACCEPTED])))
        session.attach(line, connect.will)
        return session

    def leave(self, session: Session, line: asyncio.WriteTransport) -> None:
        if session.line is line:
            will = session.will
            session.detach()
            self._forget_sessions()
            if will:
                self.publish(will)

    def _forget_sessions(self) -> None:
        away = [(s.left_at, name) for name, s in self._sessions.items() if s.line is None]
        kept = 0
        for left_at, name in sorted(away, reverse=True):
            expired = time.monotonic() - left_at > SESSION_EXPIRY_S
            if self._sessions[name].clean or expired or (kept := kept + 1) > MOST_AWAY:
                del self._sessions[name]

    def publish(self, message: Publication) -> list[Session]:
        """Returns those who were sent it."""
        if message.retain:
            self._retain(message)
        live, reached = message._replace(retain=False), []
        for session in self._sessions.values():
            if (granted := session.qos_for(message.topic)) is not None:
                session.offer(live, granted)
                reached.append(session)
        return reached

    def _retain(self, message: Publication) -> None:
        if former := self._retained.pop(message.topic, None):
            self._retained_bytes -= former.size
        if message.payload:
            self._retained[message.topic] = message
            self._retained_bytes += message.size
        while len(self._retained) > MOST_RETAINED or self._retained_bytes > MOST_RETAINED_BYTES:
            self._retained_bytes -= self._retained.pop(next(iter(self._retained))).size

    def subscribe(self, session: Session, topic_filter: str, qos: int) -> int:
        """The QoS that is granted, which is at most 1; or REFUSED."""
        too_many = topic_filter not in session.filters and len(session.filters) >= MOST_FILTERS
        if too_many or not packets.is_filter(topic_filter):
            return REFUSED
        session.filters[topic_filter] = min(qos, 1)
        return session.filters[topic_filter]

    def send_retained(self, session: Session, topic_filter: str, granted: int) -> None:
        for topic, message in self._retained.items():
            if packets.matches(topic_filter, topic):
                session.offer(message, granted)
