"""Prints an injection as the analyzer would: the config's example, with new values in it."""

import re
from contextlib import suppress
from datetime import UTC, datetime

from pgcd.metrology.components import component_id
from pgcd_drivers import Injection
from pgcd_drivers.text.fields import Found, Key, Located, ReportError
from pgcd_drivers.text.report import ReportReader
from pgcd_drivers.text.settings import TextSettings
from pgcd_files.errors import quoted
from pgcd_messages import Message

_TIME_FORMATS = [
    f"{date}{clock}"
    for date in ("%Y-%m-%dT", "%Y-%m-%d ", "%Y/%m/%d ", "%d.%m.%y ", "%d.%m.%Y ")
    for clock in ("%H:%M:%S", "%H:%M", "%H:%M:%S%z")
]


class Printer:
    """Raises ReportError where the example cannot serve as a form."""

    def __init__(self, settings: TextSettings) -> None:
        if settings.example is None:
            raise ReportError("the simulator needs the driver's `example`, to use as a form")
        self._settings = settings
        self._reader = ReportReader(settings, UTC, component_id, (), settings)
        self._lines = self._reader.lines(settings.example_report())
        self._values, _ = self._reader.locate(self._lines)

    def report(self, injection: Injection, counter: int) -> bytes:
        settings, texts = self._settings, self._times(injection.time)
        edits = [
            (found, _fitted(texts.get(key) or self._text(key, value, injection, counter), value))
            for key, value in self._values.items()
            for found in value.found
        ]
        lines = {line.number: line.text for line in self._lines}
        for found, text in sorted(edits, key=lambda edit: -edit[0].start):
            line = lines[found.line.number]
            lines[found.line.number] = line[: found.start] + text + line[found.end :]
        end = settings.end or ""
        body = self._reader.hidden_start + "\r\n".join(lines.values())
        return (body + ("" if end[:1] in ("\r", "\n") else "\r\n") + end).encode(settings.encoding)

    def _text(self, key: Key, value: Located, injection: Injection, counter: int) -> str:
        what, component = key
        if what in ("stream", "counter"):
            return injection.stream if what == "stream" else str(counter)
        numbers = {
            "area": injection.areas.get(component) or 0,
            "retention": injection.retention.get(component),
            "reported": injection.reported.get(component, 0) if injection.reported else None,
            "raw_total": injection.raw_total,
            "pressure": injection.pressure,
            "temperature": injection.temperature,
        }
        if (number := numbers.get(what)) is None:
            return value.found[0].text
        return _like(number / value.place.scale, value.found[0], self._settings.decimal)

    def _times(self, when: datetime | None) -> dict[Key, str]:
        keys = [key for key in (("date", ""), ("time", "")) if key in self._values]
        if not keys or when is None:
            return {}
        shown = [self._values[key].found[0].text for key in keys]
        text = when.strftime(_time_format(" ".join(shown), self._settings.time_format))
        if len(keys) == 1:
            return {keys[0]: text}
        words, in_date = text.split(), len(shown[0].split())
        return {keys[0]: " ".join(words[:in_date]), keys[1]: " ".join(words[in_date:])}


def _time_format(example: str, own: tuple[str, ...]) -> str:
    for written in (*own, *_TIME_FORMATS):
        with suppress(ValueError):
            datetime.strptime(example, written)  # noqa: DTZ007 (only the form matters)
            return written
    raise ReportError(f"the simulator needs time_format to print a time like {quoted(example)}")


def _like(number: float, example: Found, decimal: str) -> str:
    """With as many decimals as the example has, and an exponent if it has one."""
    form = re.search(r"(?:[.,](\d*))?([eE]?)[+-]?\d*$", example.text.lstrip("+-0123456789"))
    assert form, "it matches the empty end of any text"
    text = f"{number:.{len(form[1] or '')}{form[2] or 'f'}}"
    return text.replace(".", ",") if decimal == "," else text


def _fitted(text: str, value: Located) -> str:
    found, columns = value.found[0], value.place.columns
    width = found.end - found.start
    if columns and len(columns) == 2 and len(text) > width:
        raise found.line.error(
            Message("text_report.does_not_fit", text=text, first=columns[0], last=columns[1])
        )
    if value.place.pattern:  # it may ask for a fixed number of digits
        return text.zfill(width) if found.text.startswith("0") and text.isdigit() else text
    return text.rjust(width) if columns else text
