"""What the readers of laboratory tables share."""

from collections.abc import Collection, Iterator, Mapping
from datetime import datetime, tzinfo
from pathlib import Path
from typing import Any, TypeVar

from pgcd.metrology.components import fold
from pgcd.metrology.sample import Passport
from pgcd.metrology.substances import substance_id
from pgcd_files.errors import InputError, quoted
from pgcd_files.table import Row, Table
from pgcd_files.toml import suggest
from pgcd_messages import Message

MAX_ROWS = 20_000  # a job is journalled whole
MAX_TEXT = 500

Headings = Mapping[str, Collection[str]]
ChoiceT = TypeVar("ChoiceT", bound=str)

CHROMATOGRAM: Headings = {
    "chromatogram": ("хроматограмма", "номер хроматограммы", "№ хроматограммы", "имя файла")
}
SUBSTANCE: Headings = {
    "name": ("component", "компонент", "вещество", "наименование", "наименование вещества"),
    "english": (),
    "also": ("синонимы",),
}
_PASSPORT: Headings = {
    "sample": ("проба", "номер пробы", "№ пробы"),
    "sampled": ("дата и время отбора", "дата отбора"),
    "site": ("пункт отбора",),
    "point": ("точка отбора",),
    "operator": ("analyst", "лаборант", "оператор"),
}
_COMMENT: Headings = {"comment": ("комментарий", "примечание")}


def rows(table: Table) -> list[Row]:
    """All of a table's rows: at least one, and no more than a laboratory's file can have."""
    found = []
    for row in table:
        found.append(row)
        if len(found) > MAX_ROWS:
            raise row.error(Message("laboratory.too_many_rows", limit=MAX_ROWS))
    if not found:
        raise InputError(Message("laboratory.no_rows", path=table.path))
    return found


def component_rows(table: Table) -> list[Row]:
    """As `rows`, less the totals that data systems and spreadsheets put below the components."""
    found = [row for row in rows(table) if not (row.is_total(0) or row.is_total("component"))]
    if not found:
        raise InputError(Message("laboratory.only_totals", path=table.path))
    return found


def sample_table(path: Path, required: Collection[str], headings: Headings) -> Table:
    return Table(path, required, {**_PASSPORT, **_COMMENT, **headings})


def passport(path: Path, body: list[Row]) -> Passport:
    """Each field lists the different things that its column says."""
    told = {
        column: "; ".join(dict.fromkeys(filter(None, (row.text(column) for row in body))))
        for column in (*_PASSPORT, *_COMMENT)
    }
    return Passport(file=path.name, **{column: told[column][:MAX_TEXT] for column in told})


def first_time(body: list[Row], zone: tzinfo) -> datetime | None:
    """The earliest in a `time` column that is optional."""
    return min((row.time(zone) for row in body if row.text("time")), default=None)


def label(row: Row, column: str) -> str:
    if len(text := row.text(column)) > MAX_TEXT:
        raise row.error(Message("files.too_long", limit=MAX_TEXT), column)
    return text


def choice(row: Row, column: str, choices: Mapping[ChoiceT, Collection[str]]) -> ChoiceT:
    """The choice that a cell names, itself or by one of its other spellings."""
    written = row.required_text(column)
    for name, others in choices.items():
        if fold(written) in (fold(name), *map(fold, others)):
            return name
    raise row.error(
        Message(
            "laboratory.unknown_choice",
            column=column,
            text=quoted(written),
            hint=suggest(written, choices),
        ),
        column,
    )


def amount(row: Row, column: str | int) -> float | None:
    """An area, a height or the like, which may be missing but never negative."""
    if (number := row.number(column)) is not None and number < 0:
        raise row.error(Message("laboratory.negative", number=number), column)
    return number


def positive(row: Row, column: str | int) -> float:
    if (number := row.required_number(column)) <= 0:
        raise row.error(Message("laboratory.not_positive", number=number), column)
    return number


def substance_names(row: Row) -> dict[str, Any]:
    """The fields of a `Substance`, from a row with the SUBSTANCE columns."""
    name = row.required_text("name")
    english = row.text("english") or name
    also = tuple(filter(None, map(str.strip, row.text("also").split("|"))))
    return {"id": substance_id(name, english), "name": name, "english": english, "also": also}


def replaced(*paths: Path | None) -> Iterator[str]:
    """The names of the laboratory's own tables, for the protocol."""
    return (path.name for path in paths if path)
