"""Cuts a stream of bytes into reports, in bounded memory. It does no I/O.

Marks are looked for as bytes, so that noise cannot put a multi-byte encoding out of step.
"""

import re
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Literal

from pgcd_files.errors import quoted
from pgcd_messages import Message

_BLANK = b" \t\r\n\f\0\x11\x13"  # with padding, XON and XOFF


@dataclass(frozen=True, slots=True)
class Dropped:
    kind: Literal["noise", "half", "endless", "unreadable"]
    cause: Message


class Framer:
    """A report runs from its start mark up to its end mark, which is left out.

    With no end mark, it runs up to the next start mark or a pause.
    """

    def __init__(self, start: str, end: str | None, encoding: str, most_bytes: int) -> None:
        self._encoding, self._most_bytes = encoding, most_bytes
        self._start = start.encode(encoding)
        self._end = end.encode(encoding) if end else None
        self._marks = [mark for mark in (self._start, self._end) if mark]
        self._any_mark = re.compile(b"|".join(map(re.escape, self._marks)))
        self._blank = _BLANK + "\ufeff \r\n".encode(encoding, "ignore")
        self._report: bytearray | None = None
        self._undecided = b""
        """The last bytes, where they may be the beginning of a mark."""

    def feed(self, data: bytes) -> Iterator[bytes | Dropped]:
        data, position = self._undecided + data, 0
        for mark in self._any_mark.finditer(data):
            yield from self._text(data[position : mark.start()])
            position = mark.end()
            if mark[0] == self._start:
                yield from self._close(Message("text_report.next_began"))
                self._report = bytearray(self._start)
            elif self._report is None:
                yield from self._text(mark[0])
            else:
                report, self._report = self._report, None
                yield bytes(report)
        rest = data[position:]
        begun = (n for m in self._marks for n in range(1, len(m)) if rest.endswith(m[:n]))
        decided = len(rest) - max(begun, default=0)
        self._undecided = rest[decided:]
        yield from self._text(rest[:decided])

    def pause(self) -> Iterator[bytes | Dropped]:
        """Nothing has come for so long that whatever comes next is something else."""
        yield from self._flush()
        yield from self._close(Message("text_report.line_silent"))

    def cut(self) -> Iterator[Dropped]:
        """The link is lost. Even with no end mark to miss, more may have been on its way."""
        yield from self._flush()
        if self._report is not None:
            yield self._half(Message("text_report.link_lost"))

    def _flush(self) -> Iterator[Dropped]:
        rest, self._undecided = self._undecided, b""
        return self._text(rest)

    def _text(self, text: bytes) -> Iterator[Dropped]:
        if self._report is None:
            if text.strip(self._blank):
                yield Dropped("noise", Message("text_report.noise", text=self._shown(text)))
        elif len(self._report) + len(text) > self._most_bytes:
            self._report = None
            yield Dropped("endless", Message("text_report.endless", limit=self._most_bytes))
        else:
            self._report += text

    def _close(self, why: Message) -> Iterator[bytes | Dropped]:
        if self._report is None:
            return
        last_line_ends = self._report.rstrip(b"\0").endswith((b"\r", b"\n", b"\f"))
        if self._end is None and last_line_ends:
            report, self._report = self._report, None
            yield bytes(report)
        else:
            yield self._half(why)

    def _half(self, why: Message) -> Dropped:
        report, self._report = bytes(self._report or b""), None
        return Dropped("half", Message("text_report.half", why=why, text=self._shown(report)))

    def _shown(self, text: bytes) -> str:
        return quoted(text[:400].decode(self._encoding, "replace").strip())
