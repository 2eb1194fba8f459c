"""The page's content for one analyzer, from its newest records."""

from collections.abc import Mapping
from dataclasses import dataclass

from pgcd.document import Grid, Notes
from pgcd.engine.records import Record
from pgcd.engine.setup import Setup
from pgcd.journal.entries import Entry
from pgcd.reports import check, results
from pgcd.reports.selection import sample_streams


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


@dataclass(frozen=True, slots=True)
class AnalyzerPanel:
    streams: list[StreamPanel]
    calibration: Record | None
    """The newest, accepted or not; likewise the check."""
    check: Record | None
    check_table: Grid | None


def analyzer_panel(setup: Setup, topics: Mapping[str, Entry]) -> AnalyzerPanel:
    checked = _record(topics, "check")
    return AnalyzerPanel(
        [_stream_panel(name, topics) for name in sample_streams(setup)],
        _record(topics, "calibration"),
        checked,
        check.table(checked) if checked else None,
    )


def _record(topics: Mapping[str, Entry], topic: str) -> Record | None:
    return topics[topic].record if topic in topics else None


def _stream_panel(name: str, topics: Mapping[str, Entry]) -> StreamPanel:
    record = _record(topics, f"composition/{name}")
    if record is None:
        return StreamPanel(name, None, None, [])
    blocks: list[Notes | Grid] = [
        *results.caveats(record),
        *results.result_table(record, "components"),
        *results.result_table(record, "properties"),
    ]
    if conditions := results.reference_conditions(record):
        blocks.append(Notes([conditions]))
    return StreamPanel(name, record, _record(topics, f"last_good/{name}"), blocks)
