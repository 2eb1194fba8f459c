"""Reads one report: first where each value stands, then what it says.

A printed line has no checksum, so whatever is not exactly as described spoils the whole report.
"""

import re
from collections.abc import Collection, Mapping
from dataclasses import dataclass
from datetime import datetime, tzinfo

from pgcd_drivers.driver import Quantity
from pgcd_drivers.injection import Injection
from pgcd_drivers.runs import unknown_peaks
from pgcd_drivers.runs.conditions import stream_number
from pgcd_drivers.runs.naming import NO_NAMING, Naming
from pgcd_drivers.runs.peak_names import ComponentId
from pgcd_drivers.text.fields import Key, Line, Located, ReportError, Value
from pgcd_drivers.text.layout import AUTO, FIGURES, Layout
from pgcd_drivers.text.peak_finder import PeakFinder, Unknown
from pgcd_files.errors import quoted
from pgcd_files.times import in_utc, parse_time
from pgcd_messages import Message

MAX_LINE_CHARS = 4096

_GARBLED = re.compile(r"[\x00-\x08\x0b\x0e-\x1f\x7f-\x9f\ufffd]")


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
            areas={
                c: one.number(self.layout.decimal)
                for (what, c), one in values.items()
                if what == "area"
            },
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
        unknown: Unknown = []
        if peaks:
            names = self.component_id, self.components, self.naming
            finder = PeakFinder(peaks, self.layout, *names, FIGURES[self.quantity])
            unknown = finder.add_to(values, lines)
        for part in (one for value in values.values() for one in value.found if one.partial):
            cause = Message("text_report.part_of_number", text=quoted(part.text))
            raise part.line.error(cause)
        return values, unknown

    def _numbers(
        self, values: Mapping[Key, Located], kind: str, empty: float | None = None
    ) -> dict[str, float]:
        read = {
            c: one.number(self.layout.decimal) for (what, c), one in values.items() if what == kind
        }
        numbers = {c: empty if number is None else number for c, number in read.items()}
        return {component: number for component, number in numbers.items() if number is not None}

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
