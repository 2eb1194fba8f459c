"""An RTU or ASCII line, on a serial port or behind a converter, and the analyzers that share it."""

import asyncio
from collections import defaultdict
from collections.abc import AsyncIterator
from contextlib import asynccontextmanager
from dataclasses import dataclass, field
from weakref import WeakValueDictionary

from pgcd_drivers.driver import LinkError
from pgcd_drivers.modbus.connection import Connection
from pgcd_drivers.modbus.framing import Deframer, Frame, encode
from pgcd_drivers.modbus.late_replies import PendingReplies, fences_for
from pgcd_drivers.modbus.pdu import ReplyError, Request
from pgcd_drivers.modbus.settings import ModbusSettings
from pgcd_drivers.modbus.wire import Wire
from pgcd_drivers.ports import SerialPort
from pgcd_messages import Message

_SILENCES_BEFORE_REST = 2  # one lost frame is tried again at once
_SILENCES_BEFORE_REOPENING = 3
_REST_RATIO = 4  # dead units together get a fifth of the line's time
_LONGEST_REST_S = 60
_MOST_KEPT_BYTES = 2048


@dataclass
class _Unit:
    pending: PendingReplies = field(default_factory=PendingReplies)
    silences: int = 0
    rests_until: float = 0
    cause: Message | None = None


class _Line:
    def __init__(self, wire: Wire) -> None:
        self.connection = Connection(wire.port)
        self.lock = asyncio.Lock()
        self.users: set[LineChannel] = set()
        self.units: dict[int, _Unit] = defaultdict(_Unit)
        self.silences = 0


# A line outlives its connections, since a converter passes a late reply on to the next one.
_lines: WeakValueDictionary[tuple[asyncio.AbstractEventLoop, Wire], _Line] = WeakValueDictionary()


class LineChannel:
    """One analyzer's use of a line."""

    def __init__(self, settings: ModbusSettings) -> None:
        self._settings, self._wire = settings, settings.wire
        port, registers = self._wire.port, settings.registers
        self._name = Message("modbus.unit", port=port, unit=settings.unit)
        self._character_s = port.character_s if isinstance(port, SerialPort) else 0
        self._fences = fences_for(
            settings.plan(registers.watched()) + settings.plan(registers.data())
        )
        self._line = _lines.setdefault((asyncio.get_running_loop(), self._wire), _Line(self._wire))
        self._unit = self._line.units[settings.unit]

    @asynccontextmanager
    async def turn(self) -> AsyncIterator[None]:
        """A whole poll has the line, so that a dead neighbour delays it only once."""
        line = self._line
        others_answer = any(not user._unit.silences for user in line.users - {self})
        if others_answer and asyncio.get_running_loop().time() < self._unit.rests_until:
            raise LinkError(self._unit.cause)
        line.users.add(self)
        async with line.lock:
            yield

    async def close(self) -> None:
        line = self._line
        line.users.discard(self)
        if not line.users:
            async with line.lock:
                await line.connection.close()

    async def ask(self, request: Request) -> bytes:
        while fence := self._unit.pending.fence_before(request, self._fences):
            await self._exchange(fence, fence=True)
        return await self._exchange(request, fence=False)

    async def _exchange(self, request: Request, *, fence: bool) -> bytes:
        settings, connection, framing = self._settings, self._line.connection, self._wire.framing
        sent = encode(framing, Frame(settings.unit, request.pdu))
        deframer = Deframer(
            framing,
            (settings.unit,),
            requests=False,
            awaited=bytes([settings.unit]) + request.shape,
        )
        await connection.open(settings)
        await self._wait_for_quiet()
        self._unit.pending.sent(request, fence=fence)
        connection.send(sent)

        characters = len(sent) + (request.size + 8) * (2 if framing == "ascii" else 1)
        clock = asyncio.get_running_loop().time
        deadline = clock() + settings.timeout_s + characters * self._character_s
        heard, echoed, odd = b"", not settings.echo, None
        while clock() < deadline and (data := await connection.receive(deadline)):
            heard = heard[-_MOST_KEPT_BYTES:] + data
            if not echoed:
                if sent not in heard:
                    continue
                heard = data = heard.partition(sent)[2]
                echoed = True
            elif request.size and heard.startswith(sent) and not settings.echo:
                raise LinkError(Message("modbus.echoes", unit=self._name))
            for unit, reply, _ in deframer.feed(data):
                if unit != settings.unit:
                    continue
                connection.note_reply()
                self._line.silences = self._unit.silences = self._unit.rests_until = 0
                awaited = self._unit.pending.heard(reply)
                if request.answered_by(reply) or request.refused_by(reply):
                    return reply
                odd = Message(
                    "modbus.bad_reply", request=request.what, complaint=request.complaint(reply)
                )
                if not awaited:
                    raise ReplyError(odd)
        if fence:
            self._unit.pending.shun(request)
        if odd:
            raise ReplyError(odd)
        raise await self._give_up(heard, echoed)

    async def _wait_for_quiet(self) -> None:
        """Leaves the gap between frames, and throws away whatever came unasked."""
        connection, clock = self._line.connection, asyncio.get_running_loop().time
        gap = self._wire.gap_s
        latest = clock() + self._settings.timeout_s
        while await connection.receive(clock() + max(gap, connection.pause_left(self._settings))):
            if clock() > latest:
                raise LinkError(Message("modbus.never_quiet", unit=self._name))

    async def _give_up(self, heard: bytes, echoed: bool) -> LinkError:
        line, unit, timeout_s = self._line, self._unit, self._settings.timeout_s
        if not echoed:
            cause = Message("modbus.no_echo")
        elif heard:
            cause = Message("modbus.garbled", data=heard[:12].hex(" "))
        else:
            cause = Message("modbus.no_reply", timeout_s=timeout_s)
        unit.cause = Message.at(self._name, cause)
        unit.silences += 1
        if unit.silences >= _SILENCES_BEFORE_REST:
            dead = sum(other.silences > 0 for other in line.units.values())
            rest = min(_REST_RATIO * timeout_s * dead, _LONGEST_REST_S)
            unit.rests_until = asyncio.get_running_loop().time() + rest
        line.silences += 1
        if line.silences >= _SILENCES_BEFORE_REOPENING:  # a restarted converter says nothing
            line.silences = 0
            await line.connection.close()
        return LinkError(unit.cause)
