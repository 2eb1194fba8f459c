"""Decides whether what the registers hold is an analysis that was not taken yet."""

import hashlib
import json
from dataclasses import dataclass, field, replace

from pgcd_drivers.injection import Injection, figures_of
from pgcd_drivers.modbus.analysis import shows_time
from pgcd_drivers.modbus.components import Values
from pgcd_drivers.modbus.register_map import RegisterMap
from pgcd_drivers.modbus.registers import Register
from pgcd_messages import Message

# Past this, a step across the top of the counter is taken for a reset, and so is a fall to here.
_FARTHEST_WRAP = 1000


@dataclass(frozen=True)
class Seen:
    """Enough of an analysis to know it again. It is kept in the journal."""

    count: int | None
    time: str | None
    areas: str
    """A digest of its areas or, with none, of its amounts."""
    taken_at: int | None = None
    """The count under which it was taken, if the counter has moved since."""
    figures: list[str] = field(default_factory=list)
    """As in `Read`."""
    time_is_old: bool = False
    """It was taken under the time of the analysis before it."""

    @classmethod
    def of(
        cls, registers: RegisterMap, values: Values, injection: Injection, figures: list[str]
    ) -> "Seen":
        content = repr((injection.stream, sorted(figures_of(injection).items())))
        time = " ".join(repr(values.get(key)) for key in registers.clock())
        return cls(
            round(values["counter"]) if registers.counter else None,
            time if shows_time(registers, values) else None,
            hashlib.sha256(content.encode()).hexdigest()[:16],
            figures=figures,
        )

    @classmethod
    def load(cls, text: str) -> "Seen":
        return cls(**json.loads(text))

    def dump(self) -> str:
        return json.dumps(vars(self))


@dataclass(frozen=True, slots=True)
class Change:
    seen: Seen
    """What to compare with from now on."""
    injection: Injection | None = None
    """None where the marks have moved without a new analysis."""
    missed: int = 0
    reset: Message | None = None


def judge(
    registers: RegisterMap, last: Seen | None, seen: Seen, injection: Injection, flag_rose: bool
) -> Change | None:
    """None if nothing has changed."""
    # How an analyzer powers up. No area at all under a real mark is an analysis that went wrong.
    marked = seen.count if registers.counter else injection.time or flag_rose
    blank = not (marked or any(figures_of(injection).values()))
    if last is None:
        return Change(seen, None if blank else injection)
    if registers.counter and last.count is not None:
        return _by_count(registers.counter, last, seen, None if blank else injection)

    same_areas = seen.areas == last.areas
    if seen.time and last.time:
        if seen.time != last.time:
            if same_areas and last.time_is_old:
                return Change(seen)  # its time was written after its figures
            new = not (same_areas and injection.time_invalid)
        else:  # a clock without seconds may show one time for two analyses
            moved = registers.clock_is_coarse and last.figures not in ([], seen.figures)
            new = not same_areas and (flag_rose or moved)
            seen = replace(seen, time_is_old=True)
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
    if seen.count == last.count and last.taken_at is not None and injection:
        return Change(seen, injection)  # its count came first
    taken_at = last.count if last.taken_at is None else last.taken_at
    if seen.count == taken_at and same_areas and (not timed or seen.time == last.time):
        return Change(seen)  # the counter is back from a wrong value
    reset = None
    if (missed := _skipped(last.count, seen.count, counter)) is None:
        reset = Message("modbus.counter_reset", before=last.count, after=seen.count)
        missed = seen.count - 1 if 0 < seen.count <= _FARTHEST_WRAP else 0
    if injection is None:  # it may yet restore its last analysis, which must be known again
        return Change(replace(last, count=seen.count, taken_at=taken_at), reset=reset)
    restarted = reset or (last.count == 0 and missed)
    repeat = same_areas and (seen.time == last.time if timed else restarted)
    if repeat:
        return Change(replace(seen, taken_at=taken_at), reset=reset)
    return Change(seen, injection, missed, reset)


def may_be_count(counter: Register, last: Seen | None, count: float) -> bool:
    """For a count that looks like "no value": a counter does reach it, just before it wraps."""
    step = (count - last.count) % counter.modulus if last and last.count is not None else 0
    return counter.is_integer and step <= _FARTHEST_WRAP


def _skipped(before: int, now: int, counter: Register) -> int | None:
    """How many counts lie between, or None if the counter was reset."""
    if now > before:
        return now - before - 1
    if counter.is_integer:
        # A signed counter goes on to its lowest value, or to 0.
        signed_to_zero = counter.type.startswith("int") and now >= 0
        step = (now - before) % (counter.modulus >> signed_to_zero)
        if 0 < step <= _FARTHEST_WRAP:
            return step - 1
    return None
