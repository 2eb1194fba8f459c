"""Compositions and their averages."""

from collections.abc import Mapping
from typing import Annotated, Literal, NotRequired

from typing_extensions import TypedDict, TypeIs

from pgcd.records.common import Count, Envelope, Keyword, Quality, ResultMethod, Time, Trace
from pgcd_messages import CodedMessage, Message

TimeSource = Literal["analyzer", "host"]
UncertaintyBy = Literal["annex A", "extrapolated"]
PeriodKind = Literal["hour", "day"]
How = Literal["recalculated", "annulled", "substituted"]
SubstituteSource = Literal["last_good", "mean", "laboratory"]
Group = Literal["components", "properties"]

GROUPS: tuple[Group, ...] = ("components", "properties")


class Measurement(TypedDict):
    value: float | None
    """Not rounded."""
    uncertainty: float | None
    """Expanded, k = 2, unless a laboratory method states an error instead."""


class RoundedMeasurement(Measurement):
    text: str | None
    """Rounded by the standard."""


class Names(TypedDict):
    en: str
    ru: str


class Amount(RoundedMeasurement, total=False):
    """Of one component, in mol % unless there is a unit."""

    raw: float | None
    """Before normalisation."""
    area: float | None
    reported: float
    """The analyzer's own figure."""
    uncertainty_by: UncertaintyBy
    """Only outside the ranges of table 1."""
    constant: Literal[True]
    """Taken from the config, not measured."""
    source: str
    measured: Annotated[str, Keyword("format", "date")]
    unit: str
    mass: float | RoundedMeasurement
    """Mass %, from a laboratory method."""
    names: Names
    """From a laboratory method's own table. Since 0.2.0."""


class Property(Measurement):
    unit: str
    text: NotRequired[str | None]


class Note(CodedMessage):
    quality: Quality
    """The best that a result with this note can be."""


class Result(TypedDict):
    quality: Quality
    """A bad result is not for billing, whatever numbers it holds."""
    reasons: list[str]
    """Why it is not good. Most are alarms' names."""
    components: dict[str, Amount]
    properties: dict[str, Property]
    out_of_order: NotRequired[Literal[True]]
    """An earlier one may have the same time: a clock was set back, or a backup restored. Since
    0.2.0."""
    correction: NotRequired[int]
    """The number of the correction that gave these figures, or last changed them. Since 0.2.0."""
    corrected: NotRequired[How]
    """What that correction did. This and the next two are never in a live record."""
    corrects: NotRequired[int | None]
    """The seq of the original. Null where there was none."""
    withdrawn: NotRequired[dict[Group, list[str]]]
    """The components and properties that the figures before had, and these have not."""


class _Composition(Envelope, Result, Trace):
    stream: str
    raw_total: float | None
    """The sum before normalisation, mol %. Null where there is none."""
    time_source: TimeSource
    """Whose clock gave the time."""
    source: str | None
    """The analysis or file, as its driver names it."""
    notes: list[str]
    """In English."""
    coded_notes: NotRequired[list[Note]]
    """The same notes as data. Since 0.2.0."""


class GasResult(_Composition):
    combustion_temperature: float
    """°C"""
    metering_temperature: float
    """°C"""
    method: ResultMethod
    methane: Literal["measured", "difference"]
    nitrogen_includes_oxygen: bool
    pressure: float | None
    """kPa"""
    temperature: float | None
    """°C"""
    calibration: int | None
    """The number of the calibration that was used. Null under the method reported."""
    limits: str
    """The table of limits that was used."""
    computed_by: NotRequired[Literal["analyzer"]]
    """The composition is the analyzer's own. Since 0.2.0."""
    areas_derived: NotRequired[Literal[True]]
    """The areas were worked out from the analyzer's mol % and response factors. Since 0.2.0."""
    c6_plus_split: NotRequired[dict[str, float]]
    """Mol % of C6+, where the properties count it as the analyzer does. Since 0.2.0."""
    substitute: NotRequired[SubstituteSource]
    """It was not measured, but put in by a correction. Since 0.2.0."""


class GasComposition(GasResult):
    """One result of a process chromatograph. Its time is the injection's."""

    kind: Literal["composition"]


class LaboratoryComposition(_Composition):
    """One result of a laboratory method."""

    kind: Literal["composition"]
    method: str
    superseded: bool
    """It is older than the newest good result."""
    repeated: bool
    """An earlier result had its time."""
    details: Mapping[str, object]
    """The method's whole result, as pgcd calc --json prints it."""


Composition = GasComposition | LaboratoryComposition


class Mean(Result):
    count: Count
    """Results that went in."""
    excluded: Count
    """Bad results that were left out."""
    substituted: NotRequired[Count]
    """Substitutes among those that went in, where there are any. Since 0.2.0."""
    combustion_temperature: float | None
    """°C"""
    metering_temperature: float | None
    """°C"""


class PeriodMean(Envelope, Mean, Trace):
    period: PeriodKind
    stream: str
    end: Time
    coverage: NotRequired[float]
    """The share of the period that its results stand for, %. Since 0.2.0."""


class AverageRecord(PeriodMean):
    """Its time is the start of the period."""

    kind: Literal["average"]


def is_natural_gas(record: Mapping[str, object]) -> TypeIs[GasComposition]:
    return record.get("kind") == "composition" and "details" not in record


def is_laboratory(record: Mapping[str, object]) -> TypeIs[LaboratoryComposition]:
    return record.get("kind") == "composition" and "details" in record


def add_note(record: Composition, note: Message, quality: Quality = "good") -> None:
    record["notes"].append(str(note))
    record["coded_notes"].append({**note.coded(), "quality": quality})


def notes_of(record: Composition) -> list[tuple[Message, Quality]]:
    if coded := record.get("coded_notes"):
        return [(Message.decode(note), note["quality"]) for note in coded]
    return [(Message.of(note), "good") for note in record["notes"]]
