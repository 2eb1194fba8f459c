"""What a change in an analysis counter means."""

from dataclasses import dataclass

# Past this, a step across the top of the counter is taken for a reset, and so is a fall to here.
_FARTHEST_WRAP = 1000


@dataclass(frozen=True, slots=True)
class Advance:
    missed: int = 0
    reset: bool = False


def advance(before: int, now: int, modulus: int | None) -> Advance:
    """`modulus` is where an integer counter wraps."""
    if now > before:
        return Advance(missed=now - before - 1)
    if modulus and 0 < (now - before) % modulus <= _FARTHEST_WRAP:
        return Advance(missed=(now - before) % modulus - 1)
    return Advance(missed=now - 1 if 0 < now <= _FARTHEST_WRAP else 0, reset=True)
