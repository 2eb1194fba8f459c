"""The parts that every laboratory protocol has."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from datetime import datetime, tzinfo

from pgcd.metrology.sample import Sample
from pgcd.records.common import Quality
from pgcd.records.results import GROUPS, LaboratoryComposition
from pgcd.reports.document import (
    Badge,
    Block,
    Document,
    Facts,
    Notes,
    Signatures,
    Text,
    Tone,
    Words,
)
from pgcd.reports.results import caveats, origin_facts, result_table
from pgcd.reports.wording import joined, local_day, method_name, trace
from pgcd_messages import Message

_SIGNATURES = Signatures([Words("Analyst", "Лаборант"), Words("Checked by", "Проверил")])

Remarks = Sequence[tuple[Message, Quality]]

_HEADINGS: dict[Quality, tuple[Words, Tone]] = {
    "bad": (Words("Why the result is rejected", "Почему результат не принят"), "bad"),
    "uncertain": (Words("Warnings", "Предупреждения"), "uncertain"),
    "good": (Words("Remarks", "Примечания"), "plain"),
}
_STAMPS = {
    "good": Badge("Accepted", "Результат принят", "good"),
    "uncertain": Badge("With reservations", "С замечаниями", "uncertain"),
    "bad": Badge("Rejected", "Результат не принят", "bad"),
}


@dataclass(frozen=True, slots=True)
class Protocol:
    """A method's own part of the document."""

    title: Text
    subtitle: Text
    head: Sequence[Block]
    """What says which sample it is."""
    results: Sequence[Block]


def document(
    protocol: Protocol, quality: Quality, notes: Remarks, zone: tzinfo | None = None
) -> Document:
    """It is dated today, in `zone` or else by this computer."""
    made = Facts(
        [(Words("Date of the protocol", "Дата составления"), local_day(datetime.now(zone)))]
    )
    blocks = [*protocol.head, *_verdict(notes), *protocol.results, made, _SIGNATURES]
    return Document(protocol.title, protocol.subtitle, blocks, _STAMPS[quality])


def journal_document(
    protocol: Protocol, record: LaboratoryComposition, notes: Remarks, zone: tzinfo
) -> Document:
    """The same document, with what only the daemon knows. No report shows a bad result's values."""
    bad = record["quality"] == "bad"
    head = [*caveats(record), Facts(list(origin_facts(record, zone))), *protocol.head]
    results = [*(() if bad else protocol.results), Notes([trace(record)])]
    return document(replace(protocol, head=head, results=results), record["quality"], notes, zone)


def without_input(record: LaboratoryComposition) -> Protocol:
    """All that can be said of a record that was saved from a damaged journal."""
    lost = Words(
        "The sample's input is not in this journal, so only the published result is given.",
        "Исходных данных пробы в этом журнале нет, поэтому приведён только выданный результат.",
    )
    return Protocol(
        Words("Laboratory analysis", "Лабораторный анализ"),
        method_name(record["method"]),
        [Facts([(Words("Data file", "Файл данных"), record["source"])]), Notes([lost])],
        [table for group in GROUPS for table in result_table(record, group)],
    )


def _verdict(notes: Remarks) -> Iterator[Notes]:
    """The worst first."""
    for quality, (title, tone) in _HEADINGS.items():
        if lines := [note for note, its in notes if its == quality]:
            yield Notes(lines, title, tone)


def _day(time: datetime) -> Words:
    """`pgcd calc` knows no station's zone, and the day in UTC may not be the laboratory's."""
    day = local_day(time)
    return joined(" ", day, Words("(UTC)", "(UTC)")) if time.tzname() == "UTC" else day


def heading(
    job: Sample, method: Words, tables: Sequence[str], *more: tuple[Text, Text | None]
) -> Facts:
    """What the file does not say is left blank, to be filled in by hand."""
    own, passport = ", ".join(tables), job.passport
    return Facts(
        [
            (Words("Sample", "Проба"), passport.sample),
            (Words("Sampled at", "Дата и время отбора"), passport.sampled),
            (Words("Site", "Пункт отбора"), passport.site),
            (Words("Sampling point", "Точка отбора"), passport.point),
            (Words("Method", "Метод"), method),
            (Words("Date of analysis", "Дата анализа"), _day(job.time) if job.time else ""),
            (Words("Data file", "Файл данных"), passport.file),
            (
                Words("Tables", "Таблицы"),
                Words(f"the laboratory's own: {own}", f"лабораторные: {own}")
                if own
                else Words("as the method prints them", "по методике"),
            ),
            (Words("Analyst", "Лаборант"), passport.operator),
            (Words("Comment", "Комментарий"), passport.comment),
            *more,
        ]
    )


def yes_or_no(accepted: bool | None) -> Badge | None:
    if accepted is None:
        return None
    return Badge("yes", "да", "good") if accepted else Badge("no", "нет", "bad")
