"""A peak table with a row for each peak."""

import logging
from collections import OrderedDict
from collections.abc import Iterator
from dataclasses import dataclass, field
from datetime import datetime

from pgcd_drivers.injection import Injection
from pgcd_drivers.runs import unknown_peaks
from pgcd_drivers.runs.layout import Layout, Peaks, size_if_any
from pgcd_drivers.runs.peak_names import in_one_run
from pgcd_files import figures
from pgcd_files.cells import MAX_COLUMNS
from pgcd_files.errors import InputError, quoted
from pgcd_files.table import Row
from pgcd_messages import Message

log = logging.getLogger(__name__)

_REMEMBERED_RUNS = 1000


@dataclass
class _Run:
    time: datetime
    stream: str
    rows: list[Row] = field(default_factory=list)
    beside_bad_row: bool = False


def _first(run: _Run, read: figures.Read) -> float | None:
    return next((number for number in map(read, run.rows) if number is not None), None)


class Long(Layout):
    """Neighbouring rows with one time and stream are one injection."""

    def __iter__(self) -> Iterator[Injection]:
        peaks = self.peaks("value" if self.of_amounts else "area")
        seconds = figures.durations(self.table, "retention", 1)
        self.table.note_unused()
        for note in self.take_notes():
            log.warning("%s", note)
        recent: OrderedDict[tuple[datetime, str], None] = OrderedDict()
        last: _Run | None = None
        usual: dict[str, set[str]] = {}  # in each stream's last run with no bad row beside it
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
                injection = self._injection(run, peaks, seconds)
            except InputError as error:
                self.take_notes()
                self.on_error(error)
                continue
            if not run.beside_bad_row:
                if len(usual) > _REMEMBERED_RUNS:
                    usual.clear()
                usual[run.stream] = {*injection.areas}
                yield injection
                continue
            # The bad row, which has been reported, may have held a peak of this run.
            expected = {*self.needed, *usual.get(run.stream, ())}
            if expected and expected <= injection.areas.keys():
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

        for row in self.table.rows(reject):
            written = row.text("date"), row.text("time"), row.text("am/pm"), row.text("stream")
            # Merged cells leave the time and the stream on an injection's first row alone.
            if run is None or (written != label and (any(written) or after_bad_row)):
                try:
                    time = self.conditions.time(row, run.time if run else None)
                    place = time, self.conditions.stream(row)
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

    def _injection(self, run: _Run, peaks: Peaks, seconds: figures.Read) -> Injection:
        areas: dict[str, float | None] = {}
        retention: dict[str, float] = {}
        stranger, unknown = None, []
        names = [
            figures.name_in(r)[0] if self.of_amounts else r.text("component") for r in run.rows
        ]
        component_id = in_one_run(self.component_id, self.needed, names)
        for name, row in zip(names, run.rows, strict=True):
            if (component := component_id(name)) is None:
                unknown.append((name, size_if_any(peaks, row, name)))
                if not unknown_peaks.is_nameless(name):
                    stranger = stranger or row.error(
                        Message("runs.unknown_component", name=quoted(name)), "component"
                    )
                continue
            if component in areas:
                raise row.error(Message("runs.given_twice", component=component), "component")
            areas[component] = peaks(row, component)
            if (peak_time := seconds(row)) is not None:
                retention[component] = peak_time
        # Among mol % it can be weighed exactly, so there the engine is left to judge it.
        whole = (self.needed or self.of_amounts) and all(c in areas for c in self.needed)
        if stranger and not whole:
            raise stranger
        return Injection(
            stream=run.stream,
            time=run.time,
            areas=areas,
            retention=retention,
            pressure=_first(run, self.conditions.pressure),
            temperature=_first(run, self.conditions.temperature),
            source=self.conditions.source(run.rows[0]),
            raw_total=_first(run, lambda row: row.number("raw_total")),
            unknown=unknown_peaks.largest(unknown),
            notes=self.take_notes(),
        )
