"""Fills the gaps of a period: results that are bad, and stretches that have none.

A measured result that can be used is never replaced. In a stretch with none, substitutes stand as
far apart as the stream's results usually do, so that an arithmetic mean weighs them rightly.
"""

import math
from collections.abc import Iterable, Iterator
from datetime import date, datetime
from itertools import pairwise
from statistics import median
from typing import NamedTuple

from pgcd.corrections.action import CannotCorrectError, Change, Task
from pgcd.engine.gas.averages import mean
from pgcd.engine.orders import Substitution
from pgcd.engine.periods import day_of
from pgcd.engine.state.natural_gas import Sums
from pgcd.journal.versions import Version
from pgcd.metrology.gost31371.composition import may_normalise
from pgcd.metrology.iso6976.covariance import balanced
from pgcd.metrology.iso6976.properties import DEFINITIONS, Mixture
from pgcd.metrology.iso6976.tables import is_tabled
from pgcd.metrology.rounding import result_text
from pgcd.records.common import SCHEMA
from pgcd.records.encoding import seconds_of
from pgcd.records.results import Amount, GasComposition, Mean, Property, add_note
from pgcd_messages import Message

REASON = "substitute"

_DAYS_SEARCHED = (1, 8, 32)  # for the last good result
_PACE_FROM = 50  # results
_USUAL_PACE_S, _FASTEST_PACE_S = 300.0, 60.0


class _Source(NamedTuple):
    components: dict[str, Amount]
    properties: dict[str, Property]
    temperatures: tuple[float, float]
    note: Message


def substitute(
    task: Task, action: Substitution, results: Iterable[Version[GasComposition]]
) -> Iterator[Change]:
    names = (task.order.stream,) if task.order.stream else task.gas.sample_names
    if action.source == "laboratory" and len(names) > 1:
        raise CannotCorrectError(Message("correction.which_stream", streams=names))
    fillers = {name: _Filler(task, action, name) for name in names}
    for version in results:
        if filler := fillers.get(version.current["stream"]):
            yield from filler.take(version)
        else:
            yield Change(version, None)
    for filler in fillers.values():
        yield from filler.finish()


class _Filler:
    """For one stream."""

    def __init__(self, task: Task, action: Substitution, stream: str) -> None:
        self._task, self._action, self._stream = task, action, stream
        self._source: _Source | None = None
        self._good: GasComposition | None = None
        self._has_results = False
        history, order = task.history, task.order
        earlier = history.places_before("composition", order.start, stream, most=_PACE_FROM)
        later = history.places("composition", order.start, math.inf, stream, most=_PACE_FROM)
        times = sorted(place.time for place in (*earlier, *later))
        if not times:
            raise CannotCorrectError(Message("correction.never_measured", stream=stream))
        pauses = [second - first for first, second in pairwise(times)]
        self._pace = max(round(median(pauses or [_USUAL_PACE_S])), _FASTEST_PACE_S)
        self._longest_pause = task.gas.settings.no_analysis_s * len(task.gas.sample_names)
        self._last = earlier[0].time if earlier else order.start - self._pace
        if not earlier and action.source == "last_good":  # none precedes the very first result
            self._last = times[0]

    def take(self, version: Version[GasComposition]) -> Iterator[Change]:
        result, time = version.current, seconds_of(version.current["time"])
        self._has_results = True
        yield from self._fill(time)
        self._last = time
        if result["quality"] == "bad" or "substitute" in result:
            yield Change(version, self._substitute(time))
            return
        if result["quality"] == "good" and self._is_trusted(result):
            self._good = result
        yield Change(version, None)

    def finish(self) -> Iterator[Change]:
        task = self._task
        following = task.history.places(
            "composition", task.order.end, math.inf, self._stream, most=1
        )
        yield from self._fill(
            following[0].time if following else max(task.outset.at, task.order.end)
        )

    def _fill(self, following: float) -> Iterator[Change]:
        order, pace = self._task.order, self._pace
        if self._has_results and following - self._last <= self._longest_pause:
            return
        time = self._last + pace * max(math.ceil((order.start - self._last) / pace), 1)
        while time < min(order.end, following - pace / 2):
            yield Change(None, self._substitute(time))
            time += pace

    def _is_trusted(self, result: GasComposition) -> bool:
        time = seconds_of(result["time"])
        doubted = any(one.holds(self._stream, time) for one in self._task.outset.suspects)
        return not doubted and "substitute" not in result

    def _last_good(self) -> _Source:
        start = self._task.order.start
        for days in () if self._good else _DAYS_SEARCHED:
            for _, result in self._task.history.results(start - days * 86400, start, self._stream):
                if result["quality"] == "good" and self._is_trusted(result):
                    self._good = result
            if self._good:
                break
        if (good := self._good) is None:
            cause = Message(
                "correction.no_good_result", stream=self._stream, days=_DAYS_SEARCHED[-1]
            )
            raise CannotCorrectError(cause)
        time = self._task.setup.local(seconds_of(good["time"]))
        note = Message("correction.from_last_good", stream=self._stream, time=time)
        temperatures = good["combustion_temperature"], good["metering_temperature"]
        return _Source(good["components"], good["properties"], temperatures, note)

    def _mean_of_days(self) -> _Source:
        sums = Sums()
        for day in sorted(set(self._action.days)):
            counted = sums.count
            for _, result in self._task.history.results(*self._gas_day(day), self._stream):
                if self._is_trusted(result):
                    sums = mean.add(sums, result)
            if sums.count == counted:
                raise CannotCorrectError(
                    Message("correction.empty_day", stream=self._stream, day=day)
                )
        found: Mean = mean.mean_of(sums)
        if not (found["properties"] and sums.temperatures):
            raise CannotCorrectError(Message("correction.no_mean"))
        note = Message(
            "correction.from_mean",
            stream=self._stream,
            days=sorted(set(self._action.days)),
            count=sums.count,
        )
        return _Source(found["components"], found["properties"], sums.temperatures, note)

    def _gas_day(self, day: date) -> tuple[float, float]:
        zone, begins = self._task.setup.zone, self._task.gas.settings.gas_day_start
        return day_of(datetime.combine(day, begins, zone).timestamp(), zone, begins)

    def _laboratory(self) -> _Source:
        gas, given = self._task.gas, self._action.composition
        total = math.fsum(x for x, _ in given.values())
        if not (may_normalise(total) and all(map(is_tabled, given))):
            raise CannotCorrectError(
                Message("calculations.total", path=self._action.file, total=total)
            )

        def tabled(component: str, x: float) -> float:
            listed = gas.limits.row(component)
            return gas.limits.scale(component, gas.table_method).uncertainty(x) if listed else 0

        amounts = {c: (100 * x / total, u or tabled(c, x)) for c, (x, u) in given.items()}
        shares, conditions = [x / 100 for x, _ in amounts.values()], gas.settings.properties
        spread = balanced([u / 200 for _, u in amounts.values()], shares)  # as it was normalised
        found = Mixture([*amounts], conditions).properties(shares, spread)
        if not found:
            raise CannotCorrectError(Message("calculations.too_dense", path=self._action.file))
        return _Source(
            {
                c: {"value": x, "uncertainty": u, "text": result_text(x, u)}
                for c, (x, u) in amounts.items()
            },
            {
                n: {"value": y, "uncertainty": 2 * u, "unit": DEFINITIONS[n].unit}
                for n, (y, u) in found.items()
            },
            (conditions.combustion, conditions.metering),
            Message("correction.from_laboratory", file=self._action.file),
        )

    def _substitute(self, time: float) -> GasComposition:
        task, kind = self._task, self._action.source
        if kind == "last_good":
            self._source = self._last_good()
        elif self._source is None:
            self._source = self._mean_of_days() if kind == "mean" else self._laboratory()
        source, settings, origin = self._source, task.gas.settings, task.setup.origin(time)
        if source.note not in task.basis:
            task.basis.append(source.note)
        record: GasComposition = {
            "schema": SCHEMA,
            "kind": "composition",
            "seq": origin["seq"],
            "station": origin["station"],
            "analyzer": origin["analyzer"],
            "time": origin["time"],
            "stream": self._stream,
            "quality": "uncertain",
            "reasons": [REASON],
            "substitute": kind,
            "raw_total": None,
            "components": {
                c: {
                    "value": one["value"],
                    "uncertainty": one["uncertainty"],
                    "text": one["text"],
                    "raw": None,
                    "area": None,
                }
                for c, one in source.components.items()
            },
            "properties": source.properties,
            "combustion_temperature": source.temperatures[0],
            "metering_temperature": source.temperatures[1],
            "method": settings.method,
            "methane": settings.methane,
            "nitrogen_includes_oxygen": settings.nitrogen_includes_oxygen,
            "pressure": None,
            "temperature": None,
            "time_source": "host",
            "source": None,
            "notes": [],
            "coded_notes": [],
            "calibration": None,
            "limits": task.gas.limits.name,
            "config": task.setup.digest,
            "software": task.setup.software,
            "checksum": task.setup.checksum,
        }
        add_note(record, source.note, "uncertain")
        return record
