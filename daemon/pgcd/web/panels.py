"""The page's content for one analyzer, from its newest records."""

from dataclasses import dataclass

from pgcd.engine.records import Record
from pgcd.journal.entries import Entry
from pgcd.reports import check, results
from pgcd.reports.document import Grid, Notes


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
    record: Record | None
    last_good: Record | None
    blocks: list[Notes | Grid]


@dataclass(frozen=True, slots=True)
class CalibrationPanel:
    calibration: Record | None
    """The newest, accepted or not; likewise the check."""
    check: Record | None
    check_table: Grid | None


def calibration_panel(calibration: Entry | None, checked: Entry | None) -> CalibrationPanel:
    table = check.table(checked.record) if checked else None
    return CalibrationPanel(_record(calibration), _record(checked), table)


def _record(entry: Entry | None) -> Record | None:
    return entry.record if entry else None


def stream_panel(newest: Entry | None, last_good: Entry | None) -> StreamPanel:
    record = _record(newest)
    if record is None:
        return StreamPanel(None, None, [])
    blocks: list[Notes | Grid] = [
        *results.caveats(record),
        *results.result_table(record, "components"),
        *results.result_table(record, "properties"),
    ]
    if conditions := results.reference_conditions(record):
        blocks.append(Notes([conditions]))
    return StreamPanel(record, _record(last_good), blocks)
