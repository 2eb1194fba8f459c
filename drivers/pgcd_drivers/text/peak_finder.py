"""Says which of a report's peaks is each component's: by its name, or else by its window."""

from collections.abc import Collection, Iterator
from dataclasses import dataclass, field

from pgcd_drivers.runs.naming import Nameless, Naming, by_windows
from pgcd_drivers.runs.peak_names import ComponentId, in_one_run
from pgcd_drivers.runs.unknown_peaks import is_nameless
from pgcd_drivers.text.fields import Key, Line, Located, ReportError
from pgcd_drivers.text.layout import Layout, Peaks
from pgcd_drivers.text.peak_rows import PeakRow, peak_rows
from pgcd_files.errors import quoted
from pgcd_messages import Message

Unknown = list[tuple[str, float]]
"""The peaks that are no component's, each with its name and its size."""


@dataclass
class _Sorted:
    """A report's peak lines, by what their names say."""

    named: dict[str, PeakRow] = field(default_factory=dict)
    nameless: list[tuple[PeakRow, float]] = field(default_factory=list)
    unknown: Unknown = field(default_factory=list)
    strangers: list[str] = field(default_factory=list)
    """Every name that is no component's, whether or not its line reads as a peak."""
    detectors: dict[str, None] = field(default_factory=dict)


@dataclass(frozen=True, slots=True)
class PeakFinder:
    peaks: Peaks
    layout: Layout
    component_id: ComponentId
    needed: Collection[str]
    naming: Naming
    figure: str
    """The value that the method works from: "area" or "reported"."""

    def add_to(self, values: dict[Key, Located], lines: list[Line]) -> Unknown:
        """Raises ReportError."""
        found = self._sort(lines, values)
        windowed, left = self._by_windows(found)
        for component, row in windowed.items():
            values |= self._values_in(row, component)
        self._require_components(values, found)
        return [*found.unknown, *left]

    def _sort(self, lines: list[Line], values: dict[Key, Located]) -> _Sorted:
        # Without `peaks.line`, any line that has a word and a number in the right places would
        # pass for a peak. So only those among the known peaks, or right below them, count.
        found, among_peaks = _Sorted(), self.peaks.line is not None
        rows = list(self._rows(lines))
        component_id = in_one_run(self.component_id, self.needed, (name for _, name in rows))
        for row, name in rows:
            found.detectors[row.detector] = None
            if component := self.peaks.names.get(name) or component_id(name):
                among_peaks = True
                if self.naming.counts(component, row.detector):
                    self._refuse_a_second(row, component, found, values)
                    values |= self._values_in(row, component)
                    found.named[component] = row
                continue
            found.strangers += [] if is_nameless(name) else [quoted(name, 20)]
            if (size := self._size(row)) is None:
                among_peaks = self.peaks.line is not None
            elif among_peaks and is_nameless(name):
                found.nameless.append((row, size))
            elif among_peaks:
                found.unknown.append((name, size))
        return found

    def _rows(self, lines: list[Line]) -> Iterator[tuple[PeakRow, str]]:
        for row in peak_rows(self.peaks, lines, self.layout.delimiter):
            if name := row.find("component"):
                yield row, name.text
            elif self.peaks.line:
                yield row, row.line.text if "component" in row.columns.places else ""

    def _refuse_a_second(
        self, row: PeakRow, component: str, found: _Sorted, values: dict[Key, Located]
    ) -> None:
        if (first := found.named.get(component)) and first.detector != row.detector:
            names = [quoted(first.detector), quoted(row.detector)]
            raise row.line.error(
                Message("text_report.two_detectors", component=component, names=names)
            )
        if (self.figure, component) in values:
            raise row.line.error(Message("text_report.component_twice", component=component))

    def _values_in(self, row: PeakRow, component: str) -> dict[Key, Located]:
        values = {}
        wanted = dict.fromkeys((self.figure, *row.columns.places))
        for what in [what for what in wanted if what != "component"]:
            if (found := row.find(what)) is None:
                raise row.line.error(Message("text_report.lacks", what=what))
            values[what, component] = Located(row.columns.places[what], [found])
        return values

    def _size(self, row: PeakRow) -> float | None:
        """A line that is picked as a peak's, and may be named by a window, must read as one."""
        try:
            return self._number(row, self.figure)
        except ReportError:
            if self.naming.windows and self.peaks.line:
                raise
            return None

    def _number(self, row: PeakRow, what: str) -> float | None:
        if found := row.find(what):
            return Located(row.columns.places[what], [found]).number(self.layout.decimal)
        return None

    def _by_windows(self, found: _Sorted) -> tuple[dict[str, PeakRow], Unknown]:
        timed = bool(self.naming.windows)
        nameless = [
            Nameless(n, row.detector, (timed and self._number(row, "retention")) or -1, size)
            for n, (row, size) in enumerate(found.nameless)
            if size > 0
        ]
        named = {c: row.detector for c, row in found.named.items() if self._size(row)}
        try:
            chosen, left = by_windows(self.naming, nameless, named)
        except ValueError as error:
            raise ReportError(Message.of(error)) from None
        rows = {component: found.nameless[peak.number][0] for component, peak in chosen.items()}
        return rows, [("", peak.area) for peak in left]

    def _require_components(self, values: dict[Key, Located], found: _Sorted) -> None:
        """A peak that was not found is the engine's concern. One that the config misses is not."""
        missing = [c for c in self.needed if (self.figure, c) not in values]
        chosen = {self.naming.detectors.get(component) for component in missing} - {None}
        hint: Message | str = ""
        if not chosen <= found.detectors.keys():
            hint = Message("text_report.detectors_are", names=[*map(quoted, found.detectors)])
        elif found.strangers and not self.naming.windows:
            hint = Message("text_report.not_components", names=found.strangers[-8:])
        elif found.nameless and not (found.named or self.naming.windows):
            hint = Message("text_report.all_nameless")
        empty = self.peaks.section and not any(what == self.figure for what, _ in values)
        if empty or (missing and (hint or not self.peaks.omits_absent)):
            raise ReportError(
                Message("text_report.no_area", components=missing or ["methane"], hint=hint)
            )
