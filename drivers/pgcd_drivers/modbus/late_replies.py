"""Keeps a late RTU or ASCII reply from being taken for the answer to another request.

Such a reply names neither its request nor its address. All it has is a shape: a function and a
length. Waiting out a silence proves nothing, since a reply may come later still. What does hold is
that a device answers in order, each request once at most. So every unanswered request stays on a
list, and a reply strikes off the oldest request that it could answer, with all before that one.

While a request is listed whose answer could be mistaken, only fences are sent: harmless reads of
another shape, whose data is thrown away. A fence's answer shows that nothing older is to come.
"""

from dataclasses import dataclass

from pgcd_drivers.modbus.blocks import Block
from pgcd_drivers.modbus.pdu import Request, read_request
from pgcd_drivers.modbus.register_map import is_figure

_UNKNOWN_AT_START = 2  # a daemon that was killed may have left a request and a fence unanswered
_DEEPEST_QUEUE = 32  # no device or converter holds more requests than this
_FENCES = 3


@dataclass(frozen=True, slots=True)
class _Unanswered:
    request: Request | None
    """None is a request from before our time."""
    fence: bool = False

    def has_shape_of(self, request: Request) -> bool:
        return self.request is not None and self.request.shape == request.shape


def fences_for(blocks: list[Block]) -> list[Request]:
    """Reads that differ in shape, with those first that an analyzer is surest to answer.

    Areas come after the other blocks, since an analyzer may move on once they have been read.
    """
    by_harm = sorted(
        blocks,
        key=lambda block: (any(map(is_figure, block.members)), block.optional, block.request.size),
    )
    whole = [block.request for block in by_harm]
    beginnings = [
        read_request(block.table, block.address, register.end - block.address, block.width)
        for block in blocks
        for register in block.members.values()
    ]
    fences: dict[bytes, Request] = {}
    for read in whole + beginnings:
        fences.setdefault(read.shape, read)
    if len(fences) < 2:  # a part of a value, or one too many: a refusal serves as well
        block = blocks[0]
        odd = read_request(block.table, block.address, 1 if block.count > 1 else 2, block.width)
        fences[odd.shape] = odd
    return list(fences.values())[:_FENCES]


class PendingReplies:
    """The answers that one unit may still give."""

    def __init__(self) -> None:
        self._unanswered = [_Unanswered(None)] * _UNKNOWN_AT_START
        self._shunned: Request | None = None

    def fence_before(self, request: Request, fences: list[Request]) -> Request | None:
        """The fence to send first, or None if an answer to `request` would be beyond doubt."""
        doubts = [
            n for n, o in enumerate(self._unanswered) if not o.fence or o.has_shape_of(request)
        ]
        if not doubts:
            return None

        def reach(fence: Request) -> int:
            """How much its answer is sure to strike off. Past the last doubt, any will do."""
            places = (n for n, sent in enumerate(self._unanswered) if sent.has_shape_of(fence))
            return min(next(places, doubts[-1]), doubts[-1])

        usable = [fence for fence in fences if fence.shape != request.shape]
        return max(usable, key=lambda fence: (fence != self._shunned, reach(fence)))

    def sent(self, request: Request, *, fence: bool) -> None:
        if sum(sent.has_shape_of(request) for sent in self._unanswered) < _DEEPEST_QUEUE:
            self._unanswered.append(_Unanswered(request, fence))

    def shun(self, fence: Request) -> None:
        """It went unanswered. Another is tried next, in case the analyzer ignores just this one."""
        self._shunned = fence

    def heard(self, reply: bytes) -> bool:
        """False if it can answer no request at all."""
        for place, sent in enumerate(self._unanswered):
            request = sent.request
            if request is None or request.answered_by(reply) or request.refused_by(reply):
                del self._unanswered[: place + 1]
                return True
        return False
