"""Finds the records that a report is asked for, and makes its document."""

import math
from dataclasses import replace
from datetime import tzinfo
from typing import Literal

from pgcd.calculations.laboratory.method import method
from pgcd.calculations.laboratory.protocol import journal_document, without_input
from pgcd.export.aftermath import aftermath_of
from pgcd.export.reading import entries, no_progress
from pgcd.journal import lookups
from pgcd.journal.archive import Archive, Progress
from pgcd.journal.history import History
from pgcd.journal.versions import versions
from pgcd.records import Record
from pgcd.records.corrections import as_result
from pgcd.records.encoding import seconds_of
from pgcd.records.results import (
    GasComposition,
    LaboratoryComposition,
    is_laboratory,
    is_natural_gas,
    notes_of,
)
from pgcd.records.topics import stream_of
from pgcd.records.verdicts import CalibrationGas, CalibrationRecord, CheckRecord, TruenessRecord
from pgcd.reports import act, analysis, calibration, check, control_charts, wording
from pgcd.reports.aftermath import touches
from pgcd.reports.document import Badge, Document
from pgcd.reports.selection import Selection
from pgcd.reports.site import Fact, Site, head_facts, headed
from pgcd.reports.statement import Options, Subject, statement
from pgcd_messages import Message

Report = Literal["analysis", "calibration", "check", "trueness", "period", "correction"]

RECORD_KINDS: dict[str, str] = {
    "analysis": "composition",
    "calibration": "calibration",
    "check": "check",
    "trueness": "trueness",
    "correction": "correction",
}
_WANTED = {
    "analysis": Message("report.analysis"),
    "calibration": Message("report.calibration"),
    "check": Message("report.check"),
    "trueness": Message("report.trueness"),
    "correction": Message("report.correction"),
}

_LARGEST_SEQ = 2**63 - 1
_CALIBRATIONS_TRACED = 1000


class NoReportError(Exception):
    """The journal lacks what was asked for. The message says what."""


def of_record(archive: Archive, seq: int, site: Site, report: Report | None = None) -> Document:
    """The protocol of one record. If `report` is given, the record must be of that kind."""
    entry = archive.entry(seq) if 0 < seq <= _LARGEST_SEQ else None
    if entry is None:
        raise NoReportError(Message("report.no_record", seq=seq))
    record = entry.record
    if record["kind"] == "correction" and record["of"] != "period" and report != "correction":
        record = as_result(record)
    kind = record["kind"]
    document = (
        _protocol(archive, record, site.zone)
        if kind == RECORD_KINDS.get(report or "", kind)
        else None
    )
    if document is None or report == "period":
        raise NoReportError(
            Message("report.other_report", seq=seq, kind=kind, report=report)
            if report
            else Message("report.no_protocol", seq=seq, kind=kind)
        )
    return headed(
        document,
        head_of(archive, site, record["analyzer"], stream_of(record), seconds_of(record["time"])),
    )


def head_of(
    archive: Archive,
    site: Site,
    analyzer: str,
    stream: str | None,
    time: float,
    *,
    whole: bool = False,
) -> list[Fact]:
    """For a document on the results up to this time."""
    history = History(archive, analyzer, archive.last_seq())
    last = history.places_before("composition", time + 0.001, most=1)
    then = history.setup_at(last[0].step if last else 0) if history.setups else None
    return head_facts(site.setups.get(analyzer), then, stream, time, whole=whole)


def _protocol(archive: Archive, record: Record, zone: tzinfo) -> Document | None:
    if is_laboratory(record):
        return _laboratory_protocol(archive, record, zone)
    if is_natural_gas(record):
        return _analysis(archive, record, zone)
    if record["kind"] == "calibration":
        return calibration.protocol(record, zone)
    if record["kind"] == "check" or record["kind"] == "trueness":
        return check.protocol(record, zone, _calibration_behind(archive, record))
    if record["kind"] == "correction":
        return _act(archive, record["analyzer"], record["correction"], record["seq"], zone)
    return None


def _standing_for(archive: Archive, record: GasComposition) -> GasComposition | None:
    """The result itself, or the correction that has taken its place."""
    history = History(archive, record["analyzer"], archive.last_seq())
    time = seconds_of(record["time"])
    own = record.get("corrects", record["seq"])
    found = history.results(time, time + 0.0005, record["stream"])
    return next((now for first, now in found if (first["seq"] if first else None) == own), None)


def _analysis(archive: Archive, record: GasComposition, zone: tzinfo) -> Document:
    document = analysis.protocol(record, zone, _calibration_behind(archive, record))
    time, current = seconds_of(record["time"]), _standing_for(archive, record)
    stands = current is not None and current["seq"] == record["seq"]
    instant = Selection(time, time + 0.0005, stream=record["stream"])
    aftermath = aftermath_of(archive, record["analyzer"], instant, applied=stands)
    if stands and "corrected" not in record:  # a substitution leaves usable results alone
        aftermath = replace(aftermath, acts=())
    stamp = document.stamp if stands else Badge("replaced", "заменён", "bad")
    if stands and aftermath.is_in_doubt and record["quality"] == "good":
        stamp = Badge("in doubt", "под сомнением", "uncertain")
    return replace(document, blocks=[*aftermath.notes(zone), *document.blocks], stamp=stamp)


def _act(archive: Archive, analyzer: str, number: int, seq: int, zone: tzinfo) -> Document | None:
    """Of the correction that holds the record `seq`. After a restore, two may have one number."""
    every = lookups.acts(archive, analyzer)
    first = next((one for one in every if one["correction"] == number and one["seq"] >= seq), None)
    if first is None:
        return None
    own = [one for one in every if (one["correction"], one["time"]) == (number, first["time"])]
    period = Selection(seconds_of(first["start"]), seconds_of(first["end"]))
    streams = {one["stream"] for one in own}
    later = (one for one in every if one["seq"] > own[-1]["seq"] and one["stream"] in streams)
    return act.act(own, zone, sorted({one["correction"] for one in later if touches(one, period)}))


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
    if record["kind"] == "composition" and "correction" in record:
        at = math.inf  # a correction may use a later calibration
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


def of_newest(
    archive: Archive, report: Report, selection: Selection, site: Site, *, original: bool = False
) -> Document:
    """The protocol of the selection's newest record of that report's kind."""
    found = _newest_of_each(archive, RECORD_KINDS[report], selection)
    if not found or seconds_of(found[-1]["time"]) < selection.start:
        raise _nothing(_WANTED[report], selection)
    record = found[-1]
    if is_natural_gas(record) and not original:
        record = _standing_for(archive, record) or record
    return of_record(archive, record["seq"], site)


def of_correction(
    archive: Archive, selection: Selection, number: int | None, site: Site
) -> Document:
    """The act of the newest correction that touches the selection, or of the one so numbered."""
    names = [name for name in lookups.analyzers(archive) if selection.analyzer in (None, name)]
    every = (one for name in names for one in lookups.acts(archive, name))
    found = [
        one for one in every if touches(one, selection) and number in (None, one["correction"])
    ]
    if not found:
        numbered = Message("report.correction_numbered", number=number)
        raise _nothing(_WANTED["correction"] if number is None else numbered, selection)
    if number and len({one["analyzer"] for one in found}) > 1:
        raise NoReportError(Message("report.several_corrections", number=number))
    return of_record(archive, max(one["seq"] for one in found), site)


def stream_for_statement(archive: Archive, selection: Selection) -> Selection:
    """The one, among those selected, that has the newest analysis."""
    found = [r for r in _newest_of_each(archive, "composition", selection) if is_natural_gas(r)]
    if not found:
        raise _nothing(Message("report.gas_analysis"), selection)
    return replace(selection, analyzer=found[-1]["analyzer"], stream=found[-1]["stream"])


def of_period(
    archive: Archive,
    selection: Selection,
    site: Site,
    options: Options,
    progress: Progress = no_progress,
    *,
    original: bool = False,
) -> Document:
    """`selection` is from `stream_for_statement`."""
    analyzer = selection.analyzer
    assert analyzer, "it names one"
    seq = archive.last_seq()  # the daemon may go on writing
    kinds = ("composition", "average") if original else ("composition", "average", "correction")
    read = (entry for entry in entries(archive, selection, kinds, progress) if entry.seq <= seq)
    tests = entries(archive, replace(selection, stream=None), control_charts.KINDS)
    last = lookups.last_before(archive, analyzer, "composition", selection.end, selection.stream)
    assert last, "the stream was chosen by it"
    head = head_of(
        archive, site, analyzer, selection.stream, seconds_of(last.record["time"]), whole=True
    )
    subject = Subject(
        selection,
        [*head, (wording.STATION, last.record["station"])],
        [entry.record for entry in tests],
        aftermath_of(archive, analyzer, selection, applied=not original),
        seq,
    )
    return statement((one.current for one in versions(read)), subject, site, options)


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


def _nothing(what: Message, selection: Selection) -> NoReportError:
    where = []
    if selection.analyzer is not None:
        where.append(Message("report.for_analyzer", name=selection.analyzer))
    if selection.stream is not None:
        where.append(Message("report.for_stream", name=selection.stream))
    if (selection.start, selection.end) != (Selection().start, Selection().end):
        where.append(Message("report.in_period"))
    return NoReportError(Message("report.none", what=what, where=Message.join("", where)))
