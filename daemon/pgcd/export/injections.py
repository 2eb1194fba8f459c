"""An analyzer's stored injections, as a peak table that `pgcd replay` reads."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace
from datetime import UTC, datetime

from pgcd.corrections.plan import period_steps
from pgcd.engine.events import Injected
from pgcd.engine.setup.natural_gas import GasSetup
from pgcd.export.spreadsheet import Cell
from pgcd.journal.archive import Archive, Progress
from pgcd.journal.history import History
from pgcd.records import Record
from pgcd.records.encoding import iso
from pgcd.reports.document import Words, component_name
from pgcd.reports.selection import Selection
from pgcd_drivers import Injection
from pgcd_files.errors import InputError
from pgcd_messages import Message

_PROGRESS_EVERY = 200
_INVALID = 1e99
FIXED_COLUMNS = _TIME, _STREAM = Words("time", "Время"), Words("stream", "Поток")
_PRESSURE = Words("pressure", "Давление, кПа")
_TEMPERATURE = Words("temperature", "Температура, °C")
_RAW_TOTAL = Words("raw_total", "Сумма до нормализации")


@dataclass
class Injections:
    archive: Archive
    analyzer: str
    selection: Selection

    def __post_init__(self) -> None:
        self._history = History(self.archive, self.analyzer, self.archive.last_seq())

    def read(self, progress: Progress) -> Iterator[Injection]:
        """Each has a time. A cylinder that was connected by hand has its name for a stream."""
        return (injection for injection, _ in self._read(progress))

    def rows(self, progress: Progress) -> Iterator[Iterator[tuple[Words, Cell]]]:
        """Areas and mol % would share their columns, so a table holds only one of them."""
        before: bool | None = None
        for injection, is_reported in self._read(progress):
            assert injection.time, "`_read` gives one"
            at = injection.time.timestamp()
            if before not in (None, is_reported):
                raise InputError(Message("report.areas_and_amounts", time=iso(math.floor(at))))
            before = is_reported
            yield _cells(injection, iso(at), is_reported)

    def _read(self, progress: Progress) -> Iterator[tuple[Injection, bool]]:
        """With whether the method of its time took the analyzer's own mol %."""
        history, selection = self._history, self.selection
        first, last = period_steps(history, selection.start, selection.end)
        commands = history.places_up_to("command", history.as_of, most=-1)  # the newest first
        connected: dict[str, str] = {}
        for done, (step, event) in enumerate(history.steps(first, last)):
            if done % _PROGRESS_EVERY == 0:
                progress(step - first, last - first)
            if isinstance(event, Injected) and (gas := history.setup_at(step).natural_gas):
                while commands and commands[-1].step < step:
                    _follow(history.record(commands.pop()), gas, connected)
                one, number = event.injection, gas.stream_number(event.injection.stream)
                time = one.time or datetime.fromtimestamp(event.at, UTC)
                known = None if number in connected else gas.settings.streams.get(number)
                chosen = selection.stream in (None, known and known.name)
                if chosen and selection.start <= time.timestamp() < selection.end:
                    stream = connected.get(number, one.stream)
                    yield replace(one, time=time, stream=stream), gas.is_reported


def _cells(injection: Injection, time: str, is_reported: bool) -> Iterator[tuple[Words, Cell]]:
    yield _TIME, time
    yield _STREAM, injection.stream
    conditions = {_PRESSURE: injection.pressure, _TEMPERATURE: injection.temperature}
    if is_reported:
        conditions[_RAW_TOTAL] = injection.raw_total
    yield from (
        (column, x) for column, x in conditions.items() if x is not None and math.isfinite(x)
    )
    for component, x in (injection.reported if is_reported else injection.areas).items():
        # A table holds no NaN. The engine takes a number beyond its range the same way.
        yield (
            Words(component, component_name(component).ru),
            x if not x or math.isfinite(x) else _INVALID,
        )
    yield from ((Words(name, name), x) for name, x in injection.unknown.items())


def _follow(record: Record, gas: GasSetup, connected: dict[str, str]) -> None:
    if record["kind"] != "command" or not record["accepted"]:
        return
    if record["command"] == "connect":
        connected[gas.stream_number(record["arguments"]["stream"])] = record["new"]
    elif record["command"] == "maintenance" and not record["new"]:
        connected.clear()
