"""The words that protocols, exports and the page share."""

from collections.abc import Iterable
from datetime import date, datetime, tzinfo

from pgcd.engine.catalogue import describe
from pgcd.metrology.names import PROPERTY_NAMES, UNIT_NAMES
from pgcd.records.encoding import seconds_of
from pgcd.records.results import Composition, is_laboratory
from pgcd.records.verdicts import VerdictRecord
from pgcd.reports.document import Badge, Text, Words, say
from pgcd.reports.standards import standard_name
from pgcd_messages import Language

MOLE_PERCENT = "mol %"

STATION = Words("Station", "Станция")
ANALYZER = Words("Analyzer", "Анализатор")
STREAM = Words("Stream", "Поток")
QUALITY = Words("Quality", "Достоверность")
PROPERTY = Words("Property", "Показатель")
UNIT = Words("Unit", "Единица")
METHOD = Words("Method", "Метод")
GAS = Words("Reference gas", "Стандартный образец")
VERDICT = Words("Verdict", "Итог")
METROLOGIST = Words("Metrologist", "Метролог")
STANDARD = Words("Designed after GOST 31371.7", "По алгоритмам ГОСТ 31371.7")
BY_ANALYZER = Words("As the analyzer reported it", "По данным анализатора")
DERIVED_AREAS = Words(
    "Peak areas are derived from the analyzer's mol % and response factors.",
    "Площади пиков восстановлены по молярным долям и коэффициентам отклика анализатора.",
)
REPORTED = Words(
    "The analyzer computed the composition by its own calibration. U is assigned to it, by table 1 "
    "of GOST 31371.7 for method B or by the site.",
    "Состав рассчитан анализатором по его собственной градуировке. U приписана по таблице 1 "
    "ГОСТ 31371.7 для метода Б или задана на объекте.",
)

QUALITIES = {
    "good": Badge("good", "достоверно", "good"),
    "uncertain": Badge("uncertain", "с оговоркой", "uncertain"),
    "bad": Badge("bad: not for billing", "не для расчётов", "bad"),
}

HYDROCARBON_SUMS = {
    "saturated": Words("Saturated hydrocarbons", "Предельные углеводороды"),
    "unsaturated": Words("Unsaturated hydrocarbons", "Непредельные углеводороды"),
}
_METHODS = {
    "A": Words("A: one-point calibration", "А: градуировка по одной точке"),
    "B": Words("B: one-point calibration", "Б: градуировка по одной точке"),
    "V": Words("V: variable composition", "В: газ переменного состава"),
    "reported": Words(
        "reported: the analyzer computed the composition", "состав рассчитан самим анализатором"
    ),
    "stitched": Words("three chromatograms stitched", "сшивка трёх хроматограмм"),
    "condensate": Words("unstable condensate", "нестабильный конденсат"),
    "mass-spectrum": Words("mass spectrum", "масс-спектр"),
    "air": Words("air and emissions", "воздух и выбросы"),
}
CORRECTED = {
    "recalculated": Words("recalculated", "пересчёт"),
    "annulled": Words("annulled", "аннулирование"),
    "substituted": Words("substituted", "замещение"),
}
SEVERITIES = {  # the gravest first
    "high": Badge("high", "высокая", "bad"),
    "medium": Badge("medium", "средняя", "uncertain"),
    "low": Badge("low", "низкая"),
}
ALARM_STATES = {
    "normal": Words("normal", "норма"),
    "unacknowledged": Words("not acknowledged", "не квитирована"),
    "acknowledged": Words("acknowledged", "квитирована"),
    "cleared_unacknowledged": Words("cleared, not acknowledged", "ушла, не квитирована"),
    "shelved": Words("shelved", "отложена"),
}
SUBSTITUTES = {
    "last_good": Words("the last good result", "последний достоверный результат"),
    "mean": Words("the mean of named days", "среднее за указанные сутки"),
    "laboratory": Words("a laboratory's analysis", "лабораторный анализ"),
}
_REASONS = {  # that have no alarm
    "annulled": Words("Annulled by a correction", "Аннулировано корректировкой"),
    "substitute": Words("A substitute, not a measurement", "Замещающее значение, а не измерение"),
}
_PROPERTIES = {name: Words(*pair) for name, pair in PROPERTY_NAMES.items()}
_UNITS = {name: Words(*pair) for name, pair in UNIT_NAMES.items()}


def joined(separator: str, *parts: Text | None) -> Words:
    """Empty parts are left out."""

    def whole(language: Language) -> str:
        return separator.join(filter(None, (say(part, language) for part in parts if part)))

    return Words(whole("en"), whole("ru"))


def method_name(method: str) -> Text:
    return _METHODS.get(method, method)


def property_name(name: str) -> Text:
    if name.startswith("fraction_"):
        return joined(" ", Words("Fraction", "Фракция"), name.removeprefix("fraction_"))
    return _PROPERTIES.get(name, name)


def unit_name(unit: str | None) -> Text:
    return _UNITS.get(unit or "1", unit or "")


def alarm_title(name: str) -> Words:
    """Also of a reason, which shares its alarm's name."""
    if name in _REASONS:
        return _REASONS[name]
    title = describe(name).title
    return Words(title["en"], title["ru"])


def verdict(accepted: bool) -> Badge:
    if accepted:
        return Badge("accepted", "в норме", "good")
    return Badge("failed", "не в норме", "bad")


def local_time(when: str | float, zone: tzinfo, *, exact: bool = False) -> Words:
    """`exact` adds the seconds and the offset from UTC."""
    local = datetime.fromtimestamp(seconds_of(when) if isinstance(when, str) else when, zone)
    clock = f"{local:%H:%M}"
    if exact:
        offset = f"{local:%z}"
        clock = f"{local:%H:%M:%S} (UTC{offset[:3]}:{offset[3:5]})"
    return Words(f"{local:%Y-%m-%d} {clock}", f"{local:%d.%m.%Y} {clock}")


def local_day(day: date) -> Words:
    return Words(f"{day:%Y-%m-%d}", f"{day:%d.%m.%Y}")


def span(start: str | float, end: str | float, zone: tzinfo) -> Words:
    return joined(" — ", local_time(start, zone), local_time(end, zone))


def trace(record: Composition | VerdictRecord) -> Words:
    """What finds the record in the journal, and what it was computed with."""
    seq, config, software = record["seq"], record["config"], record["software"]
    limits = None if is_laboratory(record) else record["limits"]
    mark = record.get("checksum")
    return joined(
        " ",
        Words(
            f"Journal record {seq}; config {config}; computed by pgcd {software}.",
            f"Запись журнала № {seq}; конфигурация {config}; рассчитано в pgcd {software}.",
        ),
        mark and Words(f"Software checksum {mark}.", f"Контрольная сумма ПО {mark}."),
        limits and joined("", Words("Limits: ", "Нормативы: "), standard_name(limits), "."),
    )


def builds(found: Iterable[tuple[str, str | None]]) -> list[Words]:
    """From versions and their checksums."""
    mark = Words("checksum", "контрольная сумма")
    names = [
        joined(", ", f"pgcd {version}", own and joined(" ", mark, own)) for version, own in found
    ]
    computed = Words("Computed by ", "Рассчитано в ")
    return [joined("", computed, joined("; ", *names), ".")] if names else []


def duration(seconds: float) -> Words:
    minutes = max(int(seconds // 60), 0)
    hours, days = minutes // 60, minutes // 1440
    if days >= 2:
        return Words(f"{days} d {hours % 24} h", f"{days} сут {hours % 24} ч")
    if hours:
        return Words(f"{hours} h {minutes % 60} min", f"{hours} ч {minutes % 60} мин")
    return Words(f"{minutes} min", f"{minutes} мин")
