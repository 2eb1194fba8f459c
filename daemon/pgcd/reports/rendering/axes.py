"""A chart's axes: the range to show, and round places for its ticks."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import datetime, timedelta, tzinfo

from pgcd.reports.document import Figure

_MINUTE, _HOUR, _DAY = 60, 3600, 86400
_TIME_STEPS = (
    *(n * _MINUTE for n in (1, 2, 5, 10, 15, 30)),
    *(n * _HOUR for n in (1, 2, 3, 6, 12)),
    *(n * _DAY for n in (1, 2, 3, 7, 14, 30, 60, 90)),
)
_MOST_TICKS = 5
_NARROWEST = 1e-6  # of the values themselves; any less would magnify rounding noise
_AS_ZERO = 1e-100  # the steps between smaller values could underflow
_SUPERSCRIPT = str.maketrans("-0123456789", "⁻⁰¹²³⁴⁵⁶⁷⁸⁹")


@dataclass(frozen=True, slots=True)
class Axis:
    low: float
    high: float
    ticks: Sequence[tuple[float, str]]
    factor: str = ""
    """What the ticks are to be multiplied by, such as "×10⁶"."""

    def share(self, value: float) -> float:
        return (value - self.low) / (self.high - self.low)


def number_axis(low: float, high: float, least_span: float = 0) -> Axis:
    size = max(abs(low), abs(high))
    size = size if size > _AS_ZERO else 1.0
    if (lacking := least_span * size - (high - low)) > 0:
        low, high = low - lacking / 2, high + lacking / 2
    margin = (high - low) * 0.06 if high - low > size * _NARROWEST else size * 0.01
    low, high = low - margin if low or not high else 0.0, high + margin
    rough = (high - low) / _MOST_TICKS
    decade = 10.0 ** math.floor(math.log10(rough))
    step = next(decade * n for n in (1, 2, 5, 10) if decade * n >= rough)
    power = 0 if 1e-3 <= size < 1e5 else 3 * math.floor(math.log10(size) / 3)
    decimals = max(0, power - math.floor(math.log10(step) + 1e-9))
    places = (n * step for n in range(math.ceil(low / step), math.floor(high / step) + 1))
    ticks = [(x, Figure(f"{x / 10.0**power:.{decimals}f}".replace("-", "−"))) for x in places]
    return Axis(low, high, ticks, f"×10{str(power).translate(_SUPERSCRIPT)}" if power else "")


def time_axis(low: float, high: float, zone: tzinfo) -> Axis:
    margin = max((high - low) * 0.02, (5 * _MINUTE - (high - low)) / 2)
    low, high = low - margin, high + margin
    rough = (high - low) / _MOST_TICKS
    step = next((s for s in _TIME_STEPS if s >= rough), math.ceil(rough / _DAY) * _DAY)
    # Stepped on the wall clock, so that ticks stay round across a change of daylight saving.
    local = datetime.fromtimestamp(low, zone).replace(hour=0, minute=0, second=0, microsecond=0)
    ticks = []
    while (x := local.timestamp()) <= high:
        if x >= low:
            day = "%d.%m.%y" if step >= 30 * _DAY else "%d.%m"
            ticks.append((x, local.strftime("%H:%M" if local.hour or local.minute else day)))
        local += timedelta(seconds=step)
    return Axis(low, high, ticks)
