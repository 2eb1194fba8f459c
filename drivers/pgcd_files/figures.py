"""A column's numbers in the unit that the product works in.

A unit may be stated in the cell, in a column of units, beside a component's name, in the heading,
above the heading, or in the title. The nearest counts. One that cannot be applied is refused.
"""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, replace
from typing import TypeVar

from pgcd_files import lines, units
from pgcd_files.errors import InputError, quoted
from pgcd_files.headings import coverage_of, split_heading
from pgcd_files.numbers import is_nothing, parse_number, split_figure
from pgcd_files.table import Row, Table
from pgcd_messages import Message

T = TypeVar("T")
Read = Callable[[Row], float | None]
"""None where the cell holds no figure."""
Scales = dict[str, tuple[str, float]]
"""By scope, the unit and the multiplier that its signals have had so far."""

HIGHEST_LIMIT = 0.1  # %; behind a higher "less than" lies an amount that cannot count as 0
_BASES = {"mole": "mol %", "mass": "mass %", "volume": "vol %"}


@dataclass(frozen=True, slots=True)
class Figure:
    number: float
    unit: str = ""
    less_than: bool = False
    plus_minus: float | None = None


def figure(row: Row, column: str | int) -> Figure | None:
    """The cell with all that it says of itself."""
    try:
        return None if (number := row.number(column)) is None else Figure(number)
    except InputError:
        written = split_figure(row.text(column))
        if written is None or (written.unit and not units.is_unit(written.unit)):
            raise
    try:
        number = parse_number(written.number, row.table.is_decimal)
        margin = parse_number(written.plus_minus or "0", row.table.is_decimal)
    except ValueError as error:
        raise row.error(Message.of(error), column) from None
    return Figure(number, written.unit, written.less_than, margin or None)


def name_in(row: Row) -> tuple[str, str]:
    """ "H2S, ppm" as a name and a unit."""
    name, *after = split_heading(text := row.text("component"))
    return (name, after[0]) if len(after) == 1 and units.is_share(after[0]) else (text, "")


def _row_unit(row: Row) -> str:
    return "" if is_nothing(unit := row.text("unit")) else unit


def _first(find: Callable[[str], T | None], texts: Iterable[str]) -> T | None:
    return next(filter(None, map(find, texts)), None)


def _not_detected(row: Row, column: str | int) -> None:
    name = row.text("component") or row.text("mass") or row.table.column(column)
    row.table.note(Message("files.less_than", name=quoted(name), text=quoted(row.text(column))))


def _converting(
    table: Table,
    column: str,
    convert: Callable[[str], tuple[float, float] | None],
    known: str,
    bare: tuple[float, float] = (1, 0),
) -> Read:
    """For a quantity whose units each have a factor and an offset."""
    if column not in table.columns:
        return lambda row: None
    heading = table.column(column)
    stated = _first(convert, heading.said)
    odd = [t for t in heading.qualifiers if not convert(t) and not units.is_absolute(t)]
    if (odd and not stated) or units.is_gauge(str(heading)):
        raise table.error(Message("files.unit", heading=quoted(heading), known=known))
    factor, offset = stated or bare
    by_row = "unit" in table.columns

    def read(row: Row) -> float | None:
        if not by_row:
            try:
                number = row.number(column)  # nearly every cell, and much the faster way
            except InputError:
                pass
            else:
                return None if number is None else number * factor + offset
        if (found := figure(row, column)) is None:
            return None
        # A column of units serves whichever figure it fits.
        beside = _row_unit(row)
        fits = convert(beside) or (heading.quantity == "amount" and units.share(beside))
        unit = found.unit or (beside if fits and not units.signal(beside) else "")
        scale = convert(unit) if unit else (factor, offset)
        if scale is None:
            raise row.error(Message("files.unit", heading=quoted(unit), known=known), column)
        if found.less_than:
            raise row.error(Message("files.not_a_number", text=quoted(row.text(column))), column)
        return found.number * scale[0] + scale[1]

    return read


def _scaled(
    find: Callable[[str], float | None], per: float = 1
) -> Callable[[str], tuple[float, float] | None]:
    return lambda unit: (factor / per, 0) if (factor := find(unit)) else None


def pressures(table: Table) -> Read:
    """kPa, absolute."""
    return _converting(table, "pressure", _scaled(units.kilopascals), "kPa, hPa, bar, mmHg, psia")


def temperatures(table: Table) -> Read:
    """°C."""
    return _converting(table, "temperature", units.celsius, "°C, K, °F")


def concentrations(table: Table, column: str) -> Read:
    """mg/m³."""
    return _converting(table, column, _scaled(units.mg_per_m3), "mg/m3, g/m3, µg/m3")


def durations(table: Table, column: str, per: int, bare: int = 60) -> Read:
    """In units of `per` seconds. `bare` is the seconds in the unit of a column that states none."""
    return _converting(table, column, _scaled(units.seconds, per), "min, s", (bare / per, 0))


class Signals:
    """Areas or heights. They have no fixed unit, so all within one scope must have the same.

    `seen` may be shared between tables.
    """

    def __init__(
        self,
        table: Table,
        column: str | int,
        *,
        shares: bool = False,
        seen: Scales | None = None,
    ) -> None:
        """With `shares`, they may be given in % of their sum."""
        self._column, self._shares, self._seen = column, shares, {} if seen is None else seen
        heading = table.column(column)
        if not shares and heading.quantity in ("amount", "other"):
            raise table.error(Message("files.shares", heading=quoted(heading)))
        self._has_amounts = any(other.quantity == "amount" for other in table.header)
        self._factor = _first(units.multiplier, heading.said) or 1.0
        self._unit = _first(units.signal, heading.qualifiers) or ""
        self._by_row = seen is not None or bool({"unit", "multiplier"} & table.columns.keys())

    @property
    def are_as_written(self) -> bool:
        """Whether a bare number needs nothing done to it."""
        return not self._by_row and self._factor == 1

    def __call__(self, row: Row, scope: str = "") -> float | None:
        if not self._by_row:
            try:
                number = row.number(self._column)  # nearly every cell, and much the faster way
            except InputError:
                pass
            else:
                return number and number * self._factor
        if (found := figure(row, self._column)) is None:
            return None
        if found.less_than:
            _not_detected(row, self._column)
            return None
        unit = found.unit or _row_unit(row)
        if not self._shares and units.share(unit) and (found.unit or not self._has_amounts):
            raise row.error(Message("files.shares", heading=quoted(unit)), self._column)
        now = units.signal(unit) or self._unit, row.number("multiplier") or 1.0
        before = self._seen.setdefault(scope, now)
        if now[1] != before[1] or (now[0] and before[0] and now[0] != before[0]):
            told = (
                [f"× {now[1]:g}", f"× {before[1]:g}"]
                if now[1] != before[1]
                else [now[0], before[0]]
            )
            raise row.error(Message("files.two_scales", scales=told), self._column)
        self._seen[scope] = now if now[0] else before
        return found.number * (units.multiplier(unit) or self._factor)


class Amounts:
    """% in the table's basis. "Less than" is an amount that was not detected."""

    def __init__(self, table: Table, column: str | int, limit: float = HIGHEST_LIMIT) -> None:
        self._table, self._column, self._limit = table, column, limit
        heading = table.column(column)
        self._said = (*heading.said, *table.titled_shares)
        odd = (text for text in heading.qualifiers if units.looks_like_a_unit(text))
        if any(not (units.share(text) or units.multiplier(text)) for text in odd):
            raise table.error(self._refusal(heading))
        if "unit" not in table.columns and not self._percent(self._said):
            raise table.error(self._refusal(next(t for t in self._said if not self._percent([t]))))

    def _refusal(self, unit: object) -> Message:
        return Message("files.other_share", wanted=_BASES[self._table.basis], unit=quoted(unit))

    def _percent(self, said: Sequence[str]) -> float | None:
        """The % in one unit, or None for another basis."""
        if units.basis_in(said) not in (None, self._table.basis):
            return None
        size = next((one.percent for one in map(units.share, said) if one and one.percent), 1.0)
        return size * (_first(units.multiplier, said) or 1)

    def scale(self, row: Row, own_unit: str = "") -> float:
        """The % in one unit of this row's figure."""
        near = [unit for unit in (own_unit, _row_unit(row), name_in(row)[1]) if unit]
        if (times := row.number("multiplier")) not in (None, 1):
            raise row.error(self._refusal(f"× {times:g}"), "multiplier")
        if all(map(units.share, near)) and (size := self._percent((*near, *self._said))):
            return size
        raise row.error(self._refusal(", ".join(near) or self._said[0]), self._column)

    def figure(self, row: Row) -> Figure | None:
        """With its margin in %, and the unit as the cell gives it."""
        if (found := figure(row, self._column)) is None:
            for rival in self._table.rivals(self._column) if self._column == "value" else ():
                if (other := figure(row, rival)) and other.number and not other.less_than:
                    raise row.error(self._refusal(self._table.column(rival)), rival)
            return None
        size = self.scale(row, found.unit)
        for index, text in row.loose_texts() if self._column == "value" else ():
            is_its_unit = "unit" not in self._table.columns and units.is_share(text)
            if is_its_unit and self._percent((text, *self._said)) != size:
                raise row.error(Message("files.loose_unit", text=quoted(text)), index)
        if not found.less_than:
            margin = found.plus_minus and found.plus_minus * size
            return replace(found, number=found.number * size, plus_minus=margin)
        if not 0 <= found.number * size <= self._limit * (1 + 1e-9):
            cause = Message(
                "files.high_limit", text=quoted(row.text(self._column)), limit=self._limit
            )
            raise row.error(cause, self._column)
        _not_detected(row, self._column)
        return None

    def required(self, row: Row) -> Figure:
        """In a composition an empty cell is a slip. A word or a dash says that there is none."""
        if not (text := row.text(self._column)):
            raise row.error(Message("files.number_needed"), self._column)
        if (found := self.figure(row)) is None and is_nothing(text):
            _not_detected(row, self._column)
        return found or Figure(0.0)

    def __call__(self, row: Row) -> float | None:
        return found.number if (found := self.figure(row)) else None


class Uncertainties:
    """Expanded (k = 2) and in %. A file that says nothing of them is taken to give them so."""

    def __init__(self, amounts: Amounts, table: Table) -> None:
        self._amounts, heading = amounts, table.column("uncertainty")
        self._said = [*heading.qualifiers, split_heading(heading.heading)[0]]
        self._coverage = coverage_of(heading) or _first(lines.coverage_in, table.remarks) or 2.0
        for text in heading.qualifiers:
            known = units.share(text) or units.coverage(text) or units.is_relative(text)
            odd = units.looks_like_a_unit(text) or units.names_coverage(text)
            if odd and not (known or text in ("U", "u", "x", "±")):
                raise table.error(
                    Message("files.unit", heading=quoted(heading), known="%, ppm, k = 2")
                )

    def __call__(self, row: Row, amount: Figure) -> float | None:
        coverage = self._coverage if (stated := row.number("coverage")) is None else stated
        if not 1 <= coverage <= 6:
            raise row.error(Message("files.coverage", number=coverage), "coverage")
        if (found := figure(row, "uncertainty")) is None:
            return amount.plus_minus and amount.plus_minus * 2 / coverage
        said = [found.unit, *self._said]
        size = self._amounts.scale(row, amount.unit)
        if any(map(units.is_relative, said)):
            size = amount.number / 100
        elif own := next((text for text in said if (s := units.share(text)) and s.percent), None):
            # Beside ppm, a bare "%" may as well be relative.
            if size != 1 and own.strip() == "%":
                raise row.error(Message("files.percent_of_what"), "uncertainty")
            size = self._amounts.scale(row, own)
        return found.number * size * 2 / coverage
