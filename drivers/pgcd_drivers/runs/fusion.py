"""Run files of the INFICON Micro GC Fusion: JSON, with a run's peaks under each detector.

Quirks: a peak that the method expects but did not find is listed with area 0, even while the real
peak stands beside it with no label; areas can be negative; a bake-out has no peaks at all; the
clock runs minutes off, so a run is known by its id.
"""

import json
import logging
from collections import defaultdict
from collections.abc import Collection, Iterator, Mapping
from dataclasses import dataclass, replace
from datetime import UTC
from pathlib import Path
from typing import Any

from pydantic import BaseModel, ConfigDict, Field

from pgcd_drivers.driver import Quantity
from pgcd_drivers.injection import Injection
from pgcd_drivers.runs import unknown_peaks
from pgcd_drivers.runs.naming import NO_NAMING, Nameless, Naming, by_windows
from pgcd_drivers.runs.peak_names import ComponentId, in_one_run
from pgcd_files import toml
from pgcd_files.cells import MAX_FILE_BYTES
from pgcd_files.encoding import first_bytes, read_text
from pgcd_files.errors import InputError, quoted
from pgcd_files.times import in_utc, parse_time
from pgcd_messages import Message

log = logging.getLogger(__name__)

SUFFIX = ".fusion-data"
MAX_BYTES = 8 << 20  # a run of two modules, signal included, takes 130 KiB


class _Part(BaseModel):
    model_config = ConfigDict(allow_inf_nan=False, strict=True, defer_build=True)


class _Peak(_Part):
    area: float | None = None
    top: float | None = None
    label: str | None = None
    concentration: float | None = None


class _Analysis(_Part):
    peaks: list[_Peak] = Field(default_factory=list, max_length=10_000, fail_fast=True)


class _Detector(_Part):
    analysis: _Analysis | None = None


class _Annotations(_Part):
    position: float | None = Field(default=None, alias="valcoPosition")


class _Run(_Part):
    id: str = Field(alias="$id", pattern=r"^\S{1,100}$")
    time: str = Field(alias="runTimeStamp", max_length=100)
    annotations: _Annotations | None = None
    detectors: dict[str, _Detector] = Field(max_length=64)

    @property
    def peaks(self) -> list[tuple[str, _Peak]]:
        """Each with its detector."""
        found = {name: d.analysis.peaks for name, d in self.detectors.items() if d.analysis}
        return [(name, peak) for name, peaks in found.items() for peak in peaks]


def is_fusion(path: Path) -> bool:
    start = first_bytes(path, 256, MAX_FILE_BYTES).lstrip(b"\xef\xbb\xbf\xff\xfe\0 \t\r\n")
    return start.startswith(b"{") or path.suffix.lower() == SUFFIX


def load(text: str, path: Path) -> Any:
    """`path` is for messages, here and below. It may name a zip's member, or a place on the web."""
    try:
        return json.loads(text)
    except json.JSONDecodeError as error:
        cause = error.msg.removesuffix(" at")
        raise InputError(
            Message("runs.not_a_run", path=path, line=error.lineno, column=error.colno, cause=cause)
        ) from None
    except (RecursionError, ValueError):
        raise InputError(Message("runs.run_too_deep", path=path)) from None


@dataclass(frozen=True, slots=True)
class FusionReader:
    component_id: ComponentId
    needed: Collection[str] = ()
    stream: str | None = None
    """Stands in for a missing valve position."""
    naming: Naming = NO_NAMING
    quantity: Quantity = "areas"

    def read_file(self, path: Path) -> Iterator[Injection]:
        return self.read_text(read_text(path, MAX_BYTES), path)

    def read_text(self, text: str, path: Path) -> Iterator[Injection]:
        if injection := self.injection(load(text, path), path):
            yield injection
        else:
            log.warning("%s: passed over, as it has no peaks (a bake-out?)", path)

    def injection(self, document: Any, path: Path) -> Injection | None:
        """None for a run with no peaks. Its `source` is the same wherever the run is kept."""
        run = toml.parse(_Run, document, path)
        if not (peaks := run.peaks):
            return None
        try:
            time = in_utc(parse_time(run.time), UTC)
        except ValueError as error:
            raise InputError(Message.at(f"{path}: runTimeStamp", error)) from None
        position = run.annotations.position if run.annotations else None
        if position is None and self.stream is None:
            raise InputError(Message("runs.no_valve_position", path=path))
        labels = (peak.label or "" for _, peak in peaks)
        component_id = in_one_run(self.component_id, self.needed, labels)
        chosen = self._by_component(peaks, component_id, path)
        absent = [component for component in self.needed if component not in chosen]
        # Each module also shows, with no label, the lump of all that it does not separate.
        strangers = [p for _, p in peaks if p.label and not component_id(p.label)]
        injection = Injection(
            stream=str(self.stream) if position is None else f"{position:g}",
            time=time,
            areas={component: peak.area for component, peak in chosen.items()},
            # Where no peak was found, `top` only says where one was expected.
            retention={c: p.top for c, p in chosen.items() if p.top and (p.area or 0) > 0},
            source=source_of(run.id),
            notes=(Message("runs.unlabelled", components=absent),) if absent else (),
            unknown=unknown_peaks.largest((p.label or "", p.area) for p in strangers),
        )
        return (
            injection if self.quantity == "areas" else _with_amounts(injection, chosen, strangers)
        )

    def _by_component(
        self, peaks: list[tuple[str, _Peak]], component_id: ComponentId, path: Path
    ) -> dict[str, _Peak]:
        labelled: dict[str, list[tuple[str, _Peak]]] = defaultdict(list)
        for detector, peak in peaks:
            component = component_id(peak.label or "")
            if component and self.naming.counts(component, detector):
                labelled[component].append((detector, peak))
        for component in self.needed or (labelled if self.quantity == "reported" else ()):
            if len(rivals := labelled.get(component, [])) > 1:
                first, second = (quoted(detector) for detector, _ in rivals[:2])
                raise InputError(
                    Message(
                        "runs.label_twice",
                        path=path,
                        component=component,
                        first=first,
                        second=second,
                    )
                )
        single = {component: found[0] for component, found in labelled.items() if len(found) == 1}
        named = {c: detector for c, (detector, peak) in single.items() if (peak.area or 0) > 0}
        nameless = [
            Nameless(number, detector, peak.top, peak.area)
            for number, (detector, peak) in enumerate(peaks)
            if not peak.label and peak.top and peak.area and peak.area > 0
        ]
        try:
            windowed, _ = by_windows(self.naming, nameless, named)
        except ValueError as error:
            raise InputError(Message.at(path, error)) from None
        single |= {component: peaks[one.number] for component, one in windowed.items()}
        return {component: peak for component, (_, peak) in single.items()}


def peaks_of(document: Any, path: Path) -> list[tuple[str, _Peak]]:
    return toml.parse(_Run, document, path).peaks


def source_of(run_id: str) -> str:
    return f"run {run_id}"


def _with_amounts(
    injection: Injection, chosen: Mapping[str, _Peak], strangers: list[_Peak]
) -> Injection:
    """A `concentration` is not normalised. A peak that the method does not calibrate has none."""
    bare = [c for c, p in chosen.items() if p.concentration is None and (p.area or 0) > 0]
    notes = (*injection.notes, *[Message("runs.no_concentration", components=bare)] * bool(bare))
    reported = {c: p.concentration for c, p in chosen.items() if p.concentration is not None}
    unknown = unknown_peaks.largest((p.label or "", p.concentration) for p in strangers)
    total = sum(x for x in (*reported.values(), *unknown.values()) if x > 0)
    return replace(injection, reported=reported, unknown=unknown, raw_total=total, notes=notes)
