"""An exchange with an analyzer, written down so that it can be played again without one.

A line `> 03 00 64 00 02` is a request's PDU. The next is `< …` for the reply, or `! cause` for
none. Lines that begin with `#` are comments.
"""

from contextlib import AbstractAsyncContextManager, nullcontext
from pathlib import Path

from pgcd_drivers.driver import LinkError
from pgcd_drivers.modbus.link import Channel
from pgcd_drivers.modbus.pdu import Request
from pgcd_files.encoding import read_text
from pgcd_files.errors import InputError
from pgcd_messages import Message

MAX_BYTES = 1 << 20


class Recording:
    """A channel that notes what passes through another."""

    def __init__(self, channel: Channel) -> None:
        self._channel = channel
        self.turn, self.close = channel.turn, channel.close
        self.lines: list[str] = []

    async def ask(self, request: Request) -> bytes:
        self.lines += [f"# {request.what}", f"> {request.pdu.hex(' ')}"]
        try:
            reply = await self._channel.ask(request)
        except LinkError as error:
            self.lines.append(f"! {' '.join(str(error).split())}")
            raise
        self.lines.append(f"< {reply.hex(' ')}")
        return reply


class Playback:
    """A channel that gives each request its recorded replies in turn, and then the last again."""

    def __init__(self, path: Path) -> None:
        """Raises InputError."""
        self._replies: dict[bytes, list[bytes | str | Message]] = {}
        request = None
        for number, line in enumerate(read_text(path, MAX_BYTES).split("\n"), 1):
            mark, rest = line.strip()[:1], line.strip()[1:].strip()
            if mark in ("", "#"):
                continue
            place = Message("probe.in_line", path=path, line=number)
            if mark not in ("<!" if request else ">"):
                wanted = Message("probe.reply_expected" if request else "probe.request_expected")
                raise InputError(Message.at(place, wanted))
            if request:
                reply = rest if mark == "!" else _pdu(rest, place)
                self._replies.setdefault(request, []).append(reply)
            request = None if request else _pdu(rest, place)
        if request or not self._replies:
            raise InputError(Message("probe.no_last_reply", path=path))

    def turn(self) -> AbstractAsyncContextManager[None]:
        return nullcontext()

    async def close(self) -> None:
        """Nothing is open."""

    async def ask(self, request: Request) -> bytes:
        replies = self._replies.get(request.pdu) or [
            Message("probe.not_recorded", request=request.what)
        ]
        reply = replies.pop(0) if len(replies) > 1 else replies[0]
        if not isinstance(reply, bytes):
            raise LinkError(reply)
        return reply


def _pdu(text: str, place: Message) -> bytes:
    try:
        if pdu := bytes.fromhex(text):
            return pdu
    except ValueError:
        pass
    raise InputError(Message.at(place, Message("probe.hex_expected")))
