"""The records of a correction: its results, its averages, and last its act. Since 0.2.0."""

from typing import Literal, cast

from typing_extensions import TypedDict

from pgcd.records.common import Count, Envelope, Quality, Time, Trace
from pgcd.records.operation import ConfigChange
from pgcd.records.results import (
    AverageRecord,
    GasComposition,
    GasResult,
    How,
    Mean,
    PeriodMean,
    SubstituteSource,
)
from pgcd_messages import CodedMessage


class CorrectedComposition(GasResult):
    """It takes the place of the result with its time."""

    kind: Literal["correction"]
    of: Literal["composition"]


class CorrectedAverage(PeriodMean):
    """It takes the place of the average with its time and period."""

    kind: Literal["correction"]
    of: Literal["average"]


class DayFigures(TypedDict):
    quality: Quality
    count: Count
    values: dict[str, float]
    """The mean of each property."""


class CorrectedDay(TypedDict):
    """A whole gas day, also where the correction covers only a part of it."""

    time: Time
    before: DayFigures
    after: DayFigures


class Act(Envelope, Trace):
    """What a correction did to one stream. Its time is when the work on it began."""

    kind: Literal["correction"]
    of: Literal["period"]
    stream: str
    correction: int
    corrected: How
    substitute: SubstituteSource | None
    start: Time
    end: Time
    who: str
    reason: str
    as_of: int
    """The seq of the last record that it took in."""
    results: Count
    """How many it has issued."""
    before: Mean
    """Of the period's results, with any earlier corrections."""
    after: Mean
    days: list[CorrectedDay]
    changes: list[ConfigChange]
    """Where the mended config differs from the one in effect at the time."""
    basis: list[CodedMessage]
    """What the new figures rest on."""
    warnings: list[str]
    """In English."""
    coded_warnings: list[CodedMessage]


CorrectionRecord = CorrectedComposition | CorrectedAverage | Act


def as_correction(record: GasComposition | AverageRecord) -> CorrectionRecord:
    return cast(CorrectionRecord, {**record, "kind": "correction", "of": record["kind"]})


def as_result(record: CorrectedComposition | CorrectedAverage) -> GasComposition | AverageRecord:
    """For readers that put it in its original's place."""
    fields = {**record, "kind": record["of"]}
    del fields["of"]
    return cast(GasComposition | AverageRecord, fields)
