"""Faults to order."""

import re
from collections.abc import Iterable
from dataclasses import dataclass

KINDS = {
    "low-flow": "the loop is 10 % short of sample",
    "lost-peak": "the first peak other than methane is not found",
    "noisy": "areas scatter fifty times as much",
    "shift": "every response is 10 % higher",
    "nan": "one area is NaN, where its type can hold that",
    "skip": "the analysis is overwritten before anyone can read it",
    "reset": "the counter starts again",
    "silent": "the analyzer does not answer",
}


@dataclass(frozen=True, slots=True)
class OrderedFault:
    kind: str
    first: int
    last: int

    @classmethod
    def parse(cls, text: str) -> "OrderedFault":
        """KIND@N for the Nth analysis, KIND@N-M for several, KIND@N- from then on."""
        match = re.fullmatch(r"([a-z-]+)@(\d{1,9})(-(\d{0,9}))?", text)
        if not match or match[1] not in KINDS:
            raise ValueError(
                f"give KIND@N, KIND@N-M or KIND@N-, with KIND one of {', '.join(KINDS)}"
            )
        return cls(match[1], int(match[2]), int(match[4] or 10**12) if match[3] else int(match[2]))


def active(faults: Iterable[OrderedFault], number: int) -> frozenset[str]:
    return frozenset(fault.kind for fault in faults if fault.first <= number <= fault.last)
