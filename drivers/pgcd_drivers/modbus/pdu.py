"""Requests, and what counts as the answer to one.

pymodbus's PDU classes know only 16-bit registers and accept a reply of any length.
"""

import struct
from dataclasses import dataclass

from pgcd_drivers.driver import LinkError
from pgcd_drivers.modbus.registers import Register, RegisterTable
from pgcd_messages import Message

READ_FUNCTIONS: dict[RegisterTable, int] = {"holding": 3, "input": 4}
READ_TABLES = {function: table for table, function in READ_FUNCTIONS.items()}
WRITE_ONE, WRITE_MANY = 6, 16
MOST_BYTES = 250
"""Of data in one reply: 125 registers, or 62 of Enron's."""

REFUSAL = 0x80
ILLEGAL_FUNCTION, ILLEGAL_ADDRESS, ILLEGAL_VALUE, BUSY, NO_SUCH_UNIT = 1, 2, 3, 6, 11

_EXCEPTIONS = {
    ILLEGAL_FUNCTION: Message("modbus.illegal_function"),
    ILLEGAL_ADDRESS: Message("modbus.illegal_address"),
    ILLEGAL_VALUE: Message("modbus.illegal_value"),
    4: Message("modbus.device_failure"),
    BUSY: Message("modbus.device_busy"),
    10: Message("modbus.no_gateway_path"),
    NO_SUCH_UNIT: Message("modbus.no_answer_behind_gateway"),
}


class ReplyError(LinkError):
    """The analyzer is there, but its reply is a refusal or does not fit the request."""


@dataclass(frozen=True, slots=True)
class Request:
    pdu: bytes
    shape: bytes
    """How the answer begins. On RTU and ASCII nothing else tells one answer from another."""
    size: int
    """Of the data that follows the shape."""
    what: Message

    def answered_by(self, reply: bytes) -> bool:
        return reply.startswith(self.shape) and len(reply) == len(self.shape) + self.size

    def refused_by(self, reply: bytes) -> bool:
        return len(reply) == 2 and reply[0] == self.pdu[0] | REFUSAL

    def refusal_in(self, reply: bytes) -> int | None:
        """The exception's code."""
        return reply[1] if self.refused_by(reply) else None

    def is_unknown_to(self, reply: bytes) -> bool:
        """Whether the reply says that the analyzer has no such registers."""
        return self.refusal_in(reply) in (ILLEGAL_FUNCTION, ILLEGAL_ADDRESS, ILLEGAL_VALUE)

    def data(self, reply: bytes) -> bytes:
        """Raises ReplyError unless the reply is exactly an answer."""
        if self.answered_by(reply):
            return reply[len(self.shape) :]
        raise ReplyError(
            Message("modbus.bad_reply", request=self.what, complaint=self.complaint(reply))
        )

    def complaint(self, reply: bytes) -> Message:
        if self.refused_by(reply):
            reason = _EXCEPTIONS.get(reply[1]) or Message("modbus.exception", code=reply[1])
            return Message("modbus.refused", reason=reason)
        if reply[:1] != self.pdu[:1]:
            return Message("modbus.other_function", got=reply[0], sent=self.pdu[0])
        if not self.size:
            got, sent = (pdu[1:].hex(" ", -2) for pdu in (reply, self.shape))
            return Message("modbus.other_write", got=got, sent=sent)
        if len(reply) < 2:
            return Message("modbus.wrong_size", size=0, expected=self.size, hint="")
        if reply[1] != (size := len(reply) - 2):
            return Message("modbus.wrong_count", size=size, count=reply[1])
        hints = {
            2 * self.size: Message("modbus.try_enron"),
            self.size // 2: Message("modbus.is_enron_right"),
        }
        return Message("modbus.wrong_size", size=size, expected=self.size, hint=hints.get(size, ""))


def read_request(table: RegisterTable, address: int, count: int, width: int) -> Request:
    function = READ_FUNCTIONS[table]
    place = (
        Message("modbus.register", address=address)
        if count == 1
        else Message("modbus.registers", first=address, last=address + count - 1)
    )
    return Request(
        struct.pack(">BHH", function, address, count),
        bytes([function, count * width]),
        count * width,
        Message("modbus.read", table=table, place=place),
    )


def write_request(register: Register, value: float, *, many: bool = False) -> Request:
    """Raises ValueError for a value that the register cannot hold."""
    data = register.encode(value)
    if len(data) == 2 and not many:
        pdu = struct.pack(">BH", WRITE_ONE, register.address) + data
    else:
        pdu = struct.pack(">BHHB", WRITE_MANY, register.address, register.count, len(data)) + data
    return Request(pdu, pdu[:5], 0, Message("modbus.write", value=value, address=register.address))


def refusal(request: bytes, code: int) -> bytes:
    return bytes([request[0] | REFUSAL, code])
