"""Records as Sparkplug metrics, each at its record's own time."""

from collections.abc import Iterator

from pgcd.records.encoding import seconds_of
from pgcd.records.results import GROUPS, Composition
from pgcd.sinks.current_values import CurrentValues, LiveQuality
from pgcd.sinks.sparkplug.payload import DataType, Metric

BAD = 0
_QUALITIES = {"good": 192, "uncertain": 192, "bad": BAD, "stale": 500}


def of_composition(record: Composition, quality: LiveQuality) -> Iterator[Metric]:
    stream, time = record["stream"], seconds_of(record["time"])
    yield Metric(f"{stream}/quality", DataType.STRING, quality, time)
    yield Metric(f"{stream}/reasons", DataType.STRING, ",".join(record["reasons"]), time)
    yield Metric(f"{stream}/seq", DataType.INT64, record["seq"], time)
    yield Metric(f"{stream}/time", DataType.DATE_TIME, round(time * 1000), time)
    for group in GROUPS:
        for name, figures in record[group].items():
            for figure in ("value", "uncertainty"):
                # Many hosts show a value and hide its quality, so a bad one is not sent at all.
                value = None if quality == "bad" else figures[figure]
                properties = (
                    ("Quality", BAD if value is None else _QUALITIES[quality]),
                    ("pgcdQuality", quality),
                    ("engUnit", figures.get("unit", "mol %")),
                )
                path = f"{stream}/{group}/{name}/{figure}"
                yield Metric(path, DataType.DOUBLE, value, time, properties)


def of_analyzer(current: CurrentValues, analyzer: str, now: float) -> Iterator[Metric]:
    """What holds now. The station's own metrics come under its stand-in id."""
    if state := current.state(analyzer):
        yield Metric("state", DataType.STRING, state["state"], seconds_of(state["time"]))
    alarms = [alarm for alarm in current.alarms() if alarm["analyzer"] == analyzer]
    active = ",".join(sorted(alarm["name"] for alarm in alarms if alarm["active"]))
    changed = max((seconds_of(alarm["time"]) for alarm in alarms), default=now)
    yield Metric("active_alarms", DataType.STRING, active, changed)
    for record in current.compositions():
        if record["analyzer"] == analyzer:
            yield from of_composition(record, current.quality(record, now))
