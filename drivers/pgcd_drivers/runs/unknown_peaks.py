"""Peaks that a run holds under a name that is no component's. The engine weighs them."""

import math
import re
from collections.abc import Iterable
from functools import lru_cache

from pgcd_files.errors import printable

UNIDENTIFIED = "unidentified"
MOST_KEPT = 20

_NAMELESS = re.compile(r"|-|\?+|RT[\d.,]+|(unknown|unidentified|неизв|неидент).*", re.IGNORECASE)
# What else an analyzer's software puts among its peaks.
_NO_PEAK = re.compile(
    r"[%#№]|^(n|no\.?|nr\.?|id|rt|p|t|z|s)$|\b(id|sum|run|seq|no|rt|hhv|lhv|gcv|ncv|btu)\b"
    r"|total|numb|count|index|sample|vial|inj|serial|batch|operator|method|status|error|alarm|code"
    r"|date|time|cycle|press|temp|oven|flow|volume|height|width|conc|amount|ppm|factor|densit"
    r"|gravity|calor|heat|wobbe|compress|baro|mass|weight|comment|note"
    r"|итог|сумм|всего|номер|сч[её]т|проб|ввод|анализ|оператор|метод|статус|ошиб|код|дата|время"
    r"|цикл(?!о\w\w)|давл|темп|термостат|расход|объ[её]м|высота|ширина|конц|коэф|плотн|теплот|воббе|сжим"
    r"|масс|примеч|коммент",
    re.IGNORECASE,
)
# Where those words are part of a peak's name: "Peak #7", "RT 3.45", "Total sulfur", "Сумма C6+".
_OF_A_PEAK = re.compile(
    r"([#№]|\b(no|nr|id|rt|номер)\b\.?)[\s:=]*(?=\d)"
    r"|\b(total|sum( of)?|сумма|всего) (?=sul[fp]|сер[аын]|[cс]\d+ ?\+|unknown|unident|неи[зд])",
    re.IGNORECASE,
)


def is_nameless(name: str) -> bool:
    return bool(_NAMELESS.fullmatch(name))


@lru_cache(maxsize=1024)
def may_be_peak(name: str) -> bool:
    return not _NO_PEAK.search(_OF_A_PEAK.sub(" ", name.replace("_", " ")))


def largest(peaks: Iterable[tuple[str, float | None]]) -> dict[str, float]:
    """For `Injection.unknown`. Peaks of one name add up, and so do all that have none."""
    areas: dict[str, float] = {}
    for written, area in peaks:
        if area and area > 0 and (may_be_peak(written) or is_nameless(written)):
            name = UNIDENTIFIED if is_nameless(written) else printable(written[:64])
            areas[name] = areas.get(name, 0) + area
    ranked = sorted(areas, key=areas.__getitem__, reverse=True)
    return {name: areas[name] for name in ranked[:MOST_KEPT] if math.isfinite(areas[name])}
