"""Finds a request's reply in what a Modbus TCP device sends, or names the field that is wrong."""

import struct

from pgcd_drivers.modbus.pdu import READ_TABLES, REFUSAL, Request
from pgcd_drivers.modbus.settings import ModbusSettings
from pgcd_messages import Message

_HEADER = struct.Struct(">HHHB")  # transaction id, protocol id, length, unit
_LONGEST_PAD = 3
_LONGEST_FRAME = 254


class MismatchError(Exception):
    pass


def _swapped(number: int) -> int:
    return int.from_bytes(number.to_bytes(2), "little")


class AwaitedReply:
    def __init__(self, settings: ModbusSettings, request: Request, transaction: int) -> None:
        self._settings, self._request, self._transaction = settings, request, transaction
        self._heard = b""

    def feed(self, data: bytes) -> bytes | None:
        """The reply's PDU, once it is whole. Raises MismatchError."""
        self._heard += data
        if len(self._heard) < _HEADER.size + 2 or (frame := self._frame()) is None:
            return None
        stated, pdu = self._check_header(frame), frame[_HEADER.size :]
        size = self._size_of(pdu) or stated - 1
        if (
            stated != size + 1
            and not self._settings.loose_length
            and len(pdu) >= min(size, stated - 1)
        ):
            raise MismatchError(self._wrong_length(stated, size + 1))
        if len(pdu) < size:
            return None
        if len(pdu) > size + _HEADER.size:
            raise MismatchError(self._of_request(Message("modbus.second_reply")))
        return self._without_pad(pdu[:size])

    def why_none(self) -> Message:
        timeout_s = self._settings.timeout_s
        if not self._heard:
            return Message("modbus.no_reply", timeout_s=timeout_s)
        data = self._heard[:24].hex(" ")
        return self._of_request(Message("modbus.cut_short", data=data, timeout_s=timeout_s))

    def _frame(self) -> bytes | None:
        """A pad byte that follows a reply may come so late that it precedes the next."""
        start = bytes([self._settings.unit, self._request.pdu[0]])
        for skipped in range(_LONGEST_PAD + 1):
            frame = self._heard[skipped:]
            if len(frame) < _HEADER.size + 2:
                return None if self._settings.loose_length else self._heard
            if frame[2:4] == bytes(2) and bytes([frame[6], frame[7] & ~REFUSAL]) == start:
                if skipped and not self._settings.loose_length:
                    raise MismatchError(
                        self._of_request(Message("modbus.after_reply", count=skipped))
                    )
                return frame
        return self._heard

    def _check_header(self, frame: bytes) -> int:
        """Gives the length that it states."""
        settings, sent = self._settings, self._transaction
        transaction, protocol, length, unit = _HEADER.unpack_from(frame)
        if protocol or not (settings.loose_length or 2 <= length <= _LONGEST_FRAME):
            if not protocol and unit == settings.unit and (size := self._size_of(frame[7:])):
                raise MismatchError(self._wrong_length(length, size + 1))
            raise MismatchError(Message("modbus.not_tcp", protocol=protocol, length=length))
        expected = _swapped(sent) if settings.transaction_id == "swapped" else sent
        if transaction != expected and settings.transaction_id != "ignored":
            remedy = {_swapped(sent): "swapped", sent: "echoed"}.get(transaction, "ignored")
            wrong = Message(
                "modbus.other_transaction", got=transaction, sent=expected, remedy=remedy
            )
            raise MismatchError(self._of_request(wrong))
        if unit != settings.unit:
            wrong = Message("modbus.other_unit", got=unit, sent=settings.unit)
            raise MismatchError(self._of_request(wrong))
        return int(length)

    def _size_of(self, pdu: bytes) -> int | None:
        """By its own first bytes. None for a function that was not asked for."""
        if pdu[0] & REFUSAL:
            return 2
        if pdu[0] != self._request.pdu[0]:
            return None
        return 2 + pdu[1] if pdu[0] in READ_TABLES else len(self._request.shape)

    def _without_pad(self, pdu: bytes) -> bytes:
        """Some devices count their pad byte among the data."""
        request = self._request
        if not (request.size and pdu[:2] == bytes([request.pdu[0], request.size + 1])):
            return pdu
        if not self._settings.loose_length:
            wrong = Message("modbus.pad_in_count", count=pdu[1], expected=request.size)
            raise MismatchError(self._of_request(wrong))
        return request.shape + pdu[2:-1]

    def _wrong_length(self, stated: int, true: int) -> Message:
        return self._of_request(Message("modbus.other_length", stated=stated, true=true))

    def _of_request(self, complaint: Message) -> Message:
        return Message("modbus.bad_reply", request=self._request.what, complaint=complaint)
