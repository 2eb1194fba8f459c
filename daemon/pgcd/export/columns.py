"""Records as rows of a table: each kind gives its cells by column."""

import json
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass
from datetime import datetime, tzinfo
from functools import cache
from typing import Any, Literal

from pgcd.engine.state.natural_gas import Suspect
from pgcd.export import codes
from pgcd.export.alarm_texts import alarm_texts
from pgcd.export.column_formats import Figures
from pgcd.export.spreadsheet import Cell
from pgcd.records import Record
from pgcd.records.encoding import seconds_of
from pgcd.records.results import Result
from pgcd.records.verdicts import CalibrationRecord
from pgcd.reports import results
from pgcd.reports.document import Words, component_name, say
from pgcd.reports.results import Quantity
from pgcd.reports.wording import MOLE_PERCENT, joined, unit_name
from pgcd_messages import Language, Message

Cells = Iterator[tuple[Words, Cell]]
"""A column's English heading is the record's own key."""


@dataclass(frozen=True)
class Languages:
    """Of a table's parts. Scripts go by the headings, and people by the messages."""

    headings: Language = "en"
    messages: Language = "en"


_RUSSIAN = {
    "local_time": "Местное время",
    "time": "Время UTC",
    "seq": "Номер записи",
    "station": "Станция",
    "analyzer": "Анализатор",
    "stream": "Поток",
    "quality": "Достоверность",
    "reasons": "Причины",
    "raw_total": "Сумма до нормализации, мол. %",
    "calibration": "Номер градуировки",
    "combustion_temperature": "Температура сгорания, °C",
    "metering_temperature": "Температура измерения, °C",
    "end": "Окончание UTC",
    "count": "Учтено анализов",
    "excluded": "Исключено анализов",
    "name": "Тревога",
    "active": "Активна",
    "severity": "Важность",
    "state": "Состояние",
    "message": "Сообщение",
    "title": "Название",
    "cause": "Причина",
    "accepted": "Принята",
    "number": "Номер градуировки",
    "method": "Метод",
    "outcome": "Итог",
    "gas": "Стандартный образец",
    "coverage": "Охват, %",
    "held": "Отложена",
    "command": "Команда",
    "arguments": "Параметры",
    "who": "Кто",
    "correction": "Номер корректировки",
    "corrected": "Вид корректировки",
    "corrects": "Номер исходной записи",
    "substitute": "Замещающее значение",
    "substituted": "Замещено анализов",
    "suspect": "Под сомнением",
    "start": "Начало UTC",
    "reason": "Основание",
    "results": "Охвачено результатов",
    "slope": "наклон",
    "intercept": "свободный член",
    "value": "измерено",
    "certified": "по паспорту",
    "limit": "допуск",
}
_COLUMNS = {key: Words(key, russian) for key, russian in _RUSSIAN.items()}
_LINE: tuple[Literal["slope", "intercept"], ...] = ("slope", "intercept")
_TEMPERATURES = ("combustion_temperature", "metering_temperature")


@cache
def _quantity_columns(quantity: Quantity) -> tuple[Words, Words]:
    unit = "" if quantity.unit in (MOLE_PERCENT, "1", None) else f" ({quantity.unit})"
    return (
        Figures(
            f"{quantity.name}{unit}",
            joined(", ", quantity.title, unit_name(quantity.unit)).ru,
            quantity.name + unit,
        ),
        Figures(
            f"{quantity.name}_uncertainty{unit}",
            joined(", ", joined(" ", quantity.title, "± U"), unit_name(quantity.unit)).ru,
            quantity.name + unit,
            is_bound=True,
        ),
    )


def own_cells(record: Record) -> Cells:
    """Those whose columns depend on the record's components."""
    if record["kind"] == "composition" or record["kind"] == "average":
        yield from _results(record)
    elif record["kind"] == "calibration":
        yield from _curves(record)
    elif record["kind"] == "check" or record["kind"] == "trueness":
        for component, one in record["components"].items():
            for key in ("value", "certified", "limit"):
                heading = _component_column(component, key)
                yield Figures(heading.en, heading.ru, component, key == "limit"), one[key]


def _results(record: Result) -> Cells:
    for quantity, figures in results.quantities(record):
        value, uncertainty = _quantity_columns(quantity)
        yield value, figures["value"]
        yield uncertainty, figures["uncertainty"]


def _component_column(component: str, key: str) -> Words:
    return Words(f"{component}_{key}", f"{component_name(component).ru}: {_RUSSIAN[key]}")


def _curves(record: CalibrationRecord) -> Cells:
    for component, figures in record["components"].items():
        for key in _LINE:
            yield _component_column(component, key), figures[key]
    for component, figures in record["components"].items():
        if low := figures.get("low_range"):
            for key in _LINE:
                russian = f"{component_name(component).ru}, нижний диапазон: {_RUSSIAN[key]}"
                yield Words(f"{component}_low_range_{key}", russian), low[key]


_AVERAGE = ("stream", "end", "quality", "reasons", "count", "excluded", *_TEMPERATURES, "coverage")
_CHECK = ("accepted", "outcome", "gas", "calibration")
_FIXED_KEYS = {
    "composition": ("stream", "quality", "reasons", "raw_total", "calibration", *_TEMPERATURES),
    "hour": _AVERAGE,
    "day": _AVERAGE,
    "calibration": ("accepted", "number", "method", "held"),
    "check": _CHECK,
    "trueness": _CHECK,
    "alarm": ("name", "active", "severity", "state", "message", "title", "cause"),
    "command": ("command", "arguments", "who", "accepted", "message"),
    "correction": (
        "stream",
        "correction",
        "corrected",
        "substitute",
        "start",
        "end",
        "results",
        "who",
        "reason",
    ),
}
TABLES = tuple(_FIXED_KEYS)


def _keys(table: str) -> tuple[str, ...]:
    return "time", "seq", "station", "analyzer", *_FIXED_KEYS[table]


def fixed_columns(table: str) -> list[Words]:
    """Those that even an empty table has."""
    return [_COLUMNS[key] for key in ("local_time", *_keys(table))]


def fixed_cells(table: str, record: Record, zone: tzinfo, languages: Languages) -> Cells:
    local = datetime.fromisoformat(record["time"]).astimezone(zone).replace(tzinfo=None)
    yield _COLUMNS["local_time"], local
    fields: Mapping[str, Any] = record  # a laboratory's result lacks some
    if record["kind"] == "alarm":
        fields = {**record, **alarm_texts(record, languages.messages)}
    elif coded := fields.get("coded_message"):
        fields = {**record, "message": say(Message.decode(coded), languages.messages)}
    for key in _keys(table):
        value = fields.get(key)
        if isinstance(value, dict):
            value = json.dumps(value, ensure_ascii=False)
        yield _COLUMNS[key], " ".join(value) or None if isinstance(value, list) else value


def codes_in_words(table: str, record: Record, languages: Languages) -> Cells:
    """For a Russian reader. In English the codes are the words."""
    if languages.messages == "ru" and (languages.headings == "ru" or table == "alarm"):
        for key, words in codes.in_russian(record, (*_keys(table), "corrected", "substitute")):
            yield Words(f"{key}_text", f"{_COLUMNS[key].ru} словами"), words


def marks(record: Record, suspects: Iterable[Suspect]) -> Cells:
    """A table has these columns only if one of its results is corrected, or in doubt."""
    if record["kind"] != "composition" and record["kind"] != "average":
        return
    fields: Mapping[str, Any] = record
    for key in ("correction", "corrected", "corrects", "substitute", "substituted"):
        if key in fields:
            yield _COLUMNS[key], fields[key]
    for one in suspects:
        start = seconds_of(record["time"])
        end = seconds_of(record["end"]) if record["kind"] == "average" else start + 0.001
        if one.stream == record["stream"] and one.within(start, end):
            yield _COLUMNS["suspect"], True
