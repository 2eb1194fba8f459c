"""Deletes the points whose `value` a correction has taken back.

A write merges into the point that is there and cannot remove a field, so an annulled figure would
stay in every mean. Only points that must have no value are deleted, so a crash between the deletion
and the write takes no usable figure away.
"""

from collections.abc import Iterable, Iterator
from typing import NamedTuple

from pgcd.records import Record
from pgcd.records.corrections import as_result
from pgcd.records.results import GROUPS
from pgcd.sinks.influx.line_protocol import MEASUREMENTS, nanoseconds, stored_tag


class Round(NamedTuple):
    deletions: list[str]
    """InfluxQL, to run before the records are written."""
    records: list[Record]


def _equals(tag: str, value: str) -> str:
    escaped = stored_tag(value).replace("'", "\\'")
    return f"\"{tag}\" = '{escaped}'"


def deletions(correction: Record) -> Iterator[str]:
    if correction["kind"] != "correction" or correction["of"] == "period":
        return
    record = as_result(correction)
    tags = {
        "station": record["station"],
        "analyzer": record["analyzer"],
        "stream": record["stream"],
    }
    prefix = ""
    if record["kind"] == "average":
        prefix, tags["period"] = "average_", record["period"]
    where = " AND ".join((*map(_equals, tags, tags.values()), f"time = {nanoseconds(record)}"))
    for group in GROUPS:
        measurement, tag = MEASUREMENTS[group]
        statement = f'DELETE FROM "{prefix}{measurement}" WHERE {where}'
        empty = [name for name, figures in record[group].items() if figures["value"] is None]
        if record["quality"] == "bad":
            yield statement
        elif gone := [*empty, *record.get("withdrawn", {}).get(group, ())]:
            yield f"{statement} AND ({' OR '.join(_equals(tag, name) for name in gone)})"


def in_rounds(records: Iterable[Record]) -> Iterator[Round]:
    """A backlog may hold a result and its annulment, and the deletion belongs between them."""
    current, times = Round([], []), set[str]()
    for record in records:
        own = list(deletions(record))
        if own and record["time"] in times:
            yield current
            current, times = Round([], []), set()
        current.deletions.extend(own)
        current.records.append(record)
        times.add(record["time"])
    yield current
