"""Records as InfluxDB line protocol, in nanoseconds.

A point's time follows from its record alone, so a resend overwrites. Every number is a float
except `seq`, since a field keeps the type that it was first written with.
"""

import re
from collections.abc import Iterator, Mapping
from functools import lru_cache
from typing import Any

from pgcd.engine.catalogue import causes_text, describe
from pgcd.records import Record
from pgcd.records.corrections import as_result
from pgcd.records.encoding import seconds_of
from pgcd.records.results import AverageRecord, Composition, Group, is_laboratory
from pgcd.records.verdicts import is_verdict
from pgcd_messages import Message

Point = tuple[str, Mapping[str, Any], Mapping[str, Any]]  # measurement, tags, fields

_CONTROLS = dict.fromkeys((*range(32), 127), " ")
_KEY = str.maketrans(
    {**dict.fromkeys(_CONTROLS, "\\ "), "\\": "/", " ": "\\ ", ",": "\\,", "=": "\\="}
)
_STRING = str.maketrans({**_CONTROLS, "\\": "\\\\", '"': '\\"'})
_SPECIAL = re.compile(r'[\x00-\x1f\x7f\\"]')
_LONGEST_STRING = 8000  # characters, which keeps it within InfluxDB's 64 KiB
_PLAIN = (float, str, int)
_ENVELOPE = frozenset({"schema", "kind", "seq", "station", "analyzer", "time"})
_MIXED = frozenset({"old", "new", "pressure_correction"})  # a number here, and text there
_RESULT = frozenset({"value", "uncertainty", "reported", "text", "mass"})
_GROUPS: dict[Group, tuple[str, str]] = {  # the measurement and the tag
    "components": ("composition", "component"),
    "properties": ("property", "property"),
}
_MARKS = ("correction", "corrected")
_QUALITY_CODES = {"good": 0, "uncertain": 1, "bad": 2}


def _scalars(figures: Mapping[str, Any], *skipped: str) -> dict[str, Any]:
    return {
        key: str(value) if key in _MIXED else value
        for key, value in figures.items()
        if isinstance(value, _PLAIN) and key not in _ENVELOPE and key not in skipped
    }


def _result(
    record: Composition | AverageRecord, prefix: str, tags: dict[str, Any]
) -> Iterator[Point]:
    """Each point has the quality among its fields, so that no number travels without it.

    A bad result's figures have names of their own, so that no query takes them in by oversight.
    """
    quality = {"quality": record["quality"], "quality_code": _QUALITY_CODES[record["quality"]]}
    own = _scalars(record, *tags)
    quality |= {key: own[key] for key in _MARKS if key in own}
    bad = record["quality"] == "bad"
    reasons = {"reasons": ",".join(record["reasons"])}
    yield f"{prefix}analysis", tags, own | quality | reasons
    for group, (measurement, tag) in _GROUPS.items():
        for name, figures in record[group].items():
            fields = _scalars(figures)
            if bad:
                fields = {f"bad_{k}" if k in _RESULT else k: v for k, v in fields.items()}
            yield prefix + measurement, {**tags, tag: name}, fields | quality
        for name in record.get("withdrawn", {}).get(group, ()):
            gone = {"quality": "bad", "quality_code": _QUALITY_CODES["bad"]}
            yield prefix + measurement, {**tags, tag: name}, quality | gone


def _points(record: Record) -> Iterator[Point]:
    kind = record["kind"]
    if record["kind"] == "composition":
        yield from _result(record, "", {"stream": record["stream"]})
    elif record["kind"] == "average":
        tags = {"stream": record["stream"], "period": record["period"]}
        yield from _result(record, "average_", tags)
    elif record["kind"] == "alarm":
        texts = describe(record["name"])  # a dashboard has nowhere else to look them up
        wording = {f"title_{language}": title for language, title in texts.title.items()}
        wording |= {f"action_{language}": action for language, action in texts.action.items()}
        if "coded_causes" in record:
            causes = {who: Message.decode(cause) for who, cause in record["coded_causes"].items()}
            wording |= {
                f"cause_{language}": causes_text(causes, language) for language in texts.title
            }
        yield kind, {"alarm": record["name"]}, _scalars(record, "name") | wording
    elif record["kind"] == "correction":
        yield kind, {"stream": record["stream"]}, _scalars(record, "stream", "of")
    elif is_verdict(record):
        yield f"{kind}_verdict", {}, _scalars(record)
        for component, figures in record["components"].items():
            verdict = {"verdict": record["accepted"]}
            yield kind, {"component": component}, _scalars(figures) | _scalars(verdict)
    else:
        yield kind, {}, _scalars(record)


def _stands_exactly(record: Record) -> bool:
    """Whether no other record can have its series and time. For the records of a release, the
    answer never changes, or a resend would double their points."""
    if record["kind"] != "composition" and record["kind"] != "average":
        return False
    repeats = is_laboratory(record) and (record["repeated"] or record["superseded"])
    dated = record["kind"] == "average" or record["time_source"] == "analyzer"
    return dated and not repeats and "out_of_order" not in record


def _nanoseconds(record: Record) -> int:
    """Points of one series at one time would merge, so `seq` fills the digits below the
    millisecond. It leaves them alone where it can, for queries that name a result's time."""
    first = record["seq"]
    if (record["kind"] == "composition" or record["kind"] == "average") and "corrected" in record:
        first = record["corrects"] or 0  # a correction goes over its original
    below = 0 if _stands_exactly(record) else first % 1_000_000
    return round(seconds_of(record["time"]) * 1000) * 1_000_000 + below


@lru_cache(maxsize=1024)
def _key(name: str) -> str:
    return name.translate(_KEY)


def _field(value: Any) -> str:
    if isinstance(value, float):
        return repr(value)
    if isinstance(value, bool):
        return "true" if value else "false"
    if not isinstance(value, str):
        return repr(float(value))
    text = value[:_LONGEST_STRING]
    return f'"{text.translate(_STRING) if _SPECIAL.search(text) else text}"'


def to_lines(record: Record) -> str:
    if record["kind"] == "correction" and record["of"] != "period":
        record = as_result(record)
    source = f",station={_key(record['station'])},analyzer={_key(record['analyzer'])}"
    tail = f"seq={record['seq']}i {_nanoseconds(record)}\n"
    lines = []
    for measurement, tags, fields in _points(record):
        series = "".join([f",{tag}={_key(name)}" for tag, name in tags.items()])
        values = "".join([f"{_key(key)}={_field(value)}," for key, value in fields.items()])
        lines.append(f"{measurement}{source}{series} {values}{tail}")
    return "".join(lines)
