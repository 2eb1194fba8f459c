"""Records as InfluxDB line protocol, in milliseconds.

Every point stands at its record's time, so a resend overwrites. Every number is a float except
`seq`, since a field keeps the type that it was first written with.
"""

from collections.abc import Iterator, Mapping
from typing import Any

from pgcd.engine.records import Record, seconds_of

Point = tuple[str, Mapping[str, Any], Mapping[str, Any]]  # measurement, tags, fields

_CONTROLS = dict.fromkeys((*range(32), 127), " ")
_TAG = str.maketrans(
    {**dict.fromkeys(_CONTROLS, "\\ "), "\\": "/", " ": "\\ ", ",": "\\,", "=": "\\="}
)
_STRING = str.maketrans({**_CONTROLS, "\\": "\\\\", '"': '\\"'})
_MIXED = ("old", "new", "pressure_correction")
_QUALITY_CODES = {"good": 0, "uncertain": 1, "bad": 2}


def _scalars(figures: Mapping[str, Any], *skipped: str) -> dict[str, Any]:
    reserved = ("schema", "kind", "seq", "station", "analyzer", "time", "stream", *skipped)
    scalars = {
        k: v for k, v in figures.items() if k not in reserved and not isinstance(v, dict | list)
    }
    # These hold a number in one record and text in another.
    return scalars | {k: str(scalars[k]) for k in _MIXED if scalars.get(k) is not None}


def _result(record: Record, prefix: str, tags: dict[str, Any]) -> Iterator[Point]:
    """Each point has the quality among its fields, so that no number travels without it."""
    quality = record["quality"]
    summary = {"quality_code": _QUALITY_CODES[quality], "reasons": ",".join(record["reasons"])}
    yield f"{prefix}analysis", tags, _scalars(record, *tags) | summary
    for measurement, tag, group in (
        ("composition", "component", "components"),
        ("property", "property", "properties"),
    ):
        for name, figures in (record.get(group) or {}).items():
            yield (
                prefix + measurement,
                {**tags, tag: name},
                _scalars(figures) | {"quality": quality},
            )


def _points(record: Record) -> Iterator[Point]:
    kind = record["kind"]
    if kind == "composition":
        yield from _result(record, "", {"stream": record["stream"]})
    elif kind == "average":
        yield from _result(
            record, "average_", {"stream": record["stream"], "period": record["period"]}
        )
    elif kind == "alarm":
        yield kind, {"alarm": record["name"]}, _scalars(record, "name")
    elif isinstance(components := record.get("components"), dict):
        yield f"{kind}_verdict", {}, _scalars(record)
        for component, figures in components.items():
            yield kind, {"component": component}, _scalars(figures)
    else:
        yield kind, {}, _scalars(record)


def _field(value: Any) -> str:
    if isinstance(value, bool):
        return "true" if value else "false"
    return f'"{value.translate(_STRING)}"' if isinstance(value, str) else repr(float(value))


def to_lines(record: Record) -> str:
    common = {"station": record["station"], "analyzer": record["analyzer"]}
    tail = f"seq={record['seq']}i {round(seconds_of(record['time']) * 1000)}\n"
    lines = []
    for measurement, tags, fields in _points(record):
        lines.append(measurement)
        lines += [f",{key}={value.translate(_TAG)}" for key, value in {**common, **tags}.items()]
        lines.append(" ")
        lines += [f"{key}={_field(value)}," for key, value in fields.items() if value is not None]
        lines.append(tail)
    return "".join(lines)
