"""A peak table with a row for each injection."""

import logging
from collections.abc import Callable, Iterator, Mapping

from pgcd_drivers.injection import Injection
from pgcd_drivers.runs import unknown_peaks
from pgcd_drivers.runs.layout import Layout, size_if_any
from pgcd_drivers.runs.peak_names import in_one_run, subject
from pgcd_files import units
from pgcd_files.errors import InputError, quoted
from pgcd_files.figures import Signals
from pgcd_files.headings import Column
from pgcd_files.table import Row
from pgcd_messages import Message

log = logging.getLogger(__name__)

_NORMALISED = units.words(r"norm|норм")


def _is_normalised(column: Column) -> bool:
    return any(_NORMALISED.search(units.plain(text)) for text in (column.group, *column.qualifiers))


class Wide(Layout):
    def __iter__(self) -> Iterator[Injection]:
        known, strange = self._columns()
        areas = self._areas(known)
        others = [(name, self.peaks(index)) for index, name in strange.items()]
        conditions, time = self.conditions, None
        for row in self.table.rows(self.on_error):
            try:
                time = conditions.time(row, time)
                injection = Injection(
                    stream=conditions.stream(row),
                    time=time,
                    areas=areas(row),
                    pressure=conditions.pressure(row),
                    temperature=conditions.temperature(row),
                    source=conditions.source(row),
                    raw_total=row.number("raw_total"),
                    unknown=unknown_peaks.largest((n, size_if_any(p, row, n)) for n, p in others)
                    if others
                    else {},
                    notes=self.take_notes(),
                )
            except InputError as error:
                self.take_notes()
                self.on_error(error)
            else:
                yield injection

    def _areas(self, known: dict[str, int]) -> Callable[[Row], Mapping[str, float | None]]:
        columns = {component: self.peaks(index) for component, index in known.items()}
        as_written = all(isinstance(p, Signals) and p.are_as_written for p in columns.values())

        def read(row: Row) -> Mapping[str, float | None]:
            if as_written and (numbers := row.bare_numbers(known.values())):  # nearly every row
                return dict(zip(known, numbers, strict=True))
            return {component: peaks(row, component) for component, peaks in columns.items()}

        return read

    def _columns(self) -> tuple[dict[str, int], dict[int, str]]:
        """Each component's column; and the columns of unknown peaks, with their names."""
        table, wanted = self.table, "amount" if self.of_amounts else "area"
        peaks = {
            index: name
            for index, column in table.others.items()
            if table.holds(column) in (None, wanted)
            and (name := subject(column, self.component_id))
        }
        component_id = in_one_run(self.component_id, self.needed, peaks.values())
        known: dict[str, int] = {}
        strange = {}
        rank = {index: self._unfitness(table.header[index]) for index in peaks}
        for index in sorted(peaks, key=rank.__getitem__):
            if component := component_id(peaks[index]):
                first = known.setdefault(component, index)
                if first != index and rank[first] == rank[index]:
                    raise table.error(Message("runs.two_columns", component=component))
            elif index not in self.conditions.doubtful and rank[index] == min(rank.values()):
                strange[index] = peaks[index]
        self._require(known, {n: c for n, c in table.others.items() if n not in known.values()})
        return dict(sorted(known.items(), key=lambda item: item[1])), strange

    def _unfitness(self, column: Column) -> tuple[bool, bool]:
        """Of a component's columns, mol % go before mass %, and as measured before normalised."""
        other_basis = units.basis_in(column.said) not in (None, "mole")
        return other_basis, self.of_amounts and _is_normalised(column)

    def _require(self, known: dict[str, int], unused: dict[int, Column]) -> None:
        ignored = Message("runs.not_areas", headings=[*map(quoted, unused.values())][:10])
        hint = Message("runs.in_brackets", text=ignored) if unused else ""
        missing = [component for component in self.needed if component not in known]
        amounts = (column for column in unused.values() if self.table.holds(column) == "amount")
        as_amounts = {self.component_id(subject(column, self.component_id)) for column in amounts}
        if as_amounts - {None, *known} and not self.of_amounts:
            hint = Message("runs.amounts_for_areas")
        if missing:
            raise self.table.error(Message("runs.no_column", components=missing, hint=hint))
        if not known:
            raise self.table.error(Message("runs.no_components", hint=hint))
        if unused:
            log.warning("%s: not counted, as %s", self.table.path, ignored)
