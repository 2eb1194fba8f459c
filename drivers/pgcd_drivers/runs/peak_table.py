"""Peak tables, wide or long, as a stream of injections."""

import logging
import re
from collections import OrderedDict
from collections.abc import Callable, Collection, Iterator
from dataclasses import dataclass, field, replace
from datetime import datetime, tzinfo
from functools import cached_property
from pathlib import Path

from pgcd_drivers.driver import Quantity
from pgcd_drivers.injection import Injection
from pgcd_drivers.runs import unknown_peaks
from pgcd_files.cells import MAX_COLUMNS
from pgcd_files.errors import InputError, OnError, printable, quoted, stop
from pgcd_files.table import Row, Table, split_unit
from pgcd_messages import Message

log = logging.getLogger(__name__)

ComponentId = Callable[[str], str | None]

_AREA = re.compile(r"(peak )?area|площадь( пика)?|s", re.IGNORECASE)
_NOT_AREA = re.compile(
    r".*(%|ppm|mol|мол|conc|конц|height|высота|time|время).*|rt|min|мин\.?|s|с", re.IGNORECASE
)
_MOLE_PERCENT = re.compile(
    r"|(mole?|мол|мольн|моль)?\.? ?%( ?(mole?|мол|мольн|моль)\.?)?", re.IGNORECASE
)
_OTHER_SHARE = re.compile(r"%|ppm|млн|mol|мол|g/|г/", re.IGNORECASE)
_AMOUNT_HEADINGS = {
    "value": ("reported", "amount", "concentration", "mol %", "концентрация", "мол. %"),
    "raw_total": ("unnormalised total", "unnormalized total", "сумма до нормализации"),
}
_WHOLE = re.compile(r"(\d{1,9})(?:[.,]0+)?")
_UNITS = {"pressure": {"", "kpa", "кпа"}, "temperature": {"", "°c", "°с", "c", "с", "degc", "℃"}}
_REMEMBERED_RUNS = 1000


def read_peak_table(
    path: Path,
    zone: tzinfo,
    component_id: ComponentId,
    needed: Collection[str] = (),
    *,
    stream: str | None = None,
    on_error: OnError = stop,
    quantity: Quantity = "areas",
) -> Iterator[Injection]:
    """`zone` places times that have no offset, and `stream` stands in for a missing column.

    A name that is no component is taken as an unknown peak only where every `needed` component
    is there: otherwise it may be a misspelling of one.
    """
    of_amounts = quantity == "reported"
    required = ("time",) if stream else ("time", "stream")
    table = Table(path, required, _AMOUNT_HEADINGS if of_amounts else None)
    for column, units in _UNITS.items():
        if table.unit(column).casefold() not in units:
            raise InputError(
                Message(
                    "runs.conditions_unit",
                    path=path,
                    row=table.header_row,
                    column=column,
                    unit=quoted(table.unit(column)),
                )
            )
    column = "value" if of_amounts else "area"
    if "component" in table.columns and column not in table.columns:
        raise InputError(
            Message("runs.no_figure_column", path=path, row=table.header_row, column=column)
        )
    layout = _Long if "component" in table.columns else _Wide
    injections = iter(layout(table, zone, component_id, needed, stream, on_error, column))
    return map(_as_amounts, injections) if of_amounts else injections


def _as_amounts(injection: Injection) -> Injection:
    return replace(injection, areas={}, reported={c: x or 0.0 for c, x in injection.areas.items()})


def stream_number(written: str) -> str:
    """A spreadsheet may write 1 as 1,00, and a printer as 01."""
    whole = _WHOLE.fullmatch(written)
    return str(int(whole[1])) if whole else written


def _of_amount(heading: str) -> str:
    """The name in "CH4" or "Метан, мол. %". With any other unit it is none."""
    name, unit = split_unit(heading)
    return name if _MOLE_PERCENT.fullmatch(unit) else ""


def _area_if_any(row: Row, column: str | int) -> float | None:
    """Under an unknown name, what is no number is no peak, and no error."""
    try:
        return row.number(column)
    except InputError:
        return None


@dataclass
class _Layout:
    table: Table
    zone: tzinfo
    component_id: ComponentId
    needed: Collection[str]
    stream: str | None
    on_error: OnError
    figure: str
    """The column of a long table's numbers: "area", or "value" for mol %."""

    @property
    def _header(self) -> Message:
        return Message("files.in_row", path=self.table.path, row=self.table.header_row)

    def _rows(self, on_error: OnError) -> Iterator[Row]:
        return (row for row in self.table.rows(on_error) if not row.is_total(0))

    def _stream(self, row: Row) -> str:
        if self.stream and "stream" not in self.table.columns:
            return self.stream
        return stream_number(row.required_text("stream"))

    @cached_property
    def _name(self) -> str:
        return printable(self.table.path.name)

    def _source(self, row: Row) -> str:
        return f"{self._name}, row {row.line}"


class _Wide(_Layout):
    """A row for each injection."""

    def __iter__(self) -> Iterator[Injection]:
        known, strange = self._area_columns()
        columns = known.items()
        time = None
        for row in self._rows(self.on_error):
            try:
                time = row.time(self.zone, time)
                injection = Injection(
                    stream=self._stream(row),
                    time=time,
                    areas={component: row.number(index) for component, index in columns},
                    pressure=row.number("pressure"),
                    temperature=row.number("temperature"),
                    source=self._source(row),
                    raw_total=row.number("raw_total"),
                    unknown=unknown_peaks.largest((n, _area_if_any(row, i)) for i, n in strange)
                    if strange
                    else {},
                )
            except InputError as error:
                self.on_error(error)
            else:
                yield injection

    def _component(self, heading: str) -> str | None:
        """Of "CH4", "Метан, мВ·с" or "Area (CH4)", but not of "Метан, %"."""
        name, unit = split_unit(heading)
        if self.figure == "value":
            return self.component_id(_of_amount(heading))
        if _AREA.fullmatch(name):
            return self.component_id(unit)
        return self.component_id(heading if _NOT_AREA.fullmatch(unit) else name)

    def _peak_name(self, heading: str) -> str | None:
        """Of a column that is no component's, where it may hold areas all the same."""
        name, unit = split_unit(heading)
        if self.figure == "value":
            name = _of_amount(heading)
        elif _AREA.fullmatch(name):
            name = unit
        elif _NOT_AREA.fullmatch(unit):
            return None
        return name if name and unknown_peaks.may_be_peak(name) else None

    def _refuse_other_unit(self, heading: str) -> None:
        """Among mol %, a component in ppm or mass % must not pass for one that is absent."""
        name, unit = split_unit(heading)
        if self.figure == "value" and self.component_id(name) and _OTHER_SHARE.search(unit):
            raise InputError(
                Message("runs.not_mole_percent", place=self._header, unit=quoted(unit))
            )

    def _area_columns(self) -> tuple[dict[str, int], list[tuple[int, str]]]:
        """Each component's column; and the columns of unknown peaks, with their names."""
        columns: dict[str, int] = {}
        unknown, strange = [], []
        for index, heading in enumerate(self.table.header):
            if index in self.table.columns.values() or not heading:
                continue
            if (component := self._component(heading)) is None:
                self._refuse_other_unit(heading)
                unknown.append(quoted(heading))
                if name := self._peak_name(heading):
                    strange.append((index, name))
            elif columns.setdefault(component, index) != index:
                raise InputError(
                    Message("runs.two_columns", place=self._header, component=component)
                )
        ignored = Message("runs.not_areas", headings=unknown[:10])
        hint = Message("runs.in_brackets", text=ignored) if unknown else ""
        if missing := [component for component in self.needed if component not in columns]:
            raise InputError(
                Message("runs.no_column", place=self._header, components=missing, hint=hint)
            )
        if not columns:
            raise InputError(Message("runs.no_components", place=self._header, hint=hint))
        if unknown:
            log.warning("%s: not counted, as %s", self._header, ignored)
        return columns, strange


@dataclass
class _Run:
    time: datetime
    stream: str
    rows: list[Row] = field(default_factory=list)
    beside_bad_row: bool = False


class _Long(_Layout):
    """A row for each peak. Neighbouring rows with one time and stream are one injection."""

    def __iter__(self) -> Iterator[Injection]:
        seconds = self.table.seconds_per_unit("retention")
        if seconds is None:
            raise InputError(Message("runs.retention_unit", place=self._header))
        if self.figure == "value" and not _MOLE_PERCENT.fullmatch(unit := self.table.unit("value")):
            raise InputError(
                Message("runs.not_mole_percent", place=self._header, unit=quoted(unit))
            )
        if self.figure == "area" and "%" in self.table.unit("area"):
            raise InputError(Message("runs.area_shares", place=self._header))
        recent: OrderedDict[tuple[datetime, str], None] = OrderedDict()
        last: _Run | None = None
        for run in self._runs():
            first = run.rows[0]
            if (run.time, run.stream) in recent or (
                last and run.time < last.time and len(last.rows) == 1 < len(self.needed)
            ):
                raise first.error(Message("runs.rows_apart"), "time")
            recent[run.time, run.stream], last = None, run
            if len(recent) > _REMEMBERED_RUNS:
                recent.popitem(last=False)
            try:
                injection = self._injection(run, seconds)
            except InputError as error:
                self.on_error(error)
                continue
            # The bad row, which has been reported, may have held the peak that is missing.
            if not run.beside_bad_row or all(c in injection.areas for c in self.needed):
                yield injection

    def _runs(self) -> Iterator[_Run]:
        run: _Run | None = None
        label = None
        after_bad_row = False

        def reject(error: InputError) -> None:
            nonlocal after_bad_row
            self.on_error(error)
            after_bad_row = True
            if run:
                run.beside_bad_row = True

        for row in self._rows(reject):
            written = row.text("date"), row.text("time"), row.text("stream")
            # Merged cells leave the time and the stream on an injection's first row alone.
            if run is None or (written != label and (any(written) or after_bad_row)):
                try:
                    place = row.time(self.zone, run.time if run else None), self._stream(row)
                except InputError as error:
                    reject(error)
                    continue
                label = written
                if run is None or place != (run.time, run.stream):
                    if run:
                        yield run
                    run = _Run(*place, beside_bad_row=after_bad_row)
            after_bad_row = False
            run.rows.append(row)
            if len(run.rows) > MAX_COLUMNS:
                raise row.error(Message("runs.too_many_peaks", limit=MAX_COLUMNS))
        if run:
            yield run

    def _injection(self, run: _Run, seconds: float) -> Injection:
        areas: dict[str, float | None] = {}
        retention: dict[str, float] = {}
        stranger, unknown = None, []
        for row in run.rows:
            name = row.text("component")
            if (component := self.component_id(name)) is None:
                if row.is_total("component"):
                    continue
                unknown.append((name, _area_if_any(row, self.figure)))
                if not unknown_peaks.is_nameless(name):
                    stranger = stranger or row.error(
                        Message("runs.unknown_component", name=quoted(name)), "component"
                    )
                continue
            if component in areas:
                raise row.error(Message("runs.given_twice", component=component), "component")
            areas[component] = row.number(self.figure)
            if (peak_time := row.number("retention")) is not None:
                retention[component] = peak_time * seconds
        # Among mol % it can be weighed exactly, so there the engine is left to judge it.
        whole = (self.needed or self.figure == "value") and all(c in areas for c in self.needed)
        if stranger and not whole:
            raise stranger
        return Injection(
            stream=run.stream,
            time=run.time,
            areas=areas,
            retention=retention,
            pressure=self._first(run, "pressure"),
            temperature=self._first(run, "temperature"),
            source=self._source(run.rows[0]),
            raw_total=self._first(run, "raw_total"),
            unknown=unknown_peaks.largest(unknown),
        )

    def _first(self, run: _Run, column: str) -> float | None:
        rows = run.rows if column in self.table.columns else ()
        return next((n for row in rows if (n := row.number(column)) is not None), None)
