"""Peak tables, wide or long, as a stream of injections."""

from collections.abc import Collection, Iterator
from dataclasses import replace
from datetime import tzinfo
from pathlib import Path

from pgcd_drivers.driver import Quantity
from pgcd_drivers.injection import Injection
from pgcd_drivers.runs.conditions import Conditions
from pgcd_drivers.runs.long_table import Long
from pgcd_drivers.runs.peak_names import ComponentId
from pgcd_drivers.runs.wide_table import Wide
from pgcd_files.errors import OnError, stop
from pgcd_files.table import Table
from pgcd_files.times import DateOrder
from pgcd_messages import Message

_OPTIONAL = ("stream", "pressure", "temperature", "component", "retention")
_AMOUNT_HEADINGS = {
    "value": ("reported", "amount", "concentration", "mol %", "концентрация", "мол. %"),
    "raw_total": ("unnormalised total", "unnormalized total", "сумма до нормализации"),
}


def read_peak_table(
    path: Path,
    zone: tzinfo,
    component_id: ComponentId,
    needed: Collection[str] = (),
    *,
    stream: str | None = None,
    on_error: OnError = stop,
    quantity: Quantity = "areas",
    date_order: DateOrder | None = None,
) -> Iterator[Injection]:
    """`zone` places times that have no offset, and `stream` stands in for a missing column.

    A name that is no component is taken as an unknown peak only where every `needed` component
    is there: otherwise it may be a misspelling of one.
    """
    of_amounts = quantity == "reported"
    column = "value" if of_amounts else "area"
    table = _table(path, stream, of_amounts, date_order)
    if "component" in table.columns and column not in table.columns:
        raise table.error(Message("runs.no_figure_column", column=column))
    layout = Long if "component" in table.columns else Wide
    conditions = Conditions(table, zone, stream)
    injections = iter(layout(table, conditions, component_id, needed, on_error, of_amounts))
    return map(_as_amounts, injections) if of_amounts else injections


def is_wide(path: Path, stream: str | None, quantity: Quantity) -> bool:
    return "component" not in _table(path, stream, quantity == "reported").columns


def _table(
    path: Path, stream: str | None, of_amounts: bool, date_order: DateOrder | None = None
) -> Table:
    return Table(
        path,
        ("time",) if stream else ("time", "stream"),
        (*_OPTIONAL, "value" if of_amounts else "area"),
        _AMOUNT_HEADINGS if of_amounts else None,
        date_order=date_order,
    )


def _as_amounts(injection: Injection) -> Injection:
    return replace(injection, areas={}, reported={c: x or 0.0 for c, x in injection.areas.items()})
