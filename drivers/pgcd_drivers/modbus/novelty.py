"""Decides whether what the registers hold is an analysis that was not taken yet."""

import hashlib
import json
from dataclasses import asdict, dataclass

from pgcd_drivers.injection import Injection
from pgcd_drivers.modbus.analysis import Values
from pgcd_drivers.modbus.register_map import RegisterMap
from pgcd_drivers.modbus.registers import Register

# Past this, a step across the top of the counter is taken for a reset, and so is a fall to here.
_FARTHEST_WRAP = 1000


@dataclass(frozen=True, slots=True)
class Seen:
    """Enough of an analysis to know it again. It is kept in the journal."""

    count: int | None
    time: str | None
    areas: str

    @classmethod
    def of(cls, registers: RegisterMap, values: Values, injection: Injection) -> "Seen":
        content = repr((injection.stream, sorted(injection.areas.items())))
        return cls(
            round(values["counter"]) if registers.counter else None,
            " ".join(repr(values[key]) for key in registers.clock()) or None,
            hashlib.sha256(content.encode()).hexdigest()[:16],
        )

    @classmethod
    def load(cls, text: str) -> "Seen":
        return cls(**json.loads(text))

    def dump(self) -> str:
        return json.dumps(asdict(self))


@dataclass(frozen=True, slots=True)
class Change:
    take: bool = True
    """False for an analysis that only came under a new count, and for empty registers."""
    missed: int = 0
    reset: str | None = None


def judge(
    registers: RegisterMap, last: Seen | None, seen: Seen, *, empty: bool, flag_rose: bool
) -> Change | None:
    """None if nothing has changed. `empty` is that every area is 0."""
    if last is None:
        return Change(take=not (empty and not seen.count))
    same_areas = seen.areas == last.areas
    timed = bool(seen.time and last.time)
    if registers.counter and seen.count is not None and last.count is not None:
        # The same count at another time is an analyzer that restarted unseen and got as far again.
        if seen.count == last.count and (same_areas or not timed or seen.time == last.time):
            return None
        missed = _skipped(last.count, seen.count, registers.counter)
        reset = f"it went from {last.count} to {seen.count}" if missed is None else None
        if missed is None:
            missed = seen.count - 1 if 0 < seen.count <= _FARTHEST_WRAP else 0
        repeat = same_areas and (seen.time == last.time if timed else bool(reset))
        return Change(not (repeat or (empty and seen.count == 0)), missed, reset)
    if seen.time == last.time if timed else same_areas and not flag_rose:
        # A clock without seconds may show one time for two analyses.
        return Change() if flag_rose and not same_areas else _renumbered(last, seen)
    blank = empty and not (seen.time or "").strip("0. ") and not flag_rose
    return Change(take=not blank)


def _renumbered(last: Seen, seen: Seen) -> Change | None:
    """A counter that is newly mapped must be remembered, to be compared from then on."""
    return Change(take=False) if seen.count is not None and last.count is None else None


def _skipped(before: int, now: int, counter: Register) -> int | None:
    """How many counts lie between, or None if the counter was reset."""
    if now > before:
        return now - before - 1
    if counter.is_integer:
        # A signed counter goes on to its lowest value, or to 0.
        signed_to_zero = counter.type.startswith("int") and now >= 0
        step = (now - before) % (1 << 8 * counter.size - signed_to_zero)
        if 0 < step <= _FARTHEST_WRAP:
            return step - 1
    return None
