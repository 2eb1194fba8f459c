"""The parts that every laboratory protocol has."""

from collections.abc import Iterator, Sequence

from pgcd.engine.records import worst
from pgcd.metrology.laboratory import Outcome
from pgcd.metrology.sample import Passport
from pgcd.reports.document import Badge, Facts, Notes, Signatures, Text, Words

SIGNATURES = Signatures([Words("Analyst", "Лаборант"), Words("Checked by", "Проверил")])

_STAMPS = {
    "good": Badge("Accepted", "Результат принят", "good"),
    "uncertain": Badge("With reservations", "С замечаниями", "uncertain"),
    "bad": Badge("Rejected", "Результат не принят", "bad"),
}


def heading(passport: Passport, tables: Sequence[str], *more: tuple[Text, Text | None]) -> Facts:
    """What the file does not say is left blank, to be filled in by hand."""
    own = ", ".join(tables)
    return Facts(
        [
            (Words("Sample", "Проба"), passport.sample),
            (Words("Sampled at", "Дата и время отбора"), passport.sampled),
            (Words("Site", "Пункт отбора"), passport.site),
            (Words("Sampling point", "Точка отбора"), passport.point),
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


def stamp(outcome: Outcome) -> Badge:
    return _STAMPS[worst(outcome.reasons.values())]


def verdict(outcome: Outcome) -> Iterator[Notes]:
    """The findings, the worst first."""
    for quality, title in (
        ("bad", Words("Why the result is rejected", "Почему результат не принят")),
        ("uncertain", Words("Warnings", "Предупреждения")),
        ("good", Words("Remarks", "Примечания")),
    ):
        if found := [finding for finding in outcome.findings if finding.quality == quality]:
            tone = found[0].quality if quality != "good" else "plain"
            yield Notes([Words(finding.en, finding.ru) for finding in found], title, tone)


def yes_or_no(accepted: bool | None) -> Badge | None:
    if accepted is None:
        return None
    return Badge("yes", "да", "good") if accepted else Badge("no", "нет", "bad")
