"""Decides whether what the registers hold is an analysis that was not taken yet."""

import hashlib
import json
from dataclasses import asdict, dataclass, replace

from pgcd_drivers.injection import Injection
from pgcd_drivers.modbus.analysis import Values
from pgcd_drivers.modbus.register_map import RegisterMap
from pgcd_drivers.modbus.registers import Register
from pgcd_messages import Message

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
    seen: Seen
    """What to compare with from now on."""
    injection: Injection | None = None
    """None where the marks have moved without a new analysis."""
    missed: int = 0
    reset: Message | None = None


def judge(
    registers: RegisterMap, last: Seen | None, values: Values, injection: Injection, flag_rose: bool
) -> Change | None:
    """None if nothing has changed."""
    seen = Seen.of(registers, values, injection)
    # How an analyzer powers up. No area at all under a real mark is an analysis that went wrong.
    marked = seen.count if registers.counter else injection.time or flag_rose
    blank = not (marked or any(injection.areas.values()))
    if last is None:
        return Change(seen, None if blank else injection)
    if registers.counter and last.count is not None:
        return _by_count(registers.counter, last, seen, None if blank else injection)

    same_areas = seen.areas == last.areas
    if seen.time and last.time:
        # A clock without seconds may show one time for two analyses.
        lost_its_time = same_areas and injection.time_invalid
        new = (seen.time != last.time and not lost_its_time) or (flag_rose and not same_areas)
    else:
        new = flag_rose or not same_areas
    if new and not blank:
        return Change(seen, injection)
    return Change(seen) if registers.counter else None  # one that is newly mapped


def _by_count(
    counter: Register, last: Seen, seen: Seen, injection: Injection | None
) -> Change | None:
    assert seen.count is not None
    assert last.count is not None
    same_areas, timed = seen.areas == last.areas, seen.time and last.time
    if seen.count == last.count and (
        injection is None or same_areas or not timed or seen.time == last.time
    ):
        return None  # otherwise it has restarted unseen, and got as far again
    reset = None
    if (missed := _skipped(last.count, seen.count, counter)) is None:
        reset = Message("modbus.counter_reset", before=last.count, after=seen.count)
        missed = seen.count - 1 if 0 < seen.count <= _FARTHEST_WRAP else 0
    if injection is None:  # it may yet restore its last analysis, which must be known again
        return Change(replace(last, count=seen.count), reset=reset)
    restarted = reset or (last.count == 0 and missed)
    repeat = same_areas and (seen.time == last.time if timed else restarted)
    return Change(seen, None if repeat else injection, missed, reset)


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
