"""Control charts of the responses, from the figures that checks and calibrations carry."""

from collections import defaultdict
from collections.abc import Iterable
from datetime import tzinfo
from typing import Literal

from pgcd.records import Record
from pgcd.records.encoding import seconds_of
from pgcd.reports.document import Chart, Charts, Point, Series, Style, Tone, Words, component_name

KINDS = ("calibration", "check")

_TITLE = Words("Control charts of the responses", "Контрольные карты откликов")
_LEGEND = Words(
    "Dashed: Shewhart limits, once the baseline is complete. Grey: the centre line and the moving "
    "average (EWMA). ▲ is a signal; ✕ is a component that failed.",
    "Штриховые линии — границы Шухарта (после набора базового периода). Серые — центральная линия "
    "и скользящее среднее (EWMA). ▲ — сигнал карты; ✕ — компонент вне норматива.",
)
_RESPONSE = Words("area per mol %", "площадь на 1 мол. %")
_GUIDES: dict[Literal["lower_limit", "upper_limit", "centre", "ewma"], Style] = {
    "lower_limit": "limit",
    "upper_limit": "limit",
    "centre": "centre",
    "ewma": "fit",
}


def charts_of(records: Iterable[Record], zone: tzinfo) -> list[Charts]:
    """`records` are in the order of time. Empty if none has a point of a chart."""
    lines: dict[str, dict[str, list[Point]]] = defaultdict(lambda: defaultdict(list))
    for record in records:
        if record["kind"] != "calibration" and record["kind"] != "check":
            continue
        time = seconds_of(record["time"])
        for component, figures in record["components"].items():
            if figures.get("response") is None:
                continue
            signal: Tone = "uncertain" if figures["signal"] else "plain"
            tone = signal if figures["accepted"] else "bad"
            lines[component]["response"].append(Point(time, figures["response"], tone))
            for guide in _GUIDES:
                lines[component][guide].append(Point(time, figures[guide]))
    charts = [
        Chart(
            component_name(component),
            [
                *(Series(line[key], style) for key, style in _GUIDES.items()),
                Series(line["response"]),
            ],
            y_label=_RESPONSE,
            zone=zone,
            least_span=0.01,
        )
        for component, line in lines.items()
    ]
    return [Charts(charts, _TITLE, _LEGEND)] if charts else []
