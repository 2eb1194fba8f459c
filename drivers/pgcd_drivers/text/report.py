"""Reads one report: first where each value stands, then what it says.

A printed line has no checksum, so whatever is not exactly as described spoils the whole report.
"""

import math
import re
from collections.abc import Collection, Iterator, Mapping
from dataclasses import dataclass
from datetime import datetime, tzinfo

from pgcd_drivers.injection import Injection
from pgcd_drivers.runs import unknown_peaks
from pgcd_drivers.runs.peak_table import ComponentId, stream_number
from pgcd_drivers.text.fields import Found, Line, Place, ReportError, Value
from pgcd_drivers.text.layout import Layout, Peaks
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


@dataclass(frozen=True, slots=True)
class Located:
    place: Place
    found: list[Found]
    """More than one where each record of a report repeats the value."""


@dataclass(frozen=True, slots=True)
class Report:
    injection: Injection
    counter: int | None


@dataclass(frozen=True, slots=True)
class ReportReader:
    layout: Layout
    zone: tzinfo
    component_id: ComponentId
    components: Collection[str]

    def read(self, data: bytes, previous: datetime | None = None) -> Report:
        """Raises ReportError. `previous` places a time in the hour that repeats."""
        lines = self.lines(data)
        values = self.locate(lines)
        texts = {what: one.found[0].text for (what, c), one in values.items() if not c}
        counter = texts.get("counter")
        if counter is not None and not re.fullmatch(r"[0-9]{1,18}", counter):
            raise values["counter", ""].found[0].line.error(Message("text_report.bad_counter"))
        if not (stream := self.layout.stream or texts["stream"]):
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
            reported=self._numbers(values, "reported"),
            source=f"report {int(counter)}" if counter else "report",
            notes=(complaint,) if complaint else (),
            unknown=unknown_peaks.largest(self._unknown_peaks(lines)),
        )
        return Report(injection, int(counter) if counter else None)

    def lines(self, data: bytes) -> list[Line]:
        """The start mark counts as text, unless it is control characters such as STX."""
        text = data.decode(self.layout.encoding, "replace").removeprefix(self.hidden_start)
        rows = (row for row in re.split(r"[\r\n\f]", text) if row.strip())
        lines = [Line(number, row) for number, row in enumerate(rows, 1)]
        for line in lines:
            if len(line.text) > MAX_LINE_CHARS:
                raise ReportError(
                    Message("text_report.long_line", line=line.number, limit=MAX_LINE_CHARS)
                )
            if _GARBLED.search(line.text):
                cause = Message("text_report.garbled", encoding=self.layout.encoding)
                raise line.error(cause)
        return lines

    @property
    def hidden_start(self) -> str:
        start = self.layout.start
        return start[: max((control.end() for control in _GARBLED.finditer(start)), default=0)]

    def locate(self, lines: list[Line]) -> dict[Key, Located]:
        fields, peaks = self.layout.fields, self.layout.peaks
        single = {(what, ""): value for what, value in fields if isinstance(value, Value)}
        values = {}
        for key, value in (single | {("area", c): v for c, v in fields.areas.items()}).items():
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
        if peaks:
            self._locate_peaks(peaks, lines, values)
        for part in (one for value in values.values() for one in value.found if one.partial):
            cause = Message("text_report.part_of_number", text=quoted(part.text))
            raise part.line.error(cause)
        return values

    def _locate_peaks(self, peaks: Peaks, lines: list[Line], values: dict[Key, Located]) -> None:
        strangers = []
        places = {"area": peaks.area, "retention": peaks.retention, "reported": peaks.reported}
        for line, name in self._peak_lines(peaks, lines):
            if (component := peaks.names.get(name) or self.component_id(name)) is None:
                strangers.append(quoted(name, 20))
                continue
            if ("area", component) in values:
                raise line.error(Message("text_report.component_twice", component=component))
            for what, place in places.items():
                if place and (found := place.within(line, self.layout.delimiter)):
                    values[what, component] = Located(place, [found])
                elif place:
                    raise line.error(Message("text_report.lacks", what=what))
        missing = [c for c in self.components if ("area", c) not in values]
        if missing and (strangers or not peaks.omits_absent):
            hint = Message("text_report.not_components", names=strangers[-8:]) if strangers else ""
            raise ReportError(Message("text_report.no_area", components=missing, hint=hint))

    def _unknown_peaks(self, lines: list[Line]) -> Iterator[tuple[str, float | None]]:
        """Without `peaks.line`, any line that has a word and a number in the right places would
        pass for a peak. So only those among the known peaks, or right below them, count.
        """
        if not (peaks := self.layout.peaks):
            return
        among_peaks = peaks.line is not None
        for line, name in self._peak_lines(peaks, lines):
            if peaks.names.get(name) or self.component_id(name):
                among_peaks = True
                continue
            try:
                found = peaks.area.within(line, self.layout.delimiter)
                area = self._number(Located(peaks.area, [found])) if found else None
            except ReportError:
                area = None
            if area is None:
                among_peaks = peaks.line is not None
            elif among_peaks:
                yield name, area

    def _peak_lines(self, peaks: Peaks, lines: list[Line]) -> Iterator[tuple[Line, str]]:
        for line in lines:
            if peaks.line is None or peaks.line.search(line.text):
                name = peaks.component.within(line, self.layout.delimiter)
                if name or peaks.line:
                    yield line, name.text if name else line.text

    def _numbers(self, values: Mapping[Key, Located], kind: str) -> dict[str, float]:
        numbers = {c: self._number(one) for (what, c), one in values.items() if what == kind}
        return {component: number for component, number in numbers.items() if number is not None}

    def _number(self, value: Located) -> float | None:
        found, decimal = value.found[0], self.layout.decimal
        text = found.text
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
            written = self.layout.time_format
            when = parse_time(datetime.strptime(text, written) if written else text)  # noqa: DTZ007
        except ValueError as error:
            return None, Message("text_report.bad_time", cause=Message.of(error).cut(200))
        return in_utc(when, self.zone, previous), None
