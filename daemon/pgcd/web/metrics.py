"""`/metrics`, in Prometheus's text format."""

import json
from collections import defaultdict

from pgcd.records.encoding import seconds_of
from pgcd.records.results import Composition
from pgcd.records.status import Status
from pgcd.reports import results
from pgcd.web.readings import Newest

CONTENT_TYPE = "text/plain; version=0.0.4; charset=utf-8"

GAUGES = {
    "info": "Always 1. The label gives the software's version.",
    "stalled_tasks": "The daemon's own tasks that have stopped advancing.",
    "journal_seq": "The number of the newest committed record.",
    "journal_writable": "1 while the journal can be written.",
    "journal_readable": "1 if the results in this scrape could be read.",
    "journal_waiting_steps": "Steps that are not committed yet.",
    "sink_up": "0 if the sink's last attempt failed.",
    "sink_backlog_records": "Records that the sink has not acknowledged.",
    "sink_set_aside_records": "Records that its server refused while it took others.",
    "analyzer_link_up": "1 while the analyzer answers.",
    "analyzer_state": "1 for the state that the analyzer is in.",
    "analyzer_last_injection_timestamp_seconds": "The time of the newest injection.",
    "alarms_active": "How many alarms are active.",
    "alarm_active": "1 for each active alarm, 0 for a cleared one that is not acknowledged.",
    "result_timestamp_seconds": "The time of the stream's newest result.",
    "result_quality": "1 for the quality of the newest result, 0 for the other two.",
    "result_raw_total_percent": "The newest result's total before normalising.",
    "component": "A component of the newest result. Absent while that is bad.",
    "component_uncertainty": "Its expanded uncertainty, k = 2.",
    "property": "A property of the newest result. Absent while that is bad.",
    "property_uncertainty": "Its expanded uncertainty, k = 2.",
}

_ESCAPES = str.maketrans({"\\": r"\\", '"': r"\"", "\n": r"\n"})


class _Samples:
    def __init__(self, station: str) -> None:
        self._station = station
        self._lines: dict[str, list[str]] = defaultdict(list)

    def add(self, gauge: str, value: float | None, /, **labels: str) -> None:
        if value is not None:
            pairs = {"station": self._station, **labels}.items()
            written = ",".join(f'{label}="{text.translate(_ESCAPES)}"' for label, text in pairs)
            self._lines[gauge].append(f"pgcd_{gauge}{{{written}}} {float(value)!r}\n")

    def text(self) -> str:
        return "".join(
            f"# HELP pgcd_{gauge} {GAUGES[gauge]}\n# TYPE pgcd_{gauge} gauge\n{''.join(lines)}"
            for gauge, lines in self._lines.items()
        )


def exposition(status: Status, newest: Newest | None) -> str:
    """`newest` is None if the journal could not be read."""
    samples = _Samples(status["station"])
    add, journal = samples.add, status["journal"]
    add("info", 1, version=status["software"])
    add("stalled_tasks", len(status["stalled"]))
    add("journal_seq", journal["seq"])
    add("journal_writable", journal["writable"])
    add("journal_readable", newest is not None)
    add("journal_waiting_steps", journal["waiting"])
    for name, sink in status["sinks"].items():
        add("sink_up", sink["error"] is None, sink=name)
        add("sink_backlog_records", sink["backlog"], sink=name)
        add("sink_set_aside_records", sink["set_aside"], sink=name)
    for name, analyzer in status["analyzers"].items():
        add("analyzer_link_up", analyzer["link"] == "up", analyzer=name)
        add("analyzer_state", 1, analyzer=name, state=analyzer["state"])
        if last := analyzer["last_injection"]:
            add("analyzer_last_injection_timestamp_seconds", seconds_of(last), analyzer=name)
    add("alarms_active", sum(alarm["active"] for alarm in status["alarms"]))
    for alarm in status["alarms"]:
        labels: dict[str, str] = {key: alarm[key] for key in ("analyzer", "name", "severity")}
        add("alarm_active", alarm["active"], **labels)
    for entry in filter(None, (newest or {}).values()):
        _add_result(samples, json.loads(entry.body))
    return samples.text()


def _add_result(samples: _Samples, record: Composition) -> None:
    stream = {"analyzer": record["analyzer"], "stream": record["stream"]}
    samples.add("result_timestamp_seconds", seconds_of(record["time"]), **stream)
    samples.add("result_raw_total_percent", record["raw_total"], **stream)
    for quality in ("good", "uncertain", "bad"):
        samples.add("result_quality", record["quality"] == quality, **stream, quality=quality)
    for quantity, figures in results.quantities(record):
        gauge = "component" if quantity.group == "components" else "property"
        labels = {**stream, gauge: quantity.name, "unit": quantity.unit or "1"}
        samples.add(gauge, figures["value"], **labels)
        samples.add(f"{gauge}_uncertainty", figures["uncertainty"], **labels)
