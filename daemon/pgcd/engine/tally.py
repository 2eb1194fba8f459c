"""The rule by which compositions are averaged (GOST 31371.7, 11.4.3), for any period.

The mean is arithmetic, and leaves bad results out. Its uncertainty is the mean of theirs: the
errors of one calibration are common to them all, and do not shrink with their number.
"""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Any

from pgcd.engine.records import Record
from pgcd.metrology.iso6976.properties import DEFINITIONS
from pgcd.metrology.rounding import result_text

Sums = dict[str, tuple[float, float]]  # of the values, and of their uncertainties

_NOTHING = (0.0, 0.0)


def _plus(sums: Sums, figures: Mapping[str, Mapping[str, Any]]) -> Sums:
    """A component that only some of the results have counts as 0 in the others."""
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


@dataclass(slots=True)
class Tally:
    """Never changed in place. It is not frozen only because that would triple its cost."""

    count: int = 0
    excluded: int = 0
    reasons: tuple[str, ...] = ()
    components: Sums = field(default_factory=dict)
    properties: Sums = field(default_factory=dict)
    """Empty once a result has had none, or has had them at other temperatures."""
    temperatures: tuple[float, float] | None = None
    below: dict[str, str] = field(default_factory=dict)
    """The text of each component that has been below its range in every result."""

    def add(self, record: Record) -> "Tally":
        """The tally with one more composition in it."""
        if record["quality"] == "bad":
            return replace(self, excluded=self.excluded + 1)
        components, properties = record["components"], record["properties"]
        temperatures = record["combustion_temperature"], record["metering_temperature"]
        reasons = record["reasons"]
        comparable = properties["density"]["value"] is not None
        if self.count and temperatures != self.temperatures:
            comparable, reasons = False, [*reasons, "reference_changed"]
        below = self.below if self.count else {c: one["text"] for c, one in components.items()}
        return Tally(
            self.count + 1,
            self.excluded,
            tuple(dict.fromkeys((*self.reasons, *reasons))) if reasons else self.reasons,
            _plus(self.components, components),
            _plus(self.properties, properties)
            if comparable and (self.properties or not self.count)
            else {},
            temperatures,
            below
            and {
                c: text
                for c, text in below.items()
                if text[0] == "<" and c in components and components[c]["text"] == text
            },
        )

    def figures(self) -> dict[str, Any]:
        """The fields of an `average` record."""
        n = self.count
        combustion, metering = self.temperatures or (None, None)
        return {
            "quality": "bad" if not n else "uncertain" if self.reasons else "good",
            "reasons": list(self.reasons) if n else ["no_data"],
            "count": n,
            "excluded": self.excluded,
            "components": {
                c: {
                    "value": x / n,
                    "uncertainty": u / n,
                    "text": self.below.get(c) or result_text(x / n, u / n),
                }
                for c, (x, u) in self.components.items()
            },
            "properties": {
                name: {"value": y / n, "uncertainty": u / n, "unit": DEFINITIONS[name].unit}
                for name, (y, u) in self.properties.items()
            },
            "combustion_temperature": combustion,
            "metering_temperature": metering,
        }
