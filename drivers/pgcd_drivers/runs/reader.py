"""Reads any file of an analyzer's runs, and says what makes each run the one that it is."""

import hashlib
import json
from collections import Counter
from collections.abc import Callable, Collection, Iterable, Iterator
from dataclasses import dataclass
from datetime import tzinfo
from pathlib import Path

from pgcd_drivers.driver import Quantity
from pgcd_drivers.injection import Injection, figures_of
from pgcd_drivers.runs import fusion
from pgcd_drivers.runs.fusion_zip import is_zip_of_runs, read_zip
from pgcd_drivers.runs.naming import NO_NAMING, Naming
from pgcd_drivers.runs.peak_names import ComponentId
from pgcd_drivers.runs.peak_table import is_wide, read_peak_table
from pgcd_drivers.runs.report_file import is_report, read_reports
from pgcd_drivers.text.layout import Layout
from pgcd_drivers.text.report import ReportReader
from pgcd_files.errors import OnError, stop
from pgcd_files.formats import is_workbook
from pgcd_files.times import DateOrder


@dataclass(frozen=True, slots=True)
class Run:
    """The journal holds identities and digests, so how they are made must never change."""

    identity: str
    """The same in whichever file, and however often, the run is saved."""
    digest: str
    """Changes with its figures."""
    injection: Injection

    @property
    def key(self) -> str:
        return memory_key(self.identity)


def memory_key(identity: str) -> str:
    """The folder and Fusion drivers share it, so that a change between them repeats no run."""
    return f"folder {identity}"


@dataclass(frozen=True, slots=True, kw_only=True)
class RunReader:
    zone: tzinfo
    component_id: ComponentId
    components: Collection[str]
    quantity: Quantity = "areas"
    stream: str | None = None
    date_order: DateOrder | None = None
    naming: Naming = NO_NAMING
    layout: Layout | None = None
    read_file: Callable[[Path], Iterable[Injection]] | None = None
    """A laboratory method's own reader, which replaces the built-in ones."""

    def injections(self, path: Path, on_error: OnError = stop) -> Iterable[Injection]:
        if self.read_file:
            return self.read_file(path)
        names = self.component_id, self.components
        if self.layout and is_report(path, self.layout):
            reader = ReportReader(
                self.layout, self.zone, *names, self.naming, self.quantity, self.stream
            )
            return read_reports(path, reader, on_error)
        runs = fusion.FusionReader(*names, self.stream, self.naming, self.quantity)
        if fusion.is_fusion(path):
            return runs.read_file(path)
        if is_zip_of_runs(path):
            return read_zip(path, runs, on_error)
        return read_peak_table(
            path,
            self.zone,
            *names,
            stream=self.stream,
            on_error=on_error,
            quantity=self.quantity,
            date_order=self.date_order,
        )

    def has_ids(self, path: Path) -> bool:
        if self.read_file or (self.layout and is_report(path, self.layout)):
            return False
        return fusion.is_fusion(path) or is_zip_of_runs(path)

    def shows_its_end(self, path: Path) -> bool:
        """Whether a file of this kind cannot be read at all while it is cut off."""
        marked = self.layout and self.layout.end and is_report(path, self.layout)
        return bool(marked) or self.has_ids(path) or is_workbook(path)

    def has_a_run_in_a_line(self, path: Path) -> bool:
        """Of a file that does not show its end."""
        if self.layout and is_report(path, self.layout):
            return False
        return is_wide(path, self.stream, self.quantity)

    def runs(self, path: Path, on_error: OnError = stop) -> Iterator[Run]:
        has_ids = self.has_ids(path)
        time, streams = None, Counter[str]()
        for injection in self.injections(path, on_error):
            digest = figures_digest(injection)
            if injection.time != time:
                time, streams = injection.time, Counter()
            if has_ids:
                identity = str(injection.source)
            elif self.read_file or time is None:  # a corrected job is a new job
                identity = f"job {time.timestamp() if time else ''} {digest}"
            else:  # counted, since a table's times may be coarser than the cycle
                streams[injection.stream] += 1
                identity = f"row {time.timestamp()} {injection.stream} {streams[injection.stream]}"
            yield Run(identity, digest, injection)


def figures_digest(injection: Injection) -> str:
    found = {component: area for component, area in figures_of(injection).items() if area}
    figures = injection.stream, found, injection.pressure, injection.temperature, injection.job
    return hashlib.sha256(json.dumps(figures, sort_keys=True).encode()).hexdigest()[:24]
