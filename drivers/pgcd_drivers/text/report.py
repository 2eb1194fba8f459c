"""Reads one report: first where each value stands, then what it says.

A printed line has no checksum, so whatever is not exactly as described spoils the whole report.
"""

import math
import re
from collections.abc import Collection, Iterator, Mapping
from dataclasses import dataclass
from datetime import datetime, tzinfo

from pgcd_drivers.driver import Quantity
from pgcd_drivers.injection import Injection
from pgcd_drivers.runs import unknown_peaks
from pgcd_drivers.runs.naming import NO_NAMING, Nameless, Naming, by_windows
from pgcd_drivers.runs.peak_table import ComponentId, stream_number
from pgcd_drivers.text.fields import Found, Line, Place, ReportError, Value
from pgcd_drivers.text.layout import AUTO, FIGURES, Layout, Peaks
from pgcd_drivers.text.peak_rows import PeakRow, peak_rows
from pgcd_files.errors import quoted
from pgcd_files.numbers import NOTHING
from pgcd_files.times import in_utc, parse_time
from pgcd_messages import Message

MAX_LINE_CHARS = 4096

_GARBLED = re.compile(r"[\x00-\x08\x0b\x0e-\x1f\x7f-\x9f\ufffd]")
_NUMBER = {mark: re.compile(rf"[+-]?(\d+\{mark}?\d*|\{mark}\d+)([eE][+-]?\d+)?") for mark in ".,"}
_MOST_DIGITS = 40

Key = tuple[str, str]
"""What a value is, and for a peak's value the component: ("area", "methane"), ("stream", "")."""
Unknown = list[tuple[str, float]]
"""The peaks that are no component's, each with its name and its size."""


@dataclass(frozen=True, slots=True)
class Located:
    place: Place
    found: list[Found]
    """More than one where each record of a report repeats the value."""


@dataclass(frozen=True, slots=True)
class Report:
    injection: Injection
    counter: int | None


def lines_of(text: str) -> list[Line]:
    rows = (row for row in re.split(r"[\r\n\f]", text) if row.strip())
    lines = [Line(number, row) for number, row in enumerate(rows, 1)]
    if long := next((line for line in lines if len(line.text) > MAX_LINE_CHARS), None):
        raise ReportError(Message("text_report.long_line", line=long.number, limit=MAX_LINE_CHARS))
    return lines


@dataclass(frozen=True, slots=True)
class ReportReader:
    layout: Layout
    zone: tzinfo
    component_id: ComponentId
    components: Collection[str]
    naming: Naming = NO_NAMING
    quantity: Quantity = "areas"
    stream: str | None = None
    """For a report that names none."""

    def read(self, data: bytes, previous: datetime | None = None) -> Report:
        """Raises ReportError. `previous` places a time in the hour that repeats."""
        return self.read_lines(self.lines(data), previous)

    def read_lines(self, lines: list[Line], previous: datetime | None = None) -> Report:
        values, unknown = self.locate(lines)
        texts = {what: one.found[0].text for (what, c), one in values.items() if not c}
        counter = texts.get("counter")
        if counter is not None and not re.fullmatch(r"[0-9]{1,18}", counter):
            raise values["counter", ""].found[0].line.error(Message("text_report.bad_counter"))
        if not (stream := self.layout.stream or texts.get("stream") or self.stream):
            raise values["stream", ""].found[0].line.error(Message("text_report.no_stream"))
        time, complaint = self._time(texts, previous)
        injection = Injection(
            stream=stream_number(stream),
            areas={c: self._number(one) for (what, c), one in values.items() if what == "area"},
            time=time,
            time_invalid=complaint is not None,
            pressure=self._numbers(values, "pressure").get(""),
            temperature=self._numbers(values, "temperature").get(""),
            retention=self._numbers(values, "retention"),
            reported=self._numbers(
                values, "reported", 0.0 if self.quantity == "reported" else None
            ),
            raw_total=self._numbers(values, "raw_total").get(""),
            source=f"report {int(counter)}" if counter else "report",
            notes=(complaint,) if complaint else (),
            unknown=unknown_peaks.largest(unknown),
        )
        return Report(injection, int(counter) if counter else None)

    def lines(self, data: bytes) -> list[Line]:
        """The start mark counts as text, unless it is control characters such as STX."""
        text = data.decode(self.layout.encoding, "replace").removeprefix(self.hidden_start)
        for line in (lines := lines_of(text)):
            if _GARBLED.search(line.text):
                cause = Message("text_report.garbled", encoding=self.layout.encoding)
                raise line.error(cause)
        return lines

    @property
    def hidden_start(self) -> str:
        start = self.layout.start
        return start[: max((control.end() for control in _GARBLED.finditer(start)), default=0)]

    def locate(self, lines: list[Line]) -> tuple[dict[Key, Located], Unknown]:
        fields, peaks = self.layout.fields, self.layout.peaks
        single = {(what, ""): value for what, value in fields if isinstance(value, Value)}
        single |= {("area", component): value for component, value in fields.areas.items()}
        single |= {("reported", component): value for component, value in fields.reported.items()}
        values = {}
        for key, value in single.items():
            name = (
                Message("text_report.of_component", what=key[0], component=key[1])
                if key[1]
                else key[0]
            )
            if not (found := value.find(lines, self.layout.delimiter)):
                raise ReportError(Message("text_report.no_line", name=name))
            if other := next((one for one in found if one.text != found[0].text), None):
                raise other.line.error(
                    Message("text_report.differs", name=name, line=found[0].line.number)
                )
            values[key] = Located(value, found)
        unknown = self._locate_peaks(peaks, lines, values) if peaks else []
        for part in (one for value in values.values() for one in value.found if one.partial):
            cause = Message("text_report.part_of_number", text=quoted(part.text))
            raise part.line.error(cause)
        return values, unknown

    def _locate_peaks(self, peaks: Peaks, lines: list[Line], values: dict[Key, Located]) -> Unknown:
        figure, named, strangers = FIGURES[self.quantity], dict[str, PeakRow](), []
        others: list[tuple[PeakRow, str, float]] = []
        # Without `peaks.line`, any line that has a word and a number in the right places would
        # pass for a peak. So only those among the known peaks, or right below them, count.
        among_peaks = peaks.line is not None
        for row, name in self._named_rows(peaks, lines):
            if (component := peaks.names.get(name) or self.component_id(name)) is None:
                strangers += [] if unknown_peaks.is_nameless(name) else [quoted(name, 20)]
                if (size := self._size(row)) is None:
                    among_peaks = peaks.line is not None
                elif among_peaks:
                    others.append((row, name, size))
                continue
            among_peaks = True
            if self.naming.counts(component, row.detector):
                if (figure, component) in values:
                    raise row.line.error(
                        Message("text_report.component_twice", component=component)
                    )
                values |= self._values_in(row, component)
                named[component] = row
        windowed, unknown = self._by_windows(others, named)
        for component, row in windowed.items():
            values |= self._values_in(row, component)
        missing = [c for c in self.components if (figure, c) not in values]
        if peaks.section and not any(what == figure for what, _ in values):
            missing = missing or ["methane"]  # it may be no report of peaks at all
        elif peaks.omits_absent and (self.naming.windows or not strangers):
            return unknown
        if missing:
            hint = Message("text_report.not_components", names=strangers[-8:]) if strangers else ""
            if not (strangers or named or self.naming.windows) and others:
                hint = Message("text_report.all_nameless")
            raise ReportError(Message("text_report.no_area", components=missing, hint=hint))
        return unknown

    def _named_rows(self, peaks: Peaks, lines: list[Line]) -> Iterator[tuple[PeakRow, str]]:
        for row in peak_rows(peaks, lines, self.layout.delimiter):
            if name := row.find("component"):
                yield row, name.text
            elif peaks.line:
                yield row, row.line.text if "component" in row.columns.places else ""

    def _values_in(self, row: PeakRow, component: str) -> dict[Key, Located]:
        values = {}
        wanted = dict.fromkeys((FIGURES[self.quantity], *row.columns.places))
        for what in [what for what in wanted if what != "component"]:
            if (found := row.find(what)) is None:
                raise row.line.error(Message("text_report.lacks", what=what))
            values[what, component] = Located(row.columns.places[what], [found])
        return values

    def _size(self, row: PeakRow) -> float | None:
        """A line that is picked as a peak's, and may be named by a window, must read as one."""
        try:
            return self._number_in(row, FIGURES[self.quantity])
        except ReportError:
            if self.naming.windows and self.layout.peaks and self.layout.peaks.line:
                raise
            return None

    def _number_in(self, row: PeakRow, what: str) -> float | None:
        found = row.find(what)
        return self._number(Located(row.columns.places[what], [found])) if found else None

    def _by_windows(
        self, others: list[tuple[PeakRow, str, float]], named: dict[str, PeakRow]
    ) -> tuple[dict[str, PeakRow], Unknown]:
        timed = bool(self.naming.windows)
        nameless = [
            Nameless(n, row.detector, (timed and self._number_in(row, "retention")) or -1, size)
            for n, (row, name, size) in enumerate(others)
            if unknown_peaks.is_nameless(name) and size > 0
        ]
        found = {c: row.detector for c, row in named.items() if self._size(row)}
        try:
            chosen, left = by_windows(self.naming, nameless, found)
        except ValueError as error:
            raise ReportError(Message.of(error)) from None
        unknown = [(name, size) for _, name, size in others if not unknown_peaks.is_nameless(name)]
        unknown += [("", peak.area) for peak in left]
        return {component: others[peak.number][0] for component, peak in chosen.items()}, unknown

    def _numbers(
        self, values: Mapping[Key, Located], kind: str, empty: float | None = None
    ) -> dict[str, float]:
        read = {c: self._number(one) for (what, c), one in values.items() if what == kind}
        numbers = {c: empty if number is None else number for c, number in read.items()}
        return {component: number for component, number in numbers.items() if number is not None}

    def _number(self, value: Located) -> float | None:
        found, decimal = value.found[0], self.layout.decimal
        text = found.text
        if decimal == "either":
            decimal = "," if "," in text else "."
        if text.casefold() in NOTHING:
            return None
        if text.isascii() and len(text) <= _MOST_DIGITS and _NUMBER[decimal].fullmatch(text):
            number = float(text.replace(decimal, ".")) * value.place.scale
            if math.isfinite(number):
                return number
        raise found.line.error(
            Message("text_report.not_a_number", text=quoted(text), decimal=decimal)
        )

    def _time(
        self, texts: Mapping[str, str], previous: datetime | None
    ) -> tuple[datetime | None, Message | None]:
        """A clock that prints nonsense costs the analysis its time, not its areas."""
        if "time" not in texts:
            return None, None
        text = " ".join(texts[part] for part in ("date", "time") if part in texts)
        try:
            when = _parsed(text, self.layout.time_format or (AUTO,))
        except ValueError as error:
            return None, Message("text_report.bad_time", cause=Message.of(error).cut(200))
        return in_utc(when, self.zone, previous), None


def _parsed(text: str, formats: tuple[str, ...]) -> datetime:
    """Raises the last format's ValueError."""
    written, *others = formats
    try:
        return parse_time(text if written == AUTO else datetime.strptime(text, written))  # noqa: DTZ007
    except ValueError:
        if not others:
            raise
    return _parsed(text, tuple(others))
