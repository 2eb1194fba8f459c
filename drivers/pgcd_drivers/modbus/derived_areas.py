"""Areas from an analyzer's mol % and response factors, as Emerson's 700XA defines the factor:

    area = factor · mol % · unnormalised total / 100

That is an inference. It fails for a component whose amount is fixed or whose response is relative
to another's, and under a multi-level calibration. What the registers show of these is a fault.
"""

import json
import math
from collections.abc import Iterator, Mapping
from dataclasses import asdict, dataclass, field, replace
from statistics import median

from pgcd_drivers.driver import Fault
from pgcd_drivers.injection import Injection, unnormalising_factor
from pgcd_messages import Message

ALARM = "derived_areas"

_LEAST_FACTOR = 1e-3  # of the median. Hydrogen's is 0.02, so less is a multiplier.
_REPEATS_OF_A_FIXED = 3
_MOST_DECIMALS = 5  # an amount that needs more was not rounded, and never repeats by chance

Figures = Mapping[str, float]


@dataclass(frozen=True, slots=True)
class Before:
    """The last analysis. It is kept in the journal."""

    stream: str = ""
    factors: dict[str, float] = field(default_factory=dict)
    areas: dict[str, float] = field(default_factory=dict)
    reported: dict[str, float] = field(default_factory=dict)
    raw: dict[str, float] = field(default_factory=dict)
    repeats: dict[str, int] = field(default_factory=dict)
    """By component, the analyses in a row in which its amount stood while methane's moved."""
    changes: int = 0
    """The samples in a row that came with new factors."""

    @classmethod
    def load(cls, text: str | None) -> "Before":
        return cls(**json.loads(text or "{}"))

    def dump(self) -> str:
        return json.dumps(asdict(self))


def derive(
    injection: Injection,
    factors: Figures,
    needed: tuple[str, ...],
    before: Before,
    calibrates: bool,
) -> tuple[Injection, Fault | None, Before]:
    """`calibrates`: this is one of the analyzer's own calibration runs."""
    total = injection.raw_total or 0
    amounts = {c: x for c, x in injection.reported.items() if c in factors}
    listed = sum(x for x in (*injection.reported.values(), *injection.unknown.values()) if x > 0)
    scale = unnormalising_factor(listed, total) if total > 0 else math.nan
    raw = {c: x * scale for c, x in amounts.items()}
    changed = any(abs(f - before.factors.get(c, f)) > 0 for c, f in factors.items())
    used = factors
    if changed and calibrates and before.stream == injection.stream:
        used = min(factors, before.factors, key=lambda own: _distance(raw, own, before.areas))
    areas = {c: x and x * used.get(c, factors[c]) for c, x in raw.items()}
    changes = before.changes + 1 if changed and not calibrates else 0
    now = Before(injection.stream, dict(factors), areas, amounts, raw, changes=changes)
    now = replace(now, repeats=_repeats(now, before))

    causes = [*_causes(now, needed)] if total > 0 else [Message("modbus.derived_no_total")]
    weakest = min((f for f in factors.values() if f > 0), default=0)
    unknown = {name: x * weakest for name, x in injection.unknown.items()}
    derived = replace(injection, areas=areas, unknown=unknown, areas_derived=True)
    return derived, Fault(Message.join("; ", causes), quality="bad") if causes else None, now


def _distance(raw: Figures, factors: Figures, areas: Figures) -> float:
    """It is not known whether a calibration run shows the old factors or those that it gave.

    The right ones make its areas repeat those of the run before it.
    """
    return sum(abs(x * factors.get(c, 0) / areas[c] - 1) for c, x in raw.items() if areas.get(c))


def _repeats(now: Before, before: Before) -> dict[str, int]:
    methane = now.reported.get("methane", 0)
    unrounded = any(
        not math.isclose(x, round(x, _MOST_DECIMALS), rel_tol=2e-7) for x in now.reported.values()
    )
    if not unrounded or methane == before.reported.get("methane"):
        return before.repeats

    def stands(c: str) -> bool:
        same_raw = math.isclose(now.raw[c], before.raw.get(c, 0), rel_tol=3e-7)
        return same_raw or now.reported[c] == before.reported.get(c)

    return {c: before.repeats.get(c, 0) + 1 for c, x in now.raw.items() if x > 0 and stands(c)}


def _causes(now: Before, needed: tuple[str, ...]) -> Iterator[Message]:
    least = _LEAST_FACTOR * median([f for f in now.factors.values() if f > 0] or [0])
    for c in needed:
        if now.raw.get(c, 0) > 0 and not least < now.factors[c] < math.inf:
            yield Message("modbus.derived_no_factor", component=c, factor=now.factors[c])
        elif now.repeats.get(c, 0) >= _REPEATS_OF_A_FIXED:
            yield Message("modbus.derived_fixed", component=c)
    if now.changes > 1:
        yield Message("modbus.derived_multi_level")
