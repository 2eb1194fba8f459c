"""The rule by which compositions are averaged (GOST 31371.7, 11.4.3), for any period.

The mean is arithmetic, and leaves bad results out. Its uncertainty is the mean of theirs: the
errors of one calibration are common to them all, and do not shrink with their number.
"""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from typing import cast

from typing_extensions import TypedDict

from pgcd.engine.state.natural_gas import SumPairs, Sums
from pgcd.metrology.iso6976.properties import DEFINITIONS
from pgcd.metrology.rounding import result_text
from pgcd.records.results import GasComposition, Mean, Measurement

_NOTHING = (0.0, 0.0)


class _Known(TypedDict):
    value: float
    uncertainty: float


def _plus(sums: SumPairs, given: Mapping[str, Measurement]) -> SumPairs:
    """A component that only some of the results have counts as 0 in the others."""
    figures = cast("Mapping[str, _Known]", given)  # only a bad result lacks a figure
    if sums.keys() == figures.keys():
        return {
            name: (value + (one := figures[name])["value"], uncertainty + one["uncertainty"])
            for name, (value, uncertainty) in sums.items()
        }
    added = sums.copy()
    for name, one in figures.items():
        value, uncertainty = sums.get(name, _NOTHING)
        added[name] = value + one["value"], uncertainty + one["uncertainty"]
    return added


def add(sums: Sums, record: GasComposition) -> Sums:
    """The sums with one more composition in it."""
    correction = sums.correction
    if "correction" in record:
        correction = max(correction, record["correction"])
    if record["quality"] == "bad":
        return replace(sums, excluded=sums.excluded + 1, correction=correction)
    components, properties = record["components"], record["properties"]
    temperatures = record["combustion_temperature"], record["metering_temperature"]
    reasons = record["reasons"]
    comparable = properties["density"]["value"] is not None
    if sums.count and temperatures != sums.temperatures:
        comparable, reasons = False, [*reasons, "reference_changed"]
    below = sums.below if sums.count else {c: one["text"] or "" for c, one in components.items()}
    return Sums(
        sums.count + 1,
        sums.excluded,
        tuple(dict.fromkeys((*sums.reasons, *reasons))) if reasons else sums.reasons,
        _plus(sums.components, components),
        _plus(sums.properties, properties)
        if comparable and (sums.properties or not sums.count)
        else {},
        temperatures,
        below
        and {
            c: text
            for c, text in below.items()
            if text[:1] == "<" and c in components and components[c]["text"] == text
        },
        sums.substituted + ("substitute" in record),
        correction,
    )


def merged(parts: Iterable[Sums]) -> Sums:
    """As if all their compositions had been added to one."""
    return weighted([(part, part.count) for part in parts])


def weighted(parts: Sequence[tuple[Sums, float]]) -> Sums:
    """Sums whose mean is that of the parts' means, each with its weight. Not all may weigh 0."""
    used = [(part, weight) for part, weight in parts if part.count]
    count, whole = sum(part.count for part, _ in used), sum(weight for _, weight in used)
    components: SumPairs = {}
    properties: SumPairs = {}
    for part, weight in used:
        share = weight * count / (whole * part.count)
        for total, own in ((components, part.components), (properties, part.properties)):
            for name, (value, uncertainty) in own.items():
                x, u = total.get(name, _NOTHING)
                total[name] = x + share * value, u + share * uncertainty
    reasons = dict.fromkeys(reason for part, _ in used for reason in part.reasons)
    if len({part.temperatures for part, _ in used}) > 1:
        reasons["reference_changed"] = None
    comparable = "reference_changed" not in reasons and all(part.properties for part, _ in used)
    last = used[-1][0] if used else Sums()
    return Sums(
        count,
        sum(part.excluded for part, _ in parts),
        tuple(reasons),
        components,
        properties if comparable else {},
        last.temperatures,
        {c: text for c, text in last.below.items() if all(p.below.get(c) == text for p, _ in used)},
        sum(part.substituted for part, _ in used),
        max((part.correction for part, _ in parts), default=0),
    )


def mean_of(sums: Sums) -> Mean:
    """The fields of an `average` record."""
    n = sums.count
    combustion, metering = sums.temperatures or (None, None)
    mean: Mean = {
        "quality": "bad" if not n else "uncertain" if sums.reasons else "good",
        "reasons": list(sums.reasons) if n else ["no_data"],
        "count": n,
        "excluded": sums.excluded,
        "components": {
            c: {
                "value": x / n,
                "uncertainty": u / n,
                "text": sums.below.get(c) or result_text(x / n, u / n),
            }
            for c, (x, u) in sums.components.items()
        },
        "properties": {
            name: {"value": y / n, "uncertainty": u / n, "unit": DEFINITIONS[name].unit}
            for name, (y, u) in sums.properties.items()
        },
        "combustion_temperature": combustion,
        "metering_temperature": metering,
    }
    if sums.substituted:
        mean["substituted"] = sums.substituted
    if sums.correction:
        mean["correction"] = sums.correction
    return mean
