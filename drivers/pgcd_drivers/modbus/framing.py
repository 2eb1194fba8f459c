"""The three ways to put a PDU on a wire.

pymodbus makes the frames and checks them. The hunt through an RTU stream is ours, since its own
waits for ever behind a byte of noise that looks like the start of a long frame.
"""

import struct
from collections.abc import Container
from typing import NamedTuple

from pymodbus.framer import FramerAscii, FramerBase, FramerRTU, FramerSocket
from pymodbus.pdu import DecodePDU

from pgcd_drivers.driver import LinkError
from pgcd_drivers.modbus.wire import Framing
from pgcd_messages import Message

_MBAP_BYTES = 7
_LONGEST_PDU = 253
_LONGEST_RTU = 256

_REQUESTS, _REPLIES = DecodePDU(is_server=True), DecodePDU(is_server=False)
_FRAMERS: dict[Framing, FramerBase] = {
    "tcp": FramerSocket(_REPLIES),
    "rtu": FramerRTU(_REPLIES),
    "ascii": FramerAscii(_REPLIES),
}


class Frame(NamedTuple):
    unit: int
    pdu: bytes
    transaction: int = 0


def encode(framing: Framing, frame: Frame) -> bytes:
    return _FRAMERS[framing].encode(frame.pdu, frame.unit, frame.transaction)


class Deframer:
    """Finds the frames in a stream of bytes, in bounded memory. On a line, noise is skipped."""

    def __init__(
        self, framing: Framing, units: Container[int], *, requests: bool, awaited: bytes = b""
    ) -> None:
        """RTU has no mark at a frame's start, so only frames of `units` are looked for. One that
        begins as `awaited` is waited for to its end, and its data never searched for another.
        """
        self._units, self._awaited = units, awaited
        self._sizes = _REQUESTS if requests else _REPLIES
        self._take = {"tcp": self._tcp, "rtu": self._rtu, "ascii": self._ascii}[framing]
        self._buffer = b""

    def feed(self, data: bytes) -> list[Frame]:
        """Raises LinkError for a TCP stream that is not Modbus, which has no way back in step."""
        self._buffer += data
        frames = []
        while self._buffer and (frame := self._take()):
            frames.append(frame)
        return frames

    def _tcp(self) -> Frame | None:
        if len(self._buffer) < _MBAP_BYTES:
            return None
        protocol, length = struct.unpack_from(">HH", self._buffer, 2)
        if protocol or not 2 <= length <= _LONGEST_PDU + 1:
            raise LinkError(Message("modbus.not_tcp", protocol=protocol, length=length))
        if len(self._buffer) < (size := _MBAP_BYTES - 1 + length):
            return None
        _, unit, transaction, pdu = _FRAMERS["tcp"].decode(self._buffer[:size])
        self._buffer = self._buffer[size:]
        return Frame(unit, pdu, transaction)

    def _ascii(self) -> Frame | None:
        while True:
            used, unit, _, pdu = _FRAMERS["ascii"].decode(self._buffer)
            self._buffer = self._buffer[used:]
            if pdu:
                return Frame(unit, pdu)
            if not used:
                self._buffer = self._buffer[-FramerAscii.MAX_SIZE :]
                return None

    def _rtu(self) -> Frame | None:
        buffer = self._buffer
        for start in range(len(buffer) - 3):
            if buffer[start] not in self._units:
                continue
            rest = buffer[start : start + _LONGEST_RTU]
            try:
                size = self._sizes.calculateRtuFrameSize(rest)
            except (IndexError, struct.error):  # its length has not come yet
                continue
            if size > len(rest) and self._awaited and rest.startswith(self._awaited):
                self._buffer = buffer[start:]
                return None
            if 4 <= size <= len(rest) and FramerRTU.check_CRC(
                rest[: size - 2], int.from_bytes(rest[size - 2 : size])
            ):
                self._buffer = buffer[start + size :]
                return Frame(rest[0], rest[1 : size - 2])
        self._buffer = buffer[-_LONGEST_RTU:]
        return None
