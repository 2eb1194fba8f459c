"""What the readers of laboratory tables share."""

from collections.abc import Collection, Iterator, Mapping
from dataclasses import dataclass, field
from datetime import datetime, tzinfo
from pathlib import Path
from typing import Any, TypeVar

from pgcd.metrology.components import fold
from pgcd.metrology.sample import Passport
from pgcd.metrology.substances import substance_id
from pgcd_files.errors import InputError, quoted
from pgcd_files.headings import Headings
from pgcd_files.table import Row, Table
from pgcd_files.times import DateOrder
from pgcd_files.toml import suggest
from pgcd_files.units import Basis
from pgcd_messages import Message

MAX_ROWS = 20_000  # a job is journalled whole
MAX_TEXT = 500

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


@dataclass
class Source:
    """One sample's file, with what the file may leave unsaid about its times."""

    path: Path
    zone: tzinfo
    date_order: DateOrder | None = None
    _tables: list[Table] = field(default_factory=list)

    def table(
        self,
        path: Path,
        required: Collection[str],
        optional: Collection[str] = (),
        headings: Headings | None = None,
        basis: Basis = "mole",
    ) -> Table:
        table = Table(path, required, optional, headings, basis=basis, date_order=self.date_order)
        self._tables.append(table)
        return table

    def sample_table(
        self, required: Collection[str], optional: Collection[str], headings: Headings
    ) -> Table:
        own = {**_PASSPORT, **_COMMENT, **headings}
        table = self.table(self.path, required, ("time", *optional), own)
        table.note_unused()
        return table

    @property
    def notes(self) -> tuple[Message, ...]:
        """What reading has taken for granted."""
        return tuple(dict.fromkeys(note for table in self._tables for note in table.notes))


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


def not_negative(number: float | None, row: Row, column: str | int) -> float | None:
    """An area, a height or the like may be missing, but never negative."""
    if number is not None and number < 0:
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
