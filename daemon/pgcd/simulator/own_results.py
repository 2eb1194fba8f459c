"""What an analyzer's own software makes of its areas."""

from collections.abc import Mapping
from dataclasses import replace

from pgcd.metrology.iso6976.bases import COMPARABLE, values_of
from pgcd_drivers import Injection


def with_amounts(injection: Injection, factors: Mapping[str, float]) -> Injection:
    """`factors` are each component's area for one mol %."""
    raw = {c: (area or 0) / factors[c] for c, area in injection.areas.items()}
    total = sum(raw.values())
    reported = {c: 100 * x / total if total else 0 for c, x in raw.items()}
    return replace(injection, reported=reported, raw_total=total)


def properties(injection: Injection, split: Mapping[str, float]) -> dict[str, float]:
    gas = {c: x for c, x in injection.reported.items() if x > 0}
    return {name: next(values_of(name, gas, split), 0) for name in COMPARABLE} if gas else {}
