"""Faults to order."""

import re
from collections.abc import Iterable
from dataclasses import dataclass

from pgcd.metrology.components import require_component
from pgcd_messages import Message

# What each does, and its usual SIZE where it has one.
KINDS: dict[str, tuple[str, float]] = {
    "low-flow": ("the loop is SIZE % short of gas", 10),
    "lost-peak": ("PEAK is not found", 0),
    "partial-peak": ("SIZE % of PEAK is not integrated", 50),
    "fading-peak": ("PEAK loses SIZE % of its area with each analysis", 2),
    "ghost-peak": ("PEAK holds a ghost as large as SIZE mol %", 1),
    "merged-peaks": ("SIZE % of PEAK goes to its neighbour", 50),
    "swapped-peaks": ("PEAK and its neighbour have each other's names", 0),
    "stuck-peak": ("the area of PEAK is not updated", 0),
    "frozen": ("no area is updated", 0),
    "cylinder-leak": ("SIZE % of a sample is the last calibration gas", 100),
    "air": ("SIZE % of a sample is air", 3),
    "hydrogen": ("the line carries SIZE % of hydrogen", 1.5),
    "wrong-cylinder": ("a reference gas has up to SIZE % more or less of each component", 40),
    "empty-cylinder": ("a reference gas leaves the loop SIZE % short", 20),
    "cold-cylinder": ("a reference gas loses SIZE % of its C6+, and less of the lighter ends", 30),
    "stuck-valve": ("SIZE % of a reference gas is line gas", 100),
    "noisy": ("areas scatter SIZE times as much", 50),
    "shift": ("every response, or that of PEAK, is SIZE % higher", 10),
    "nan": ("the area of PEAK is NaN, where its type can hold that", 0),
    "skip": ("the analysis is overwritten before anyone can read it", 0),
    "reset": ("the counter starts again", 0),
    "silent": ("the analyzer does not answer", 0),
}
_ORDER = re.compile(r"([a-z-]+)(?::([^=@]+))?(?:=(-?\d{1,3}(?:\.\d+)?))?@(\d{1,9})(-(\d{0,9}))?")


@dataclass(frozen=True, slots=True)
class OrderedFault:
    kind: str
    first: int
    last: int
    peak: str | None = None
    """By default, the first other than methane."""
    size: float | None = None

    @classmethod
    def parse(cls, text: str) -> "OrderedFault":
        """KIND@N for the Nth analysis, KIND@N-M for several, KIND@N- from then on."""
        match = _ORDER.fullmatch(text)
        if not match or match[1] not in KINDS:
            raise ValueError(Message("simulator.fault_form", kinds=", ".join(KINDS)))
        kind, peak, size, first, several, last = match.groups()
        if size and not (-100 if kind == "shift" else 0) < float(size) <= 100:
            raise ValueError(Message("simulator.fault_size"))
        start, end = int(first), int(last or 10**12) if several else int(first)
        if end < max(start, 1):
            raise ValueError(Message("simulator.fault_span"))
        return cls(
            kind,
            start,
            end,
            require_component(peak) if peak else None,
            float(size) if size else None,
        )


@dataclass(frozen=True, slots=True)
class Fault:
    """An ordered fault, as it acts on one analysis."""

    kind: str
    peak: str | None
    size: float
    age: int
    """Its analyses so far, with this one."""


def active(faults: Iterable[OrderedFault], number: int) -> list[Fault]:
    return [
        Fault(
            one.kind,
            one.peak,
            KINDS[one.kind][1] if one.size is None else one.size,
            number - one.first + 1,
        )
        for one in faults
        if one.first <= number <= one.last
    ]
