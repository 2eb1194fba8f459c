"""Reads any file of an analyzer's runs, and says what makes each run the one that it is."""

import hashlib
import json
from collections import Counter
from collections.abc import Callable, Collection, Iterable, Iterator, Mapping
from dataclasses import dataclass, field
from datetime import tzinfo
from pathlib import Path

from pgcd_drivers.injection import Injection
from pgcd_drivers.runs import fusion
from pgcd_drivers.runs.peak_table import ComponentId, read_peak_table
from pgcd_files.errors import OnError, stop


@dataclass(frozen=True, slots=True)
class Run:
    """The journal holds identities and digests, so how they are made must never change."""

    identity: str
    """The same in whichever file, and however often, the run is saved."""
    digest: str
    """Changes with its figures."""
    injection: Injection


@dataclass(frozen=True, slots=True, kw_only=True)
class RunReader:
    zone: tzinfo
    component_id: ComponentId
    components: Collection[str]
    stream: str | None = None
    detectors: Mapping[str, str] = field(default_factory=dict)
    read_file: Callable[[Path], Iterable[Injection]] | None = None
    """A laboratory method's own reader, which replaces the built-in ones."""

    def injections(self, path: Path, on_error: OnError = stop) -> Iterable[Injection]:
        if self.read_file:
            return self.read_file(path)
        names = self.component_id, self.components
        if fusion.is_fusion(path):
            return fusion.read_fusion(path, *names, stream=self.stream, detectors=self.detectors)
        return read_peak_table(path, self.zone, *names, stream=self.stream, on_error=on_error)

    def has_ids(self, path: Path) -> bool:
        return self.read_file is None and fusion.is_fusion(path)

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
    found = {component: area for component, area in injection.areas.items() if area}
    figures = injection.stream, found, injection.pressure, injection.temperature, injection.job
    return hashlib.sha256(json.dumps(figures, sort_keys=True).encode()).hexdigest()[:24]
