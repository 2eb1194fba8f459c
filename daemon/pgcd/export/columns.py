"""Records as rows of a table: each kind gives its cells by column."""

from collections.abc import Callable, Iterator
from datetime import datetime, tzinfo
from functools import cache

from pgcd.engine.records import Record
from pgcd.export.spreadsheet import Cell
from pgcd.reports import results
from pgcd.reports.document import Words, component_name
from pgcd.reports.results import Quantity
from pgcd.reports.wording import MOLE_PERCENT, joined, unit_name

Cells = Iterator[tuple[Words, Cell]]
"""A column's English heading is the record's own key."""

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
    "accepted": "Принята",
    "number": "Номер градуировки",
    "method": "Метод",
    "outcome": "Итог",
    "gas": "Стандартный образец",
    "slope": "наклон",
    "intercept": "свободный член",
    "value": "измерено",
    "certified": "по паспорту",
    "limit": "допуск",
}
_COLUMNS = {key: Words(key, russian) for key, russian in _RUSSIAN.items()}
_TEMPERATURES = ("combustion_temperature", "metering_temperature")


@cache
def _quantity_columns(quantity: Quantity) -> tuple[Words, Words]:
    unit = "" if quantity.unit in (MOLE_PERCENT, "1", None) else f" ({quantity.unit})"
    return (
        Words(f"{quantity.name}{unit}", joined(", ", quantity.title, unit_name(quantity.unit)).ru),
        Words(
            f"{quantity.name}_uncertainty{unit}",
            joined(", ", joined(" ", quantity.title, "± U"), unit_name(quantity.unit)).ru,
        ),
    )


def _results(record: Record) -> Cells:
    for quantity, figures in results.quantities(record):
        value, uncertainty = _quantity_columns(quantity)
        yield value, figures["value"]
        yield uncertainty, figures.get("uncertainty")


def _by_component(*keys: str) -> Callable[[Record], Cells]:
    def cells(record: Record) -> Cells:
        for component, figures in record["components"].items():
            name = component_name(component).ru
            for key in keys:
                yield Words(f"{component}_{key}", f"{name}: {_RUSSIAN[key]}"), figures[key]

    return cells


def _curves(record: Record) -> Cells:
    yield from _by_component("slope", "intercept")(record)
    for component, figures in record["components"].items():
        name = component_name(component).ru
        for key, value in figures.get("low_range", {}).items():
            russian = f"{name}, нижний диапазон: {_RUSSIAN[key]}"
            yield Words(f"{component}_low_range_{key}", russian), value


_AVERAGE = ("stream", "end", "quality", "reasons", "count", "excluded", *_TEMPERATURES), _results
_CHECK = ("accepted", "outcome", "gas", "calibration"), _by_component("value", "certified", "limit")
_LAYOUTS: dict[str, tuple[tuple[str, ...], Callable[[Record], Cells]]] = {
    "composition": (
        ("stream", "quality", "reasons", "raw_total", "calibration", *_TEMPERATURES),
        _results,
    ),
    "hour": _AVERAGE,
    "day": _AVERAGE,
    "calibration": (("accepted", "number", "method"), _curves),
    "check": _CHECK,
    "trueness": _CHECK,
    "alarm": (("name", "active", "severity", "state", "message"), lambda _: iter(())),
}
TABLES = tuple(_LAYOUTS)


def _keys(table: str) -> tuple[str, ...]:
    return "time", "seq", "station", "analyzer", *_LAYOUTS[table][0]


def fixed_columns(table: str) -> list[Words]:
    """Those that even an empty table has."""
    return [_COLUMNS[key] for key in ("local_time", *_keys(table))]


def own_cells(table: str, record: Record) -> Cells:
    """Those whose columns depend on the record's components."""
    return _LAYOUTS[table][1](record)


def fixed_cells(table: str, record: Record, zone: tzinfo) -> Iterator[Cell]:
    yield datetime.fromisoformat(record["time"]).astimezone(zone).replace(tzinfo=None)
    for key in _keys(table):
        value = record.get(key)
        yield " ".join(value) or None if isinstance(value, list) else value
