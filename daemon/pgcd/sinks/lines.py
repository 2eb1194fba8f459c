"""Records as InfluxDB line protocol, in nanoseconds.

A point's time follows from its record alone, so a resend overwrites. Every number is a float
except `seq`, since a field keeps the type that it was first written with.
"""

from collections.abc import Iterator, Mapping
from typing import Any

from pgcd.engine.catalogue import describe
from pgcd.engine.records import Record, seconds_of

Point = tuple[str, Mapping[str, Any], Mapping[str, Any]]  # measurement, tags, fields

_CONTROLS = dict.fromkeys((*range(32), 127), " ")
_KEY = str.maketrans(
    {**dict.fromkeys(_CONTROLS, "\\ "), "\\": "/", " ": "\\ ", ",": "\\,", "=": "\\="}
)
_STRING = str.maketrans({**_CONTROLS, "\\": "\\\\", '"': '\\"'})
_LONGEST_STRING = 8000  # characters, which keeps it within InfluxDB's 64 KiB
_ENVELOPE = frozenset({"schema", "kind", "seq", "station", "analyzer", "time"})
_MIXED = frozenset({"old", "new", "pressure_correction"})  # a number here, and text there
_RESULT = frozenset({"value", "uncertainty", "reported", "text"})
_QUALITY_CODES = {"good": 0, "uncertain": 1, "bad": 2}


def _scalars(figures: Mapping[str, Any], *skipped: str) -> dict[str, Any]:
    return {
        key: str(value) if key in _MIXED else value
        for key, value in figures.items()
        if isinstance(value, str | int | float) and key not in _ENVELOPE and key not in skipped
    }


def _result(record: Record, prefix: str, tags: dict[str, Any]) -> Iterator[Point]:
    """Each point has the quality among its fields, so that no number travels without it.

    A bad result's figures have names of their own, so that no query takes them in by oversight.
    """
    quality = {"quality": record["quality"], "quality_code": _QUALITY_CODES[record["quality"]]}
    renamed = _RESULT if record["quality"] == "bad" else ()
    reasons = {"reasons": ",".join(record["reasons"])}
    yield f"{prefix}analysis", tags, _scalars(record, *tags) | quality | reasons
    for measurement, tag, group in (
        ("composition", "component", "components"),
        ("property", "property", "properties"),
    ):
        for name, figures in (record.get(group) or {}).items():
            fields = {f"bad_{k}" if k in renamed else k: v for k, v in _scalars(figures).items()}
            yield prefix + measurement, {**tags, tag: name}, fields | quality


def _points(record: Record) -> Iterator[Point]:
    kind = record["kind"]
    if kind == "composition":
        yield from _result(record, "", {"stream": record["stream"]})
    elif kind == "average":
        tags = {"stream": record["stream"], "period": record["period"]}
        yield from _result(record, "average_", tags)
    elif kind == "alarm":
        texts = describe(record["name"])  # a dashboard has nowhere else to look them up
        wording = {f"title_{language}": title for language, title in texts.title.items()}
        wording |= {f"action_{language}": action for language, action in texts.action.items()}
        yield kind, {"alarm": record["name"]}, _scalars(record, "name") | wording
    elif isinstance(components := record.get("components"), dict):
        yield f"{kind}_verdict", {}, _scalars(record)
        for component, figures in components.items():
            verdict = {"verdict": record.get("accepted")}
            yield kind, {"component": component}, _scalars(figures) | _scalars(verdict)
    else:
        yield kind, {}, _scalars(record)


def _nanoseconds(record: Record) -> int:
    """Points of one series at one time would merge, so `seq` fills the digits below the
    millisecond. The times of averages and of a process chromatograph never repeat, and stay exact;
    a laboratory's result, which has `details`, may bear no more than a date."""
    injected = record.get("time_source") == "analyzer" and "details" not in record
    exact = injected or record["kind"] == "average"
    below: int = 0 if exact else record["seq"] % 1_000_000
    return round(seconds_of(record["time"]) * 1000) * 1_000_000 + below


def _field(value: Any) -> str:
    if isinstance(value, bool):
        return "true" if value else "false"
    if isinstance(value, str):
        return f'"{value[:_LONGEST_STRING].translate(_STRING)}"'
    return repr(float(value))


def to_lines(record: Record) -> str:
    common = {"station": record["station"], "analyzer": record["analyzer"]}
    tail = f"seq={record['seq']}i {_nanoseconds(record)}\n"
    lines = []
    for measurement, tags, fields in _points(record):
        lines.append(measurement)
        lines += [f",{key}={value.translate(_KEY)}" for key, value in {**common, **tags}.items()]
        lines.append(" ")
        lines += [f"{key.translate(_KEY)}={_field(value)}," for key, value in fields.items()]
        lines.append(tail)
    return "".join(lines)
