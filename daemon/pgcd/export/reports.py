"""Finds the records that a report is asked for, and makes its document."""

from dataclasses import replace
from datetime import tzinfo
from typing import Literal

from pgcd.calculations.laboratory.method import method
from pgcd.calculations.laboratory.protocol import journal_document, without_input
from pgcd.export.reading import entries, no_progress
from pgcd.journal import lookups
from pgcd.journal.archive import Archive, Progress
from pgcd.records import Record
from pgcd.records.encoding import seconds_of
from pgcd.records.results import (
    GasComposition,
    LaboratoryComposition,
    is_laboratory,
    is_natural_gas,
    notes_of,
)
from pgcd.records.verdicts import CalibrationGas, CalibrationRecord, CheckRecord, TruenessRecord
from pgcd.reports import analysis, calibration, check, control_charts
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
    if not report or kind == RECORD_KINDS.get(report):
        if is_laboratory(record):
            return _laboratory_protocol(archive, record, zone)
        if is_natural_gas(record):
            return analysis.protocol(record, zone, _calibration_behind(archive, record))
        if record["kind"] == "calibration":
            return calibration.protocol(record, zone)
        if record["kind"] == "check" or record["kind"] == "trueness":
            return check.protocol(record, zone, _calibration_behind(archive, record))
    wanted = f"{report} report" if report else "protocol"
    raise NoReportError(f"record {seq} is of the kind {kind}, which has no {wanted}")


def _laboratory_protocol(archive: Archive, record: LaboratoryComposition, zone: tzinfo) -> Document:
    injection, setup = lookups.input_of(archive, record["seq"]) or (None, None)
    if injection and injection.job and setup and setup.laboratory:
        return method(record["method"]).journal_protocol(
            record, injection.job, setup.laboratory.rules, zone
        )
    return journal_document(without_input(record), record, notes_of(record), zone)


def _calibration_behind(
    archive: Archive, record: GasComposition | CheckRecord | TruenessRecord
) -> CalibrationRecord | None:
    if record["calibration"] is None:
        return None
    analyzer, at = record["analyzer"], seconds_of(record["time"])
    found = lookups.calibration_numbered(archive, analyzer, record["calibration"], at)
    if found and record["kind"] == "composition" and found["method"] != "V":
        return {**found, "gases": _one_point_gases(archive, record, found)}
    return found


def _one_point_gases(
    archive: Archive, composition: GasComposition, newest: CalibrationRecord
) -> dict[str, CalibrationGas]:
    """Under methods A and B each gas has a record of its own, and a result rests on them all."""
    untraced = {
        component
        for component, figures in composition["components"].items()
        if figures["raw"] is not None and not figures.get("constant")
    }
    gases: dict[str, CalibrationGas] = {}
    record = newest
    for _ in range(_CALIBRATIONS_TRACED):
        if record["accepted"] and untraced & record["components"].keys():
            gases = record["gases"] | gases
            untraced -= record["components"].keys()
        if not untraced:
            break
        time = seconds_of(record["time"])
        earlier = lookups.last_before(archive, record["analyzer"], "calibration", time)
        if not earlier or earlier.record["kind"] != "calibration":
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
    found = [r for r in _newest_of_each(archive, "composition", selection) if is_natural_gas(r)]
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
