"""The page's content for one analyzer, from its recent history."""

import json
from collections import defaultdict
from dataclasses import dataclass
from datetime import tzinfo

from pgcd.document import Chart, Charts, Grid, Notes
from pgcd.engine.records import Record
from pgcd.engine.setup import Setup
from pgcd.reports import calibration, check, control, results
from pgcd.reports.selection import sample_streams
from pgcd.reports.trends import Trends
from pgcd.web.readings import History

_TRENDED_PROPERTIES = ("gross_calorific_value", "density")
_MOST_TRENDS = 24  # a condensate has dozens of fractions


@dataclass(frozen=True, slots=True)
class Result:
    """The few fields of a composition that the overview shows."""

    seq: int
    time: str
    quality: str
    heat: str | None

    @classmethod
    def of(cls, record: Record) -> "Result":
        heat = dict(results.quantities(record)).get(results.GROSS_CALORIFIC_VALUE)
        return cls(record["seq"], record["time"], record["quality"], results.written(heat))


@dataclass(frozen=True, slots=True)
class StreamPanel:
    name: str
    record: Record | None
    last_good: Record | None
    blocks: list[Notes | Grid]
    trends: list[Chart]


@dataclass(frozen=True, slots=True)
class AnalyzerPanel:
    streams: list[StreamPanel]
    calibration: Record | None
    """The newest, accepted or not; likewise the check."""
    check: Record | None
    check_table: Grid | None
    curves: list[Chart]
    control: list[Charts]


def analyzer_panel(setup: Setup, history: History) -> AnalyzerPanel:
    # One record at a time is decoded and dropped, since memory once taken is seldom given back.
    trends: dict[str, Trends] = defaultdict(lambda: Trends(_TRENDED_PROPERTIES))
    for entry in history.compositions:
        record = json.loads(entry.body)
        trends[record["stream"]].add(record)
    tests = sorted((*history.calibrations, *history.checks), key=lambda entry: entry.seq)
    calibrated, checked = (_record(history, topic) for topic in ("calibration", "check"))
    return AnalyzerPanel(
        [_stream_panel(name, history, trends[name], setup.zone) for name in sample_streams(setup)],
        calibrated,
        checked,
        check.table(checked) if checked else None,
        calibration.curves(calibrated) if calibrated else [],
        control.control_charts((json.loads(entry.body) for entry in tests), setup.zone),
    )


def _record(history: History, topic: str) -> Record | None:
    return history.topics[topic].record if topic in history.topics else None


def _stream_panel(name: str, history: History, trends: Trends, zone: tzinfo) -> StreamPanel:
    record = _record(history, f"composition/{name}")
    if record is None:
        return StreamPanel(name, None, None, [], [])
    blocks: list[Notes | Grid] = [
        *results.caveats(record),
        *results.result_table(record, "components"),
        *results.result_table(record, "properties"),
    ]
    if conditions := results.reference_conditions(record):
        blocks.append(Notes([conditions]))
    last_good = _record(history, f"last_good/{name}")
    charts = trends.charts(zone)[:_MOST_TRENDS] if trends.results > 1 else []
    return StreamPanel(name, record, last_good, blocks, charts)
