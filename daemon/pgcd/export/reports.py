"""Finds the records that a report is asked for, and makes its document."""

from dataclasses import replace
from datetime import tzinfo
from typing import Any, Literal

from pgcd.engine.records import Record, seconds_of
from pgcd.export.reading import entries, no_progress
from pgcd.journal import lookups
from pgcd.journal.archive import Archive, Progress
from pgcd.reports import analysis, calibration, check, control_charts, results
from pgcd.reports.document import Document
from pgcd.reports.selection import Selection
from pgcd.reports.statement import statement

Report = Literal["analysis", "calibration", "check", "trueness", "period"]

RECORD_KINDS: dict[str, str] = {
    "analysis": "composition",
    "calibration": "calibration",
    "check": "check",
    "trueness": "trueness",
}

_LARGEST_SEQ = 2**63 - 1
_CALIBRATIONS_TRACED = 1000


class NoReportError(Exception):
    """The journal lacks what was asked for. The message says what."""


def of_record(archive: Archive, seq: int, zone: tzinfo, report: Report | None = None) -> Document:
    """The protocol of one record. If `report` is given, the record must be of that kind."""
    entry = archive.entry(seq) if 0 < seq <= _LARGEST_SEQ else None
    if entry is None:
        raise NoReportError(f"there is no record {seq}")
    record, kind = entry.record, entry.record["kind"]
    if kind not in RECORD_KINDS.values() or (report and kind != RECORD_KINDS.get(report)):
        wanted = f"{report} report" if report else "protocol"
        raise NoReportError(f"record {seq} is of the kind {kind}, which has no {wanted}")
    if kind == "calibration":
        return calibration.protocol(record, zone)
    protocol = analysis.protocol if kind == "composition" else check.protocol
    return protocol(record, zone, calibration_behind(archive, record))


def calibration_behind(archive: Archive, record: Record) -> Record | None:
    if "calibration" not in record:
        return None
    analyzer, at = record["analyzer"], seconds_of(record["time"])
    entry = lookups.calibration_numbered(archive, analyzer, record["calibration"], at)
    if entry is None:
        return None
    if record["kind"] == "composition" and entry.record["method"] != "V":
        return entry.record | {"gases": _one_point_gases(archive, record, entry.record)}
    return entry.record


def _one_point_gases(archive: Archive, composition: Record, newest: Record) -> dict[str, Any]:
    """Under methods A and B each gas has a record of its own, and a result rests on them all."""
    untraced = {
        component
        for component, figures in composition["components"].items()
        if figures["raw"] is not None and not figures.get("constant")
    }
    gases: dict[str, Any] = {}
    record = newest
    for _ in range(_CALIBRATIONS_TRACED):
        if record["accepted"] and untraced & record["components"].keys():
            gases = record["gases"] | gases
            untraced -= record["components"].keys()
        if not untraced:
            break
        time = seconds_of(record["time"])
        if not (earlier := lookups.last_before(archive, record["analyzer"], "calibration", time)):
            break
        record = earlier.record
    return gases


def of_newest(archive: Archive, report: Report, selection: Selection, zone: tzinfo) -> Document:
    """The protocol of the selection's newest record of that report's kind."""
    found = _newest_of_each(archive, RECORD_KINDS[report], selection)
    if not found or seconds_of(found[-1]["time"]) < selection.start:
        raise NoReportError(f"there is no {report}{_where(selection)}")
    return of_record(archive, found[-1]["seq"], zone)


def of_period(
    archive: Archive, selection: Selection, zone: tzinfo, progress: Progress = no_progress
) -> Document:
    """The statement for the stream, among those selected, that has the newest analysis."""
    found = _newest_of_each(archive, "composition", selection)
    found = [record for record in found if results.is_natural_gas(record)]
    if not found:
        raise NoReportError(f"there is no analysis of natural gas{_where(selection)}")
    newest = found[-1]
    chosen = replace(selection, analyzer=newest["analyzer"], stream=newest["stream"])
    seq = archive.last_seq()  # the daemon may go on writing
    read = entries(archive, chosen, ("composition", "average"), progress)
    tests = entries(archive, replace(chosen, stream=None), control_charts.KINDS)
    return statement(
        (entry.record for entry in read if entry.seq <= seq),
        [entry.record for entry in tests],
        chosen,
        newest["station"],
        zone,
        seq,
    )


def _newest_of_each(archive: Archive, kind: str, selection: Selection) -> list[Record]:
    """Each analyzer's newest record before the selection's end, the newest of all last."""
    stream = selection.stream if kind == "composition" else None
    analyzers = lookups.analyzers(archive)
    if stream is not None:  # a search for a stream that is not there would read every row
        analyzers = [analyzer for analyzer, name in lookups.streams(archive) if name == stream]
    found = [
        lookups.last_before(archive, analyzer, kind, selection.end, stream)
        for analyzer in analyzers
        if selection.analyzer in (None, analyzer)
    ]
    records = [entry.record for entry in found if entry]
    return sorted(records, key=lambda record: (seconds_of(record["time"]), record["seq"]))


def _where(selection: Selection) -> str:
    named = (("analyzer", selection.analyzer), ("stream", selection.stream))
    where = "".join(f" for {what} {name!r}" for what, name in named if name is not None)
    whole = (selection.start, selection.end) == (Selection().start, Selection().end)
    return where + ("" if whole else " in that period")
